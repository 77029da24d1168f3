"""Putting the result together."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from flows.findings import Findings
from flows.result import About, Plan, Route, Slot
from flows.roster import driven
from flows.route.router import Routed, Router
from flows.rules import Sharing
from flows.summary import advice
from flows.summary.doubts import doubts_about
from flows.summary.keys import Keys
from flows.summary.left_out import base_rows, cut_from_workbook, inactive_rows, skipped_rows, unused_bases
from flows.summary.reasons import explained
from flows.summary.reps import Rosters, rep_week
from flows.summary.totals import calendar, week_of, year_of
from geo.clients import ClientSheet
from geo.errors import InputError
from geo.messages import Message, joined


def sum_up(
    about: About,
    sheet: ClientSheet,
    rosters: Rosters,
    routed: Sequence[Routed],
    findings: Findings,
    sharing: Sharing,
    router: Router,
    cycle_start: date | None,
) -> Plan:
    keys, cost_per_km = Keys(about.vehicles), about.cost_per_km
    routes_of: dict[Slot, list[Route]] = {}
    for entry in routed:
        if route := entry.route:
            saving = route.saving and route.saving.priced(cost_per_km)
            route = replace(route, key=keys.route(entry.day), saving=saving)
            routes_of.setdefault(route.slot.whole_week, []).append(route)
    routes = [route for own in routes_of.values() for route in own]
    served = replace(rosters, planned=rosters.planned.without(entry.visit for entry in findings.left_out))
    reps = {
        slot: rep_week(keys.rep_week(slot), days, routes_of[slot], sharing, router, cost_per_km)
        for slot, days in served.by_rep_week().items()
    }
    cycle, run_date = rosters.today.cycle, datetime.fromisoformat(about.created_at).date()
    todays_weeks = rosters.today.by_rep_week().items()
    unserved = [day for slot, days in todays_weeks if slot not in reps for day in driven(days)]
    weeks = []
    for week, starts_on in calendar(cycle, cycle_start, run_date).items():
        if team := [rep for slot, rep in reps.items() if slot.week == week]:
            own = [route for route in routes if route.week == week]
            unserved_m = sum(router.time(day).length_m for day in unserved if day.slot.week == week)
            weeks.append(week_of(week, starts_on, team, own, unserved_m, cost_per_km))
    warnings = [*findings.warnings, *router.ruler.warnings(), *advice.on_lack_of_room(findings, sharing)]
    if about.has_hours:
        warnings += advice.on_long_days(routes, router.working_day)
    best_orders = rosters.planned.with_days(entry.day for entry in routed)
    plan = Plan(
        about=about,
        routes=tuple(routes),
        skipped=skipped_rows(sheet, explained(findings.left_out, rosters.today, best_orders, router)),
        warnings=tuple(warnings),
        inactive=inactive_rows(sheet),
        weeks=tuple(weeks),
        year=year_of(weeks, len(cycle), cost_per_km),
        unused_bases=unused_bases(sheet, routes),
        bases=base_rows(sheet),
    )
    doubts = doubts_about(plan, sheet)
    return replace(plan, doubts=doubts, warnings=doubts + plan.warnings + cut_from_workbook(plan))


def refuse_if_lacking(plan: Plan, *, strict: bool) -> None:
    """Raise InputError for a plan that serves nobody or, if `strict`, not everybody."""
    if plan.routes and not (strict and plan.skipped):
        return
    if plan.routes:
        heading = Message("--strict: these clients would be left out:")
    else:
        heading = Message("no client can be planned:")
    raise InputError(joined([heading, *(row.described for row in plan.skipped)], "\n"))
