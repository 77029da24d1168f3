"""Putting a regular plan on the calendar: its routes get dates, and days off are worked around."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from flows.dated.placing import NO_ROOM, around_days_off
from flows.execution.engine import Engine
from flows.model.calendar import Calendar
from flows.model.days_off import DaysOff
from flows.model.options import Sharing
from flows.model.roster import Roster
from flows.result import Plan
from flows.route.router import Routed, Router
from flows.summary.dated import Detour, with_detour
from geo.errors import InputError
from geo.messages import Message


def first_week(
    cycle: Sequence[int | None], cycle_start: date | None, off: DaysOff, run_date: date
) -> date | None:
    """Return a day of the cycle's first week. Days off need one, and any day will do for a single week."""
    if cycle_start or not off.asked_for:
        return cycle_start
    if len(cycle) == 1:
        return run_date
    raise InputError(
        Message(
            "--holidays and --days-off need to know which of the {count} weeks comes when; "
            "give a day of the first week with --cycle-start",
            count=len(cycle),
        )
    )


def on_the_calendar(
    plan: Plan,
    today: Roster,
    routed: Sequence[Routed],
    off: DaysOff,
    sharing: Sharing,
    router: Router,
    engine: Engine,
) -> Plan:
    """Return the plan as it is driven on the coming dates. `routed` are its days, each in its best order."""
    calendar = _with_days_off(plan.calendar, off)
    routes = tuple(replace(route, date=calendar.date_of(route.week, route.weekday)) for route in plan.routes)
    plan = replace(plan, routes=routes, calendar=calendar)
    if calendar.days_off and not all(route.date for route in routes):
        undated = Message("routes without a weekday have no date, so days off do not change them")
        plan = replace(plan, warnings=(*plan.warnings, undated))
    if not any(calendar.day_off(route.date) for route in routes):
        return plan

    regular = today.with_days(entry.day for entry in routed)
    dated, left_out = around_days_off(regular, calendar, sharing, router, engine)
    unchanged = set(regular.days)
    solved = router.solve_all(dated.with_days(d for d in dated.days if d not in unchanged), today, engine)
    left_out |= {lost.visit: NO_ROOM for entry in solved for lost in entry.findings.left_out}
    detour = Detour(
        today=today, regular=regular, dated=dated.without(left_out), solved=solved, left_out=left_out
    )
    return with_detour(plan, detour, sharing, router)


def _with_days_off(calendar: Calendar, off: DaysOff) -> Calendar:
    if calendar.first_day is None:
        return calendar
    dates = [calendar.first_day + timedelta(days=n) for n in range(7 * len(calendar.weeks))]
    return replace(calendar, days_off=off.among(dates))
