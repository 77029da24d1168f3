"""The days that may take over the visits of a day off."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import cycle

from flows.model.calendar import Calendar
from flows.model.options import Sharing
from flows.model.roster import Day, Roster, Visit, visits_of
from flows.result import Slot
from geo.clients import WEEKDAYS
from solvers.checking import MAX_STOPS

MOST_DAYS_AWAY = 7


@dataclass(frozen=True)
class Host:
    """A working date of a route, with its vehicles' regular days. Without visits, it has one empty day."""

    date: date
    days: Sequence[Day]

    @property
    def slot(self) -> Slot:
        return self.days[0].slot


@dataclass(frozen=True)
class Gap:
    """What days off take from one rep, or from one of a rep's named routes, and where it may go."""

    label: str
    lost: Mapping[Visit, date]
    hosts: Sequence[Host]
    offers: Mapping[Visit, Sequence[int]]
    """For each lost visit, the indices of the hosts that it may move to."""


def gaps_in(roster: Roster, calendar: Calendar, sharing: Sharing) -> list[Gap]:
    dates = {visit: calendar.date_of(slot.week, slot.weekday) for visit, slot in roster.slots.items()}
    visited: dict[str, set[date]] = {}
    for visit, day in dates.items():
        if day and not calendar.day_off(day):
            visited.setdefault(visit.client.key, set()).add(day)
    gaps = []
    for owner, days in _by_owner(roster).items():
        lost = {v: day for v in visits_of(days) if (day := dates[v]) and calendar.day_off(day)}
        if lost:
            hosts = _nearest(list(_hosts(owner, days, calendar, sharing)), lost)
            gaps.append(Gap(owner.label(), lost, hosts, _offers(lost, hosts, visited)))
    return gaps


def same_week(one: date, other: date) -> bool:
    return one.isocalendar()[:2] == other.isocalendar()[:2]


def _by_owner(roster: Roster) -> dict[Slot, list[Day]]:
    """Group the days by rep. Routes of the same day have different drivers, so each keeps its own clients.

    That takes a name that comes back on other weekdays. A load's number, used once, tells no driver.
    """
    slots = {day.slot for day in roster.days if day.slot.weekday}
    routes_a_day = Counter((slot.rep, slot.week, slot.weekday) for slot in slots)
    apart = {rep for (rep, _, _), routes in routes_a_day.items() if routes > 1}
    weekdays = Counter(name[:2] for name in {(slot.rep, slot.route, slot.weekday) for slot in slots})
    groups: dict[Slot, list[Day]] = {}
    for day in roster.days:
        if (slot := day.slot).weekday:
            route = slot.route if slot.rep in apart and weekdays[slot.rep, slot.route] > 1 else None
            groups.setdefault(Slot(rep=slot.rep, week=None, weekday=None, route=route), []).append(day)
    return groups


def _hosts(owner: Slot, days: Sequence[Day], calendar: Calendar, sharing: Sharing) -> Iterator[Host]:
    """Yield the working dates: on `--working-days`, or else on the weekdays that have a route in any week."""
    example = {day.slot.weekday: day for day in days}
    working = sharing.working_days or [*example, *(WEEKDAYS[:5] if len(example) < 2 else ())]
    slots = Roster((), tuple(days)).by_slot()
    for week in calendar.weeks:
        for weekday in (weekday for weekday in WEEKDAYS if weekday in working):
            when = calendar.date_of(week.week, weekday)
            if when and not calendar.day_off(when):
                routes = [own for s, own in slots.items() if (s.week, s.weekday) == (week.week, weekday)]
                slot = replace(owner, week=week.week, weekday=weekday)
                empty = Day(slot=slot, ends=example.get(weekday, days[0]).ends, visits=())
                yield from (Host(when, own) for own in routes or [[empty]])


def _nearest(hosts: Sequence[Host], lost: Mapping[Visit, date]) -> list[Host]:
    """Return the hosts within reach of a day off, as far as one search has room for their stops."""
    days_off = set(lost.values())
    away = {host.date: min(abs((host.date - off).days) for off in days_off) for host in hosts}
    kept, rows = [], {visit.listing for visit in lost}
    for host in sorted(hosts, key=lambda host: away[host.date]):
        rows.update(visit.listing for visit in visits_of(host.days))
        if away[host.date] <= MOST_DAYS_AWAY and len(rows) <= MAX_STOPS:
            kept.append(host)
    return sorted(kept, key=lambda host: host.date)


def _offers(
    lost: Mapping[Visit, date], hosts: Sequence[Host], visited: Mapping[str, set[date]]
) -> dict[Visit, list[int]]:
    """Offer no date to two visits of one client: they take turns in claiming the nearest that is left."""
    by_client: dict[str, list[Visit]] = {}
    for visit in lost:
        by_client.setdefault(visit.client.key, []).append(visit)
    offers: dict[Visit, list[int]] = {visit: [] for visit in lost}
    for key, visits in by_client.items():
        wanted = {visit: _dates_for(visit, lost[visit], hosts, visited.get(key, set())) for visit in visits}
        for visit in cycle(visits):
            if not any(wanted.values()):
                break
            if wanted[visit]:
                claimed = wanted[visit][0]
                offers[visit] += [number for number, host in enumerate(hosts) if host.date == claimed]
                wanted = {one: [day for day in days if day != claimed] for one, days in wanted.items()}
    return offers


def _dates_for(visit: Visit, off: date, hosts: Sequence[Host], visited: set[date]) -> list[date]:
    """Return the dates that a visit may move to: its own week's first, and of those the nearest."""

    def is_near(day: date) -> bool:
        # In another week, a visit right beside the client's next or last one would be of no use.
        away = abs(day - off)
        makes_up = away.days <= MOST_DAYS_AWAY and all(away < abs(day - other) for other in visited)
        return same_week(day, off) or makes_up

    allowed = () if visit.listing.pins_day else visit.listing.allowed_days or WEEKDAYS
    dates = {host.date for host in hosts if host.slot.weekday in allowed} - visited
    return sorted(filter(is_near, dates), key=lambda day: (not same_week(day, off), abs(day - off), day))
