"""One client's visits, week by week: which stay on their regular dates, and where the others may go."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple

from flows.memory.visits import RECENT
from flows.model.rhythm import RhythmKey, VisitHistory
from flows.model.roster import Visit
from flows.model.weeks import monday_of
from geo.clients import WEEKDAYS

Cause = Literal["day-off", "missed", "postponed", "rhythm"]
WEEK = timedelta(weeks=1)
_date_of = attrgetter("date")


class RegularVisit(NamedTuple):
    date: date
    visit: Visit
    has_room: bool
    """The regular plan makes it."""


@dataclass(frozen=True, eq=False)
class Need:
    """A visit that needs a date in the week that is being planned."""

    visit: Visit
    due: date
    """The date that it stands for."""
    cause: Cause
    candidates: Mapping[date, int]
    """Each with the number of the client's gaps that it would break."""


@dataclass(eq=False)
class ClientDates:
    """It starts from the client's history, and takes in each week as that is planned."""

    key: RhythmKey
    history: VisitHistory
    regular: Sequence[RegularVisit]
    """Over the plan's dates, in order."""
    cycle: timedelta
    is_open: Callable[[date], bool]
    """Tells whether its rep works on a date."""
    days_are_chosen: bool
    """Roteiro chose its weekdays. Those that the user gave hold, even if that breaks a gap."""
    dates: list[date] = field(init=False)
    """Its visits so far, past and planned."""
    owed: Need | None = field(init=False, default=None)
    brought_forward: set[date] = field(init=False, default_factory=set)
    not_yet_due: list[RegularVisit] = field(init=False, default_factory=list)
    _is_one_off: bool = field(init=False)

    def __post_init__(self) -> None:
        history, visit = self.history, self.regular[0].visit
        self.dates, self._is_one_off = list(history.visits), history.was_one_off
        # Where weeks are open, the regular plan has already caught up with a miss.
        if history.owed and not (history.missed and (visit.has_open_week or history.rhythm.is_weekly)):
            cause: Cause = "missed" if history.missed else "postponed"
            self.owed = Need(visit, history.missed or history.owed, cause, {})

    def week(self, monday: date) -> tuple[list[RegularVisit], list[Need]]:
        """Return the week's regular visits that stay, and the visits that need a date in it."""
        days = [day for n in range(7) if self.is_open(day := monday + timedelta(days=n))]
        first, end = (bisect_left(self.regular, day, key=_date_of) for day in (monday, monday + WEEK))
        own = list(filter(self._is_wanted, self.regular[first:end]))
        staying = [one for one in own if one.has_room and self.is_open(one.date)]
        closed = [one for one in own if not self.is_open(one.date)]
        free = [day for day in days if all(day != one.date for one in own)]
        needs = [self._off_a_closed_day(one, closed, own, free) for one in closed]
        for one in own:
            if not one.has_room and one not in closed:
                others = self._allowed(one.visit, free, any_day=self.days_are_chosen and len(own) == 1)
                dates = [one.date, *(day for day in others if not self._is_too_soon(day))]
                needs.append(Need(one.visit, one.date, "postponed", dict.fromkeys(dates, 0)))
        if not needs:
            needs = list(self._for_the_rhythm(monday, staying, free))
            staying = [one for one in staying if all(one.visit is not need.visit for need in needs)]
        return staying, needs

    def take_in(
        self, made: Sequence[date], placed: Sequence[Need], unplaced: Sequence[Need], monday: date
    ) -> None:
        """Note the dates of a planned week, and which of its needs got one."""
        if made:
            self.dates += sorted(set(made))
            self.owed, self._is_one_off = None, not self.is_regular(self.dates[-1])
        self.brought_forward |= {need.due for need in placed if need.due >= monday + WEEK}
        for need in unplaced:
            if monday_of(need.due) == monday and need.due > max(made, default=date.min):
                self.owed = need if self.history.rhythm.is_weekly else self.owed or need

    def urgency(self, monday: date) -> float:
        """Return by how much its recent intervals would be stretched on average, if it were visited now."""
        interval = timedelta(days=self.history.rhythm.days)
        recent = [day for day in self.dates if monday - day <= RECENT] or self.dates[-1:]
        if len(recent) == len(self.dates):
            # Before its first visit, a client is taken to have been on time.
            first = min(self.history.owed or date.max, self.regular[0].date, *recent[:1])
            recent = [first - interval, *recent] if not self.history.visits else recent
        own = self.regular[0].date - monday_of(self.regular[0].date)
        return round((monday + own - recent[0]) / interval / len(recent), 1)

    def next_regular(self, after: date) -> RegularVisit:
        """Return the first regular visit after a date, also beyond the plan."""
        while True:
            shift = (after - self.regular[0].date) // self.cycle * self.cycle
            rounds, index = divmod(bisect_right(self.regular, after - shift, key=_date_of), len(self.regular))
            after = self.regular[index].date + shift + rounds * self.cycle
            if after not in self.brought_forward:
                return self.regular[index]._replace(date=after)

    def next_visit(self, after: date) -> date:
        """Return its first visit after a date: in the plan, or else the regular one after the plan."""
        if planned := [day for day in self.dates if day > after]:
            return planned[0]
        day = self.next_regular(max(after, self.regular[-1].date)).date
        may_lapse = not self.history.rhythm.is_weekly and self._is_one_off
        return self.next_regular(day).date if may_lapse and self._is_too_soon(day) else day

    def is_regular(self, day: date | None) -> bool:
        """Tell whether a date is one of its regular ones, in this cycle or another."""
        return day is not None and day.toordinal() % self.cycle.days in self._days_of_cycle

    @cached_property
    def _days_of_cycle(self) -> set[int]:
        return {one.date.toordinal() % self.cycle.days for one in self.regular}

    def _is_wanted(self, one: RegularVisit) -> bool:
        """A regular visit lapses if it comes too soon. In stated weeks, only after a one-off visit."""
        if one.date in self.brought_forward:
            return False
        may_lapse = not self.history.rhythm.is_weekly and (one.visit.has_open_week or self._is_one_off)
        if may_lapse and self._is_too_soon(one.date) and not self.is_regular(self.dates[-1]):
            self.not_yet_due.append(one)
            return False
        return True

    def _is_too_soon(self, day: date) -> bool:
        return bool(self.dates) and 0 < (day - self.dates[-1]).days < self.history.rhythm.least

    def _allowed(self, visit: Visit, days: Sequence[date], *, any_day: bool) -> list[date]:
        """Without `any_day`, or with a pin, a visit keeps to its regular weekdays."""
        if visit.listing.pins_day or not any_day:
            return [day for day in days if any(day.weekday() == one.date.weekday() for one in self.regular)]
        return [day for day in days if WEEKDAYS[day.weekday()] in (visit.listing.allowed_days or WEEKDAYS)]

    def _off_a_closed_day(
        self,
        one: RegularVisit,
        closed: Sequence[RegularVisit],
        own: Sequence[RegularVisit],
        free: Sequence[date],
    ) -> Need:
        """Several closed visits of one week share the free dates: each gets those nearest to it."""
        rhythm, others = self.history.rhythm, [other.date for other in own if other not in closed]
        # Without a history, its last regular date is the best guess.
        earlier = self.dates[-1:] or [
            max(o.date - self.cycle * (o.date >= monday_of(one.date)) for o in self.regular)
        ]
        later = self.next_regular(monday_of(one.date) + WEEK - timedelta(days=1)).date
        candidates = {}
        for day in self._allowed(one.visit, free, any_day=True):
            before = max([*earlier, *(other for other in others if other < day)])
            after = min([later, *(other for other in others if other > day)])
            if (
                min(closed, key=lambda other: abs(other.date - day)) is one
                and (day - before).days >= rhythm.least
            ):
                # A rarer client's next visit lapses if it comes too soon.
                candidates[day] = (not rhythm.keeps(before, day)) + (
                    rhythm.is_weekly and not rhythm.keeps(day, after)
                )
        return Need(one.visit, one.date, "day-off", candidates)

    def _for_the_rhythm(
        self, monday: date, staying: Sequence[RegularVisit], free: Sequence[date]
    ) -> Iterator[Need]:
        """Yield at most one need: for the gap before this week, or for closed days after it."""
        rhythm, last = self.history.rhythm, self.dates[-1] if self.dates else None
        if not staying and self.owed:
            days = self._allowed(
                self.owed.visit, free, any_day=self.days_are_chosen or self._was_closed(self.owed)
            )
            dates = {day: int(not rhythm.keeps(last, day)) for day in days if not self._is_too_soon(day)}
            yield replace(self.owed, visit=_extra(self.owed.visit, monday), candidates=dates)
        elif staying and last and rhythm.is_weekly and not rhythm.keeps(last, staying[0].date):
            yield from self._across_an_odd_gap(last, staying[0], free)
        elif last := staying[-1].date if staying else last:
            yield from self._before_closed_days(monday, last, free)

    def _was_closed(self, need: Need) -> bool:
        return need.cause != "missed" and not self.is_open(need.due)

    def _across_an_odd_gap(self, last: date, first: RegularVisit, free: Sequence[date]) -> Iterator[Need]:
        """Move a weekly client's first visit, or else add one before it, so that both gaps are kept."""
        keeps, is_postponed = self.history.rhythm.keeps, bool(self.owed and self._was_closed(self.owed))
        is_missed = self.history.missed and last == self.history.last
        if (
            is_missed
            or (self.is_regular(last) and not is_postponed)
            or not (self.days_are_chosen or is_postponed)
        ):
            return
        days = [day for day in self._allowed(first.visit, free, any_day=True) if keeps(last, day)]
        after = self.next_regular(first.date).date
        if self.days_are_chosen and (dates := [day for day in days if keeps(day, after)]):
            yield Need(first.visit, first.date, "rhythm", dict.fromkeys(dates, 0) | {first.date: 1})
        elif self.owed and (dates := [day for day in days if keeps(day, first.date)]):
            yield replace(
                self.owed, visit=_extra(first.visit, first.date), candidates=dict.fromkeys(dates, 0)
            )

    def _before_closed_days(self, monday: date, last: date, free: Sequence[date]) -> Iterator[Need]:
        """Bring a closed week's visit forward, if that moves it less than waiting or alone keeps the gap."""
        rhythm, coming = self.history.rhythm, self.next_regular(monday + WEEK - timedelta(days=1))
        if self.is_open(coming.date) or not coming.has_room:
            return
        ahead = [monday + WEEK + timedelta(days=n) for n in range(rhythm.most + 14)]
        ahead = self._allowed(coming.visit, list(filter(self.is_open, ahead)), any_day=True)
        keeping = [day for day in ahead if rhythm.keeps(last, day)]
        days = [day for day in self._allowed(coming.visit, free, any_day=True) if rhythm.keeps(last, day)]
        if rhythm.is_weekly:
            days = [day for day in days if not keeping and ahead and rhythm.keeps(day, ahead[0])]
        elif days and any(
            monday_of(day) == monday_of(coming.date) or abs(day - coming.date) <= coming.date - days[-1]
            for day in keeping
        ):
            return
        if days:
            yield Need(_extra(coming.visit, monday), coming.date, "day-off", dict.fromkeys(days, 0))


def _extra(visit: Visit, day: date) -> Visit:
    """Return a visit beyond those of the regular plan. A client has at most one such in a week."""
    return replace(visit, number=-day.toordinal())
