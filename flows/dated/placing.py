"""Moving the visits of days off to nearby working days. Everyone else keeps their day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from flows.assign.task import TaskPlaces, priority_of
from flows.dated.candidates import Displaced, displaced_in, same_week
from flows.execution.engine import Engine, Job, Step
from flows.model.calendar import Calendar
from flows.model.findings import LeftOut
from flows.model.options import PlanOptions
from flows.model.reasons import Reason
from flows.model.roster import Day, Roster, Visit, in_order, visits_of
from flows.model.shift import LONGEST_PLAUSIBLE_DAY_S, Shift
from flows.model.team import Team
from flows.model.times import hour_and_minute
from flows.route.router import Router
from geo.messages import Message
from solvers import cycle
from solvers.cycle.state import PRIORITIES

EFFORT = 0.1
"""A share of the usual search effort. Most visits have no choice of day, and days are solved afterwards."""
LEAST_STOP_LIMIT = 20
"""The lowest stop limit that `_limited_shift` sets."""
NO_ROOM = Message("no nearby day has time for it within the opening hours and the working day")


@dataclass(frozen=True)
class _Placing:
    """Search input for moving one driver's visits. Each visit is a client of its own."""

    places: TaskPlaces
    visits: Sequence[Visit]
    shift: Shift
    task: cycle.Task
    start: cycle.Assignment


def around_days_off(
    regular: Roster, calendar: Calendar, team: Team, options: PlanOptions, router: Router, engine: Engine
) -> tuple[Roster, list[LeftOut]]:
    """Return the roster as it is driven on these dates, and the visits that found no day."""
    drivers = list(displaced_in(regular, calendar, team)) if calendar.days_off else []
    reasons = {v: _no_day(v) for one in drivers for v, dates in one.candidates.items() if not dates}

    def prepare(displaced: Displaced) -> tuple[Job[cycle.Answer], _Placing]:
        placing = _placing(displaced, options, router)
        search = partial(cycle.search, placing.task, placing.start, effort=EFFORT)
        return partial(search, seed=router.effort.seed, time_limit=router.effort.time_limit), placing

    def finish(displaced: Displaced, placing: _Placing, answer: cycle.Answer, _: bool) -> list[Day]:
        own = displaced.open_dates[0].days[0].shift
        for entry in answer.left_out:
            reasons[placing.visits[entry.client]] = entry.reason, _no_room(entry.reason, own, placing.shift)
        return _fuller_days(displaced, placing, answer)

    step = Step(Message("Moving the visits of days off"), cycle.Answer, cycle.warm_up)
    named = [(f"{one.label}: around the days off", one) for one in drivers if any(one.candidates.values())]
    fuller = regular.with_days(day for days in engine.map(step, named, prepare, finish) for day in days)

    lost = [visit for one in drivers for visit in one.visits]
    fleets = regular.without(lost).by_slot() | fuller.by_slot()
    slots = in_order(fleets, regular.cycle, dict.fromkeys(day.slot.rep for day in regular.days))
    dated = regular.with_days(day for slot in slots for day in fleets[slot])
    unplaced = (visit for visit in lost if visit not in dated.slots)
    return dated, [LeftOut(v, regular.slots[v], *reasons.get(v, ("no-room", NO_ROOM))) for v in unplaced]


def _placing(displaced: Displaced, options: PlanOptions, router: Router) -> _Placing:
    dates, shift = displaced.open_dates, _limited_shift(displaced, router)
    staying = {visit: number for number, one in enumerate(dates) for visit in visits_of(one.days)}
    moving = [visit for visit, candidates in displaced.candidates.items() if candidates]
    visits = [*staying, *moving]
    places = TaskPlaces.of(visits, (one.days[0].ends for one in dates), router.ruler)

    def client(visit: Visit) -> cycle.TaskClient:
        # Visits that stay outrank all that move. That needs a priority level, so the lowest two merge.
        if visit in staying:
            return replace(places.client([visit], [cycle.Pattern((staying[visit],))]), priority=PRIORITIES)
        # Mark other weeks as bunched: the search then uses them only if the visit would be left out.
        off, candidates = displaced.visits[visit], displaced.candidates[visit]
        patterns = (cycle.Pattern((n,), bunched=int(not same_week(dates[n].date, off))) for n in candidates)
        return replace(places.client([visit], patterns), priority=max(1, priority_of([visit])))

    weeks = [one.slot.week for one in dates]
    days = (
        places.day(one.days[0].ends, weekday=one.date.weekday(), week=weeks.index(one.slot.week), rep=n)
        for n, one in enumerate(dates)
    )
    even = tuple(tuple(n for n, own in enumerate(weeks) if own == week) for week in dict.fromkeys(weeks))
    task = places.task(map(client, visits), days, shift, options, even_groups=even)
    number = {visit: number for number, visit in enumerate(visits)}
    routes = tuple(
        tuple(tuple(number[visit] for visit in day.visits) for day in one.days if day.visits) for one in dates
    )
    start = cycle.Assignment((0,) * len(staying) + (None,) * len(moving), routes)
    return _Placing(places, visits, shift, task, start)


def _limited_shift(displaced: Displaced, router: Router) -> Shift:
    """Add a limit if the user set none, so that one working day does not get a whole week's visits."""
    shift = displaced.open_dates[0].days[0].shift
    days = [day for one in displaced.open_dates for day in one.days if day.visits]
    if shift.end_time is not None or shift.limits.max_stops:
        return shift
    if any(visit.minutes for visit in displaced.visits):
        regular_ends = (router.time(day).timetable.finish + 1 for day in days)
        return replace(shift, end_time=max([shift.start_time + LONGEST_PLAUSIBLE_DAY_S, *regular_ends]))
    fullest = max([*(len(day.visits) for day in days), *Counter(displaced.visits.values()).values()])
    return replace(shift, limits=replace(shift.limits, max_stops=max(2 * fullest, LEAST_STOP_LIMIT)))


def _fuller_days(displaced: Displaced, placing: _Placing, answer: cycle.Answer) -> list[Day]:
    """Return the days that gain visits. A day that would lose one of its own visits stays unchanged."""
    days = []
    for one, numbers in zip(displaced.open_dates, answer.plan.routes, strict=True):
        routes = [[placing.visits[client] for client in route] for route in numbers]
        if {visit for route in routes for visit in route} > set(visits_of(one.days)):
            days += placing.places.vehicle_days(one.days[0], routes, (), one.days)
    return days


def _no_day(visit: Visit) -> tuple[Reason, Message]:
    text = Message("there is no working day nearby without a visit to it")
    if visit.listing.pins_day:
        text = Message("its day is pinned")
    elif visit.listing.allowed_days:
        text = Message("none of its allowed days nearby is a working day without a visit to it")
    return "no-allowed-day", text


def _no_room(reason: Reason, own: Shift, limited: Shift) -> Message:
    """Say what keeps a visit out: a limit of the user's `own`, or one that `_limited_shift` added."""
    if reason == "capacity":
        return Message("no nearby day has room for it within --capacity")
    if reason == "max-stops" and own.limits.max_stops:
        return Message("no nearby day has room for it within --max-stops")
    if reason == "max-stops":
        return Message(
            "no nearby day has room for it within {stops} stops; --max-stops sets another limit",
            stops=limited.limits.max_stops,
        )
    if limited.end_time and limited.end_time != own.end_time:
        return Message(
            "no nearby day has time for it within the opening hours and by {end}; "
            "--end-time sets another limit",
            end=hour_and_minute(limited.end_time),
        )
    return NO_ROOM
