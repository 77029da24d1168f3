"""The weekdays and weeks that a client may have. A week is given by its index in the cycle, from 0."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import combinations

from flows.assign.task import place_key
from flows.model.roster import Day, Visit, visits_by_client
from flows.model.weeks import Cycle, every_weeks, in_week_order
from geo.clients import WEEKDAYS, Listing

Weekdays = Mapping[Visit, str | None]
CycleDay = tuple[int, str | None]
"""A week and a weekday."""
VisitDays = Mapping[Visit, CycleDay]


@dataclass(frozen=True)
class VisitSchedule:
    """One way to make a client's visits."""

    days: VisitDays
    """A visit is missing if there are too few allowed days."""
    offset: int
    """How many weeks later than in the current roster the visits are."""
    bunched: int = 0
    """How many visits fall on the day after another one, beyond the number that is tolerated."""
    moved: bool = False

    @property
    def weekdays(self) -> set[str | None]:
        return {weekday for _, weekday in self.days.values()}


@dataclass(frozen=True)
class CycleClient:
    """A client's visits over the whole cycle."""

    weeks: Mapping[int, Weekdays]
    """Each visit's weekday in the current roster, by week."""

    @cached_property
    def current(self) -> VisitDays:
        return {visit: (week, day) for week, days in self.weeks.items() for visit, day in days.items()}

    @property
    def weekdays(self) -> tuple[str, ...]:
        return in_week_order({weekday for _, weekday in self.current.values()})

    @property
    def first(self) -> Visit:
        return next(iter(self.current))

    @property
    def listing(self) -> Listing:
        return self.first.listing

    @property
    def offsets(self) -> range:
        """Return the week offsets to choose from. Only a client whose weeks are open has several."""
        return range(every_weeks(self.listing) if self.first.has_open_week else 1)

    @property
    def last_visit(self) -> date | None:
        return max((v.listing.last_visit for v in self.current if v.listing.last_visit), default=None)

    @property
    def pinned(self) -> list[Visit]:
        return [v for v, (_, day) in self.current.items() if day and v.listing.pins_day]

    def allowed(self, working_days: Sequence[str | None]) -> list[str]:
        allowed = {day for visit in self.current for day in visit.listing.allowed_days}
        return [day for day in working_days if day and (day in allowed or not allowed)]

    def on_current_days(self, offsets: Collection[int]) -> list[VisitSchedule]:
        return [VisitSchedule(_later(self.current, offset), offset) for offset in offsets]

    def on_any_days(
        self, allowed: Sequence[str], offsets: Collection[int], fixed: Collection[Visit], *, may_stay: bool
    ) -> list[VisitSchedule]:
        """Return a schedule for each set of allowed days, the same in every week, and for each offset.

        The `fixed` visits keep their days. With `may_stay`, the current days are offered too, even if that
        loses a visit, differs from week to week, or has visits on consecutive days.
        """
        fullest = max(self.weeks.values(), key=len)
        day_sets = combinations(allowed, min(len(fullest), len(allowed)))
        candidates = [self._on(dict.fromkeys(self.weeks, days)) for days in day_sets]
        candidates = [days for days in candidates if all(days.get(v) == self.current[v] for v in fixed)]
        tolerated = min(map(_bunched, candidates), default=0)
        if may_stay or not candidates:
            tolerated = max(tolerated, _bunched(self.current))
            staying = [days for days in self._staying(allowed) if days not in candidates]
            candidates += [days for days in staying if days or not candidates]
        return [
            VisitSchedule(
                _later(days, offset), offset, max(0, _bunched(days) - tolerated), self.is_move(days)
            )
            for days in candidates
            for offset in offsets
        ]

    def is_move(self, days: VisitDays) -> bool:
        """Tell whether a visit changes weekday. Giving a day to a visit that had none is not a move."""
        return any(self.current[visit][1] not in (None, day) for visit, (_, day) in days.items())

    def pattern_days(
        self, schedule: VisitSchedule, numbers: Mapping[CycleDay, int]
    ) -> tuple[int | None, ...]:
        """Return each visit's day number. Interchangeable visits get them sorted, so row order is ignored."""
        day_of = {visit: numbers[day] for visit, day in schedule.days.items()}
        if not self._visits_are_interchangeable:
            return tuple(map(day_of.get, self.current))
        return (*sorted(day_of.values()), *[None] * (len(self.current) - len(day_of)))

    @cached_property
    def _visits_are_interchangeable(self) -> bool:
        return len({(place_key(visit), visit.listing.demand) for visit in self.current}) == 1

    def _on(self, weekdays: Mapping[int, Sequence[str]]) -> VisitDays:
        return {
            visit: (week, day)
            for week, current in self.weeks.items()
            for visit, day in _shared_out(weekdays[week], current).items()
        }

    def _staying(self, allowed: Sequence[str]) -> Iterator[VisitDays]:
        candidates = {week: list(_without_moving(current, allowed)) for week, current in self.weeks.items()}
        for number in range(max(map(len, candidates.values()))):
            yield self._on({week: own[number % len(own)] for week, own in candidates.items()})


def cycle_clients(days: Sequence[Day], cycle: Cycle, *, keep_days: bool) -> list[CycleClient]:
    """Return the clients of some days. A second visit on one day makes a client of its own."""
    clients: dict[object, dict[int, Weekdays]] = {}
    for number, week in enumerate(cycle):
        seen: Counter[object] = Counter()
        groups = visits_by_client([day for day in days if day.slot.week == week])
        if keep_days:
            groups = [part for group in groups for part in _split_if_on_one_day(group)]
        for weekday_of in groups:
            for is_open in {visit.has_open_week for visit in weekday_of}:
                own = {visit: day for visit, day in weekday_of.items() if visit.has_open_week == is_open}
                who = next(iter(own)).client, is_open
                clients.setdefault((who, seen[who]), {})[number] = own
                seen[who] += 1
    return [CycleClient(weeks) for weeks in clients.values()]


def _split_if_on_one_day(visits: dict[Visit, str | None]) -> list[dict[Visit, str | None]]:
    if len(set(visits.values())) == len(visits):
        return [visits]
    return [{visit: day} for visit, day in visits.items()]


def _later(days: VisitDays, offset: int) -> VisitDays:
    return {visit: (week + offset, day) for visit, (week, day) in days.items()}


def _shared_out(days: Sequence[str], current: Weekdays) -> dict[Visit, str]:
    """Give each of `days` to one of a week's visits. A visit whose current day is among them keeps it."""
    staying = {visit: day for visit, day in current.items() if day is not None and day in days}
    # Where days are too few, visits that have none yet come first: placing them is no move.
    others = sorted(
        (visit for visit in current if visit not in staying), key=lambda v: current[v] is not None
    )
    return staying | dict(zip(others, (day for day in days if day not in staying.values()), strict=False))


def _without_moving(current: Weekdays, allowed: Sequence[str]) -> Iterator[tuple[str, ...]]:
    free = [day for day in allowed if day not in current.values()]
    for new in combinations(free, min(len(free), list(current.values()).count(None))):
        yield tuple(day for day in allowed if day in new or day not in free)


def _bunched(days: VisitDays) -> int:
    """Count the visits that follow one on the day before, in the worst week. Monday follows Sunday."""
    taken = set(days.values())
    weeks = Counter(week for week, day in taken if day and (week, WEEKDAYS[WEEKDAYS.index(day) - 1]) in taken)
    return max(weeks.values(), default=0)
