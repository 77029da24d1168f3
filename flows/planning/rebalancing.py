"""Choosing each client's weekday within a rep's week."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from flows.plan import Move, Territory, is_row_number
from flows.planning.days import Day
from flows.planning.findings import Findings
from flows.planning.hours import hours_of
from flows.planning.measuring import Measured
from flows.planning.sharing import Shares, WeekJob
from flows.planning.vehicles import record_left_out, shared_out
from flows.settings import Settings
from geo.clients import WEEKDAYS, Visit
from geo.errors import InputError
from geo.messages import Message
from solvers import fleet

MONDAY_TO_FRIDAY = WEEKDAYS[:5]


def whole_week(days: Sequence[Day]) -> Day:
    """Return a rep's week as if it were one day, to be measured at once."""
    ends = {tuple(place and (place.lat, place.lon) for place in (day.start, day.end)) for day in days}
    if len(ends) > 1:
        raise InputError(
            f"{days[0].rep or 'the week'} has different depots on different days, "
            "and --rebalance needs one; keep one depot per rep, or give --depot=LAT,LON"
        )
    visits = tuple(client for day in days for client in day.clients)
    return replace(days[0], weekday=None, clients=visits, today=())


def driven_today(days: Sequence[Day]) -> list[Day]:
    """Return the days that are routes today. Beside weekdays, clients without one are new, and on none."""
    return [day for day in days if day.weekday] or list(days)


def _clients(week: Day) -> list[list[int]]:
    """Group the week's nodes by client. A second visit on one day counts as a client of its own."""
    groups: dict[Hashable, list[int]] = {}
    for node, visit in enumerate(week.nodes[1:], start=1):
        # Without an id column, each of a client's rows has another id.
        who = visit.name if visit.name and is_row_number(visit.id, visit.row) else visit.id
        key: Hashable = (who, visit.lat, visit.lon)
        if any(week.nodes[other].weekday == visit.weekday for other in groups.get(key, ())):
            key = node
        groups.setdefault(key, []).append(node)
    return list(groups.values())


def working_days(week: Day, settings: Settings) -> list[str]:
    """Return the days given, or else the rep's own, with Monday to Friday added where they cannot do."""
    if settings.working_days:
        return list(settings.working_days)
    days = {visit.weekday for visit in week.clients if visit.weekday}
    room = len(days) * settings.vehicles * (settings.max_stops or len(week.clients))
    shut_out = any(visit.allowed_days and days.isdisjoint(visit.allowed_days) for visit in week.clients)
    if len(days) < 2 or room < len(week.clients) or shut_out:
        days.update(MONDAY_TO_FRIDAY)
    return sorted(days, key=WEEKDAYS.index)


def week_job(measured: Measured, reordered: Mapping[str, Sequence[Visit]], settings: Settings) -> WeekJob:
    """Return what a worker needs. `reordered` holds the best order of each of today's days."""
    week = measured.day
    days = working_days(week, settings)
    clients = []
    for nodes in _clients(week):
        visits = [week.nodes[node] for node in nodes]
        allowed = {day for visit in visits for day in visit.allowed_days} or set(days)
        clients.append(
            fleet.WeekClient(
                nodes=tuple(nodes),
                today=tuple(WEEKDAYS.index(visit.weekday) if visit.weekday else None for visit in visits),
                allowed=frozenset(WEEKDAYS.index(day) for day in days if day in allowed),
            )
        )
    return WeekJob(
        costs=measured.closed(measured.costs),
        hours=hours_of(week.nodes, measured.closed(measured.legs.duration_s), settings),
        vehicles=settings.vehicles,
        max_stops=settings.max_stops,
        seed=settings.seed,
        time_limit=settings.rebalance_time_limit,
        clients=clients,
        days=[WEEKDAYS.index(day) for day in days],
        max_moves=settings.max_moves,
        starts={WEEKDAYS.index(day): week.order_of(visits) for day, visits in sorted(reordered.items())},
    )


def rebalanced(
    week: Day, today: Sequence[Day], shares: Shares, settings: Settings, findings: Findings
) -> list[Day]:
    """Return the week's new days."""
    left_out = record_left_out(week, shares, findings)
    if shares.cut_short:
        findings.warn(
            Message("rebalancing stopped at its time limit; a longer --rebalance-time-limit may save more")
        )
    if len(driven_today(today)) < len(today):
        findings.warn(
            Message("clients who had no weekday count in the new routes only, so the saving is understated")
        )
    before = {day.weekday: day.today for day in today}
    days = []
    for number, orders in sorted(shares.orders.items()):
        day = replace(week, weekday=WEEKDAYS[number], today=before.get(WEEKDAYS[number], ()))
        days += shared_out(day, week.nodes, orders, left_out, settings)
    return days


def moves(week: Day, days: Sequence[Day]) -> tuple[Move, ...]:
    """Return the clients who had a day and get another."""
    new_day = {id(visit): day.weekday for day in days for visit in day.clients}
    found = []
    for nodes in _clients(week):
        visits = [week.nodes[node] for node in nodes]
        before = tuple(day for day in WEEKDAYS if any(visit.weekday == day for visit in visits))
        after = tuple(day for day in WEEKDAYS if any(new_day.get(id(visit)) == day for visit in visits))
        if before and not set(after) <= set(before):
            who = visits[0]
            found.append(Move(id=who.id, name=who.name, lat=who.lat, lon=who.lon, before=before, after=after))
    return tuple(found)


def territories(days: Sequence[Day]) -> tuple[Territory, ...]:
    points: dict[str | None, list[tuple[float, float]]] = {}
    for day in days:
        points.setdefault(day.weekday, []).extend((visit.lon, visit.lat) for visit in day.clients)
    return tuple(Territory(weekday=weekday, points=tuple(spots)) for weekday, spots in points.items())
