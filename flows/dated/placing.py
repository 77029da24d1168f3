"""Moving the visits of days off to nearby working days. Everyone else keeps their day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flows.assign.task import Pool, priority_of
from flows.dated.candidates import Gap, gaps_in, same_week
from flows.execution.engine import Engine, Job, Step
from flows.model.calendar import Calendar
from flows.model.options import LONGEST_PLAUSIBLE_DAY_S, Sharing
from flows.model.roster import Day, Roster, Visit, in_order, visits_of
from flows.result import Slot, hour_and_minute
from flows.route.router import Router
from geo.messages import Message
from solvers import cycle
from solvers.cycle.state import PRIORITIES
from solvers.problem import Floats

EFFORT = 0.1
"""Of the search's usual effort: most visits have no choice of day, and each day is solved afterwards."""
MODEST_STOPS = 20
"""A day of up to this many stops is never too long by their number alone."""
NO_ROOM = Message("no nearby day has time for it within the opening hours and the working day")


@dataclass(frozen=True)
class _Work:
    """A gap as the search is given it. Each visit is a client of its own, and the lost ones come last."""

    pools: Sequence[Pool]
    """One for each host. They have the same clients' places, and may differ in their ends."""
    visits: Sequence[Visit]
    task: cycle.Task
    start: cycle.Assignment
    sharing: Sharing


def around_days_off(
    regular: Roster, calendar: Calendar, sharing: Sharing, router: Router, engine: Engine
) -> tuple[Roster, dict[Visit, Message]]:
    """Return the roster as it is driven on these dates, and why each visit that it lacks found no day."""
    gaps = gaps_in(regular, calendar, sharing)

    def prepare(gap: Gap) -> tuple[Job[cycle.Answer], _Work]:
        work = _work(gap, sharing, router)
        seed, limit = router.effort.seed, router.effort.time_limit
        return partial(cycle.search, work.task, work.start, seed=seed, time_limit=limit, effort=EFFORT), work

    def finish(
        gap: Gap, work: _Work, answer: cycle.Answer, _: bool
    ) -> tuple[list[Day], dict[Visit, Message]]:
        why = {
            work.visits[entry.client]: _no_room(entry.reason, work, sharing, router)
            for entry in answer.left_out
        }
        return _fuller_days(gap, work, answer), why

    step = Step(Message("Moving the visits of days off"), cycle.Answer, cycle.warm_up)
    named = [(f"{gap.label}: around the days off", gap) for gap in gaps if any(gap.offers.values())]
    answers = engine.map(step, named, prepare, finish) if named else []

    lost = [visit for gap in gaps for visit in gap.lost]
    fuller = regular.with_days(day for days, _ in answers for day in days)
    slots = regular.without(lost).by_slot() | fuller.by_slot()
    dated = regular.with_days(day for slot in _in_order(list(slots), regular) for day in slots[slot])
    no_room = {visit: reason for _, why in answers for visit, reason in why.items()}
    offered = {visit for gap in gaps for visit, hosts in gap.offers.items() if hosts}
    return dated, {
        visit: no_room.get(visit, NO_ROOM) if visit in offered else _no_day(visit)
        for visit in lost
        if visit not in dated.slots
    }


def _work(gap: Gap, sharing: Sharing, router: Router) -> _Work:
    sharing, router = _with_a_longest_day(gap, sharing, router)
    staying = {visit: number for number, host in enumerate(gap.hosts) for visit in visits_of(host.days)}
    moving = [visit for visit, hosts in gap.offers.items() if hosts]
    visits = [*staying, *moving]
    ends = {host.days[0].ends.positions: host.days[0].ends for host in gap.hosts}
    measured = {position: Pool.of(visits, own, router) for position, own in ends.items()}
    first, *others = measured.values()

    def client(visit: Visit, patterns: Sequence[cycle.Pattern], priority: int) -> cycle.TaskClient:
        return cycle.TaskClient((first.for_search(visit),), tuple(patterns), priority)

    def patterns(visit: Visit) -> list[cycle.Pattern]:
        # The search accepts a bunched pattern only to serve someone, so other weeks are a last resort.
        off = gap.lost[visit]
        return [cycle.Pattern((n,), int(not same_week(gap.hosts[n].date, off))) for n in gap.offers[visit]]

    # Those who stay rank above all who move. That takes one priority, so the lowest two count as one.
    clients = [client(visit, [cycle.Pattern((host,))], PRIORITIES) for visit, host in staying.items()]
    clients += [client(visit, patterns(visit), max(1, priority_of([visit]))) for visit in moving]
    task = first.task(clients, (), sharing)
    day_from = {first.measured.ends.positions: first.day}
    for pool in others:
        task, day_from[pool.measured.ends.positions] = _with_ends_of(pool, task, sharing)

    positions = [host.days[0].ends.positions for host in gap.hosts]
    weeks = [host.slot.week for host in gap.hosts]
    task = replace(
        task,
        days=tuple(
            replace(day_from[position], weekday=host.date.weekday(), week=weeks.index(host.slot.week), rep=n)
            for n, (host, position) in enumerate(zip(gap.hosts, positions, strict=True))
        ),
        even_groups=tuple(
            tuple(n for n, own in enumerate(weeks) if own == week) for week in dict.fromkeys(weeks)
        ),
    )
    number = {visit: number for number, visit in enumerate(visits)}
    routes = tuple(
        tuple(tuple(number[visit] for visit in day.visits) for day in host.days if day.visits)
        for host in gap.hosts
    )
    start = cycle.Assignment((0,) * len(staying) + (None,) * len(moving), routes)
    return _Work([measured[position] for position in positions], visits, task, start, sharing)


def _with_a_longest_day(gap: Gap, sharing: Sharing, router: Router) -> tuple[Sharing, Router]:
    """Limit the day where the user has not, lest one working day inherit a whole week."""
    hours, days = router.working_day, [day for host in gap.hosts for day in host.days if day.visits]
    if hours.end_time is not None or sharing.max_stops:
        return sharing, router
    if any(hours.minutes_at(visit.listing) for visit in gap.lost):
        regular_ends = (router.time(day).timetable.finish + 1 for day in days)
        end_time = max([hours.start_time + LONGEST_PLAUSIBLE_DAY_S, *regular_ends])
        return sharing, replace(router, working_day=replace(hours, end_time=end_time))
    fullest = max([*(len(day.visits) for day in days), *Counter(gap.lost.values()).values()])
    return replace(sharing, max_stops=max(2 * fullest, MODEST_STOPS)), router


def _with_ends_of(pool: Pool, task: cycle.Task, sharing: Sharing) -> tuple[cycle.Task, cycle.TaskDay]:
    """Add a place for the start and end of a weekday that has its own depot, and return a day from there."""
    other, place = pool.task((), (), sharing), len(task.costs)

    def widened(matrix: Floats, source: Floats) -> Floats:
        wide = np.pad(matrix, (0, 1))
        wide[place, 1 : len(source)], wide[1 : len(source), place] = source[0, 1:], source[1:, 0]
        return wide

    hours = task.hours
    if hours and other.hours:
        hours = replace(
            hours,
            travel_s=widened(hours.travel_s, other.hours.travel_s),
            service_s=(*hours.service_s, 0.0),
            windows_s=(*hours.windows_s, ()),
        )
    day = pool.day if pool.day.loop else replace(pool.day, start=place, end=place)
    return replace(task, costs=widened(task.costs, other.costs), hours=hours), day


def _fuller_days(gap: Gap, work: _Work, answer: cycle.Answer) -> list[Day]:
    """Return the days that take visits over. One that would lose a client of its own for them takes none."""
    days = []
    for host, pool, numbers in zip(gap.hosts, work.pools, answer.plan.routes, strict=True):
        routes = [[work.visits[client] for client in route] for route in numbers]
        if {visit for route in routes for visit in route} > set(visits_of(host.days)):
            shared = pool.vehicle_days(host.slot, routes, (), host.days)
            days += [replace(day, ends=host.days[0].ends) for day in shared]
    return days


def _in_order(slots: Sequence[Slot], regular: Roster) -> list[Slot]:
    return in_order(slots, regular.cycle, dict.fromkeys(day.slot.rep for day in regular.days))


def _no_day(visit: Visit) -> Message:
    if visit.listing.pins_day:
        return Message("its day is pinned")
    if visit.listing.allowed_days:
        return Message("none of its allowed days nearby is a working day without a visit to it")
    return Message("there is no working day nearby without a visit to it")


def _no_room(reason: cycle.Reason, work: _Work, sharing: Sharing, router: Router) -> Message:
    """Say what keeps a visit out. `sharing` and `router` are the user's, and `work` has any added limit."""
    end_time = work.pools[0].working_day.end_time
    if reason == "capacity":
        return Message("no nearby day has room for it within --capacity")
    if reason == "max-stops" and sharing.max_stops:
        return Message("no nearby day has room for it within --max-stops")
    if reason == "max-stops":
        return Message(
            "no nearby day has room for it within {stops} stops; --max-stops sets another limit",
            stops=work.sharing.max_stops,
        )
    if end_time and end_time != router.working_day.end_time:
        return Message(
            "no nearby day has time for it within the opening hours and by {end}; "
            "--end-time sets another limit",
            end=hour_and_minute(end_time),
        )
    return NO_ROOM
