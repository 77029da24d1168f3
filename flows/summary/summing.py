"""Putting the result together."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from flows.model.findings import Findings
from flows.model.options import Sharing
from flows.result import About, Plan
from flows.route.router import Routed, Router
from flows.summary import advice
from flows.summary.doubts import doubts_about
from flows.summary.keys import Keys
from flows.summary.left_out import base_rows, cut_from_workbook, inactive_rows, skipped_rows, unused_bases
from flows.summary.reasons import explained
from flows.summary.reps import Rosters, as_one_team, comparisons, rep_week
from flows.summary.totals import calendar, calendar_of, week_of, year_of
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
    routes = [
        replace(route, key=keys.route(entry.day), saving=route.saving and route.saving.priced(cost_per_km))
        for entry in routed
        if (route := entry.route)
    ]
    served = replace(rosters, planned=rosters.planned.without(entry.visit for entry in findings.left_out))
    compared = comparisons(served, routes, router)
    reps = {
        slot: rep_week(keys.rep_week(slot), one, sharing, router, cost_per_km)
        for slot, one in compared.items()
        if one.planned
    }
    cycle, run_date = rosters.today.cycle, datetime.fromisoformat(about.created_at).date()
    weeks = []
    for week, starts_on in calendar(cycle, cycle_start, run_date).items():
        if team := [rep for slot, rep in reps.items() if slot.week == week]:
            own = [route for route in routes if route.week == week]
            everyone = [one for slot, one in compared.items() if slot.week == week]
            unserved_m = sum(trip.length_m for one in everyone if not one.planned for trip in one.whole_today)
            total = week_of(week, starts_on, team, own, unserved_m, cost_per_km)
            if sharing.territories or any(one.trades_clients for one in everyone):
                total = as_one_team(total, everyone, sharing, router, cost_per_km)
            weeks.append(replace(total, notes=total.notes + findings.notes))
    warnings = [*findings.warnings, *router.ruler.warnings(), *advice.on_lack_of_room(findings, sharing)]
    warnings += advice.on_missing_room(findings, router.working_day)
    if about.has_hours:
        warnings += advice.on_long_days(map(advice.Shift.of, routes), router.working_day)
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
        calendar=calendar_of(calendar(cycle, cycle_start, run_date)),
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
