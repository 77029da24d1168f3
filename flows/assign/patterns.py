"""The weekdays and weeks that a client may have. Weeks go by their place in the cycle, from 0."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import combinations

from flows.model.roster import Day, Visit, visits_by_client
from flows.model.weeks import Cycle, every_weeks
from geo.clients import WEEKDAYS, Listing

Weekdays = Mapping[Visit, str | None]
Seat = tuple[int, str | None]
"""A week and a weekday."""


@dataclass(frozen=True)
class Option:
    """One way to make a client's visits."""

    seats: Mapping[Visit, Seat]
    """A visit for which no day is left has none."""
    shift: int
    """How many weeks later than in today's roster the visits are."""
    bunched: int = 0
    moved: bool = False

    @property
    def weekdays(self) -> set[str | None]:
        return {weekday for _, weekday in self.seats.values()}


@dataclass(frozen=True)
class CycleClient:
    """A client's visits over the whole cycle."""

    weeks: Mapping[int, Weekdays]
    """Each visit's weekday in today's roster, by week."""

    @cached_property
    def today(self) -> dict[Visit, Seat]:
        return {visit: (week, day) for week, days in self.weeks.items() for visit, day in days.items()}

    @property
    def listing(self) -> Listing:
        return next(iter(self.today)).listing

    @property
    def shifts(self) -> range:
        return range(every_weeks(self.listing) if next(iter(self.today)).has_open_week else 1)

    @property
    def last_visit(self) -> date | None:
        return max((v.listing.last_visit for v in self.today if v.listing.last_visit), default=None)

    @property
    def pinned(self) -> list[Visit]:
        return [v for v, (_, day) in self.today.items() if day and v.listing.pins_day]

    def allowed(self, working_days: Sequence[str | None]) -> list[str]:
        allowed = {day for visit in self.today for day in visit.listing.allowed_days}
        return [day for day in working_days if day and (day in allowed or not allowed)]

    def on_todays_days(self, shifts: Collection[int]) -> list[Option]:
        return [Option(_shifted(self.today, shift), shift) for shift in shifts]

    def on_any_days(
        self, allowed: Sequence[str], shifts: Collection[int], held: Collection[Visit], *, may_stay: bool
    ) -> list[Option]:
        """Return an option for each set of allowed days, the same in every week, and for each shift.

        The `held` visits keep their days. With `may_stay`, staying is possible even if it loses a visit, or
        keeps different weekdays in different weeks, and today's spacing is no fault.
        """
        fullest = max(self.weeks.values(), key=len)
        day_sets = combinations(allowed, min(len(fullest), len(allowed)))
        seatings = [self._seated(dict.fromkeys(self.weeks, days)) for days in day_sets]
        seatings = [seats for seats in seatings if all(seats.get(v) == self.today[v] for v in held)]
        tolerated = min(map(_bunched, seatings), default=0)
        if may_stay or not seatings:
            tolerated = max(tolerated, _bunched(self.today))
            staying = [seats for seats in self._staying(allowed) if seats not in seatings]
            seatings += [seats for seats in staying if seats or not seatings]
        return [
            Option(_shifted(seats, shift), shift, max(0, _bunched(seats) - tolerated), self.is_move(seats))
            for seats in seatings
            for shift in shifts
        ]

    def _seated(self, days: Mapping[int, Sequence[str]]) -> dict[Visit, Seat]:
        return {
            visit: (week, day)
            for week, today in self.weeks.items()
            for visit, day in _seated(today, days[week]).items()
        }

    def is_move(self, seats: Mapping[Visit, Seat]) -> bool:
        """Tell whether a visit loses its day for another. A first day is no move."""
        return any(self.today[visit][1] not in (None, day) for visit, (_, day) in seats.items())

    def _staying(self, allowed: Sequence[str]) -> Iterator[dict[Visit, Seat]]:
        ways = {week: list(_without_moving(today, allowed)) for week, today in self.weeks.items()}
        for number in range(max(map(len, ways.values()))):
            yield self._seated({week: own[number % len(own)] for week, own in ways.items()})


def cycle_clients(days: Sequence[Day], cycle: Cycle, *, keep_days: bool) -> list[CycleClient]:
    """Return the clients of some days. A second visit on one day makes a client of its own."""
    clients: dict[object, dict[int, Weekdays]] = {}
    for number, week in enumerate(cycle):
        seen: Counter[object] = Counter()
        groups = visits_by_client([day for day in days if day.slot.week == week])
        if keep_days:
            groups = [part for group in groups for part in _apart_if_on_one_day(group)]
        for weekday_of in groups:
            for is_open in {visit.has_open_week for visit in weekday_of}:
                own = {visit: day for visit, day in weekday_of.items() if visit.has_open_week == is_open}
                who = next(iter(own)).client, is_open
                clients.setdefault((who, seen[who]), {})[number] = own
                seen[who] += 1
    return [CycleClient(weeks) for weeks in clients.values()]


def _apart_if_on_one_day(visits: dict[Visit, str | None]) -> list[dict[Visit, str | None]]:
    if len(set(visits.values())) == len(visits):
        return [visits]
    return [{visit: day} for visit, day in visits.items()]


def _shifted(seats: Mapping[Visit, Seat], shift: int) -> dict[Visit, Seat]:
    return {visit: (week + shift, day) for visit, (week, day) in seats.items()}


def _seated(today: Weekdays, days: Sequence[str]) -> dict[Visit, str]:
    """Give each of `days` to one of a week's visits. A visit whose present day is among them keeps it."""
    staying = {visit: day for visit, day in today.items() if day is not None and day in days}
    # Where days are too few, visits that have none yet come first: placing them is no move.
    others = sorted((visit for visit in today if visit not in staying), key=lambda v: today[v] is not None)
    return staying | dict(zip(others, (day for day in days if day not in staying.values()), strict=False))


def _without_moving(today: Weekdays, allowed: Sequence[str]) -> Iterator[tuple[str, ...]]:
    free = [day for day in allowed if day not in today.values()]
    for new in combinations(free, min(len(free), list(today.values()).count(None))):
        yield tuple(day for day in allowed if day in new or day not in free)


def _bunched(seats: Mapping[Visit, Seat]) -> int:
    """Count the visits that follow one on the day before, in the worst week. Monday follows Sunday."""
    taken = set(seats.values())
    weeks = Counter(week for week, day in taken if day and (week, WEEKDAYS[WEEKDAYS.index(day) - 1]) in taken)
    return max(weeks.values(), default=0)
