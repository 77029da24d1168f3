"""Who visits which client, in which week, on which day, with which vehicle.

Today's roster and the planned one are the same type, and hold the same visits.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from flows.model.weeks import has_open_weeks
from flows.result import Slot
from geo.clients import WEEKDAYS, Client, Listing


@dataclass(frozen=True, slots=True)
class Visit:
    """One of a client's visits in the cycle. It stays the same visit on whichever day it is put."""

    client: Client
    number: int
    """Counts the client's visits from 0."""
    listing: Listing = field(compare=False)
    """The row that asks for it, which gives its hours and its length."""
    kept_first: bool = field(default=False, compare=False)
    """It was put in its place by hand, so it ranks with priority A where not everyone fits."""

    @property
    def has_open_week(self) -> bool:
        """Tell whether the sheet says how often it is made, but leaves the weeks to planning."""
        return has_open_weeks(self.listing, self.client)


@dataclass(frozen=True, kw_only=True)
class Ends:
    """Where a route starts and ends."""

    start: Listing | None
    """None: at its first client."""
    end: Listing | None
    """None: back at its start if it `returns`, and else at its last client."""
    returns: bool

    @property
    def bases(self) -> list[Listing]:
        return [base for base in (self.start, self.end) if base]

    @property
    def positions(self) -> tuple[tuple[float, float] | None, ...]:
        return tuple((base.lat, base.lon) if base else None for base in (self.start, self.end))


@dataclass(frozen=True, kw_only=True)
class Day:
    """The work of one vehicle on one day."""

    slot: Slot
    vehicle: int = 1
    ends: Ends
    visits: tuple[Visit, ...]
    """In driving order."""

    @property
    def label(self) -> str:
        return self.slot.label(self.vehicle if self.vehicle > 1 else None)

    @property
    def places(self) -> list[Listing]:
        """Return the start, the clients and the end, as far as the day has them."""
        places = (self.ends.start, *(visit.listing for visit in self.visits), self.ends.end)
        return [place for place in places if place]


@dataclass(frozen=True)
class Roster:
    """Every day that has a visit: by week, by rep in the sheet's order, by weekday and by vehicle."""

    cycle: tuple[int | None, ...]
    """The weeks. A sheet that names none has a cycle of one, which has no number."""
    days: tuple[Day, ...]

    @cached_property
    def slots(self) -> dict[Visit, Slot]:
        """Return every visit, with who makes it and when."""
        return {visit: day.slot for day in self.days for visit in day.visits}

    @cached_property
    def has_open_weeks(self) -> bool:
        return any(visit.has_open_week for day in self.days for visit in day.visits)

    def with_days(self, days: Iterable[Day]) -> "Roster":
        return Roster(self.cycle, tuple(day for day in days if day.visits))

    def without(self, visits: Iterable[Visit]) -> "Roster":
        gone = set(visits)
        return self.with_days(
            replace(day, visits=tuple(v for v in day.visits if v not in gone)) for day in self.days
        )

    def by_slot(self) -> dict[Slot, list[Day]]:
        """Group the vehicles of each route."""
        return _grouped(self.days, lambda slot: slot)

    def by_rep_week(self) -> dict[Slot, list[Day]]:
        """Group the days of each rep's week, under a slot that has no weekday."""
        return _grouped(self.days, lambda slot: slot.whole_week)

    def pools(self) -> dict[Slot, list[Day]]:
        """Group the days that may trade clients: a rep's week, unless a day of it has several routes.

        Routes of the same day are driven by different people, so each then keeps its own clients.
        """
        slots = {day.slot for day in self.days}
        routes_a_day = Counter((slot.rep, slot.week, slot.weekday) for slot in slots)
        apart = {rep for (rep, _, _), routes in routes_a_day.items() if routes > 1}
        return _grouped(
            self.days, lambda slot: replace(slot, weekday=None) if slot.rep in apart else slot.whole_week
        )

    def cycle_pools(self) -> dict[Slot, list[Day]]:
        """Group the same over the whole cycle, under a slot that has no week."""
        pools: dict[Slot, list[Day]] = {}
        for slot, days in self.pools().items():
            pools.setdefault(replace(slot, week=None), []).extend(days)
        return pools


def _grouped(days: Iterable[Day], group_of: Callable[[Slot], Slot]) -> dict[Slot, list[Day]]:
    groups: dict[Slot, list[Day]] = {}
    for day in days:
        groups.setdefault(group_of(day.slot), []).append(day)
    return groups


def in_order(slots: Iterable[Slot], cycle: Sequence[int | None], reps: Iterable[str | None]) -> list[Slot]:
    """Sort slots as a roster has them: by week, by rep and by weekday."""
    ranks, weekdays = {rep: rank for rank, rep in enumerate(reps)}, (*WEEKDAYS, None)
    return sorted(slots, key=lambda s: (cycle.index(s.week), ranks[s.rep], weekdays.index(s.weekday)))


def visits_of(days: Iterable[Day]) -> tuple[Visit, ...]:
    return tuple(visit for day in days for visit in day.visits)


def places_of(days: Iterable[Day]) -> list[Listing]:
    """Return each client, depot and home once, the first day's start first."""
    return list(dict.fromkeys(place for day in days for place in day.places))


def driven(week: Sequence[Day]) -> list[Day]:
    """Return the days of a rep's week that are routes. Beside weekdays, clients who have none are new."""
    return [day for day in week if day.slot.weekday] or list(week)


def visits_by_client(week: Sequence[Day]) -> list[dict[Visit, str | None]]:
    """Return each client's visits in a rep's week, with their weekdays.

    A client's visits are meant for different days. So a second one on the same day stands alone.
    """
    groups: dict[Client | Visit, dict[Visit, str | None]] = {}
    for day in week:
        for visit in day.visits:
            taken, frequency = groups.get(visit.client, {}), visit.listing.frequency
            awaits_a_day = day.slot.weekday is None and frequency and len(taken) < frequency.per_week
            is_second = day.slot.weekday in taken.values() and not awaits_a_day
            groups.setdefault(visit if is_second else visit.client, {})[visit] = day.slot.weekday
    return list(groups.values())
