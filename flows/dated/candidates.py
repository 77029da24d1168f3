"""The visits that need a new date, and the dates that may take each of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import cycle

from flows.model.calendar import Calendar
from flows.model.roster import Day, Roster, Visit, visits_of
from flows.model.slot import Slot
from flows.model.team import Team
from geo.clients import WEEKDAYS
from solvers.checking import MAX_STOPS

MOST_DAYS_AWAY = 7


@dataclass(frozen=True)
class OpenDate:
    """A working date of a route, with its vehicles' regular days. Without visits, it has one empty day."""

    date: date
    days: Sequence[Day]

    @property
    def slot(self) -> Slot:
        return self.days[0].slot


@dataclass(frozen=True)
class Displaced:
    """One driver's visits that cannot be made on their own dates."""

    label: str
    visits: Mapping[Visit, date]
    open_dates: Sequence[OpenDate]
    candidates: Mapping[Visit, Sequence[int]]
    """For each visit, the indices of the open dates that it may move to."""


def displaced_in(roster: Roster, calendar: Calendar, team: Team) -> Iterator[Displaced]:
    dates = {visit: calendar.date_of(slot) for visit, slot in roster.slots.items()}
    visited: dict[str, set[date]] = {}
    for visit, day in dates.items():
        if day and not calendar.day_off(day):
            visited.setdefault(visit.client.key, set()).add(day)
    for driver, days in roster.by_driver().items():
        if to_move := {v: day for v in visits_of(days) if (day := dates[v]) and calendar.day_off(day)}:
            open_dates = _nearest(list(_open_dates(driver, days, calendar, team)), to_move)
            yield Displaced(driver.label(), to_move, open_dates, _candidates(to_move, open_dates, visited))


def same_week(one: date, other: date) -> bool:
    return one.isocalendar()[:2] == other.isocalendar()[:2]


def _open_dates(driver: Slot, days: Sequence[Day], calendar: Calendar, team: Team) -> Iterator[OpenDate]:
    example = {day.slot.weekday: day for day in days}
    slots = Roster((), tuple(days)).by_slot()
    for week in calendar.weeks:
        for weekday in team.weekdays(driver.rep, driver.route):
            slot = replace(driver, week=week.week, weekday=weekday)
            if (when := calendar.date_of(slot)) and not calendar.day_off(when):
                routes = [own for s, own in slots.items() if (s.week, s.weekday) == (week.week, weekday)]
                empty = Day(
                    slot=slot, shift=team.shift(slot), ends=example.get(weekday, days[0]).ends, visits=()
                )
                yield from (OpenDate(when, own) for own in routes or [[empty]])


def _nearest(open_dates: Sequence[OpenDate], to_move: Mapping[Visit, date]) -> list[OpenDate]:
    """Return the dates nearest to the days off, until their stops reach the limit of one search."""
    days_off = set(to_move.values())
    away = {one.date: min(abs((one.date - off).days) for off in days_off) for one in open_dates}
    kept, rows = [], {visit.listing for visit in to_move}
    for one in sorted(open_dates, key=lambda one: away[one.date]):
        rows.update(visit.listing for visit in visits_of(one.days))
        if away[one.date] <= MOST_DAYS_AWAY and len(rows) <= MAX_STOPS:
            kept.append(one)
    return sorted(kept, key=lambda one: one.date)


def _candidates(
    to_move: Mapping[Visit, date], open_dates: Sequence[OpenDate], visited: Mapping[str, set[date]]
) -> dict[Visit, list[int]]:
    """Return each visit's candidate dates. One client's visits take turns to pick, so they share none."""
    by_client: dict[str, list[Visit]] = {}
    for visit in to_move:
        by_client.setdefault(visit.client.key, []).append(visit)
    candidates: dict[Visit, list[int]] = {visit: [] for visit in to_move}
    for key, visits in by_client.items():
        wanted = {
            visit: _dates_for(visit, to_move[visit], open_dates, visited.get(key, set())) for visit in visits
        }
        for visit in cycle(visits):
            if not any(wanted.values()):
                break
            if wanted[visit]:
                claimed = wanted[visit][0]
                candidates[visit] += [number for number, one in enumerate(open_dates) if one.date == claimed]
                wanted = {own: [day for day in days if day != claimed] for own, days in wanted.items()}
    return candidates


def _dates_for(visit: Visit, off: date, open_dates: Sequence[OpenDate], visited: set[date]) -> list[date]:
    """Return the dates that a visit may move to: its own week's first, and of those the nearest."""

    def is_near(day: date) -> bool:
        # In another week, a visit right beside the client's next or last one would be of no use.
        away = abs(day - off)
        makes_up = away.days <= MOST_DAYS_AWAY and all(away < abs(day - other) for other in visited)
        return same_week(day, off) or makes_up

    allowed = () if visit.listing.pins_day else visit.listing.allowed_days or WEEKDAYS
    dates = {one.date for one in open_dates if one.slot.weekday in allowed} - visited
    return sorted(filter(is_near, dates), key=lambda day: (not same_week(day, off), abs(day - off), day))
