"""Putting the result together."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flows.assign.assigning import Assigned
from flows.dated.plan import DatedPlan
from flows.model.calendar import MovedVisit
from flows.model.findings import Findings
from flows.model.options import PlanOptions
from flows.model.roster import Rosters
from flows.result import About, Plan, Regular, Route, Week
from flows.route.router import Routed, Router
from flows.summary import advice, left_out
from flows.summary.dated import beside_the_regular
from flows.summary.doubts import doubts_about
from flows.summary.keys import Keys
from flows.summary.reasons import explained
from flows.summary.totals import weeks_of, year_of
from geo.errors import InputError
from geo.messages import Message, joined


def sum_up(
    about: About,
    assigned: Assigned,
    dated: DatedPlan,
    findings: Findings,
    options: PlanOptions,
    router: Router,
) -> Plan:
    """Return the result. Its routes and weeks are the dated plan's, and its year is the regular plan's."""
    sheet, rosters, keys = assigned.sheet, assigned.rosters, Keys(about.vehicles)
    add_up = partial(weeks_of, dated.calendar, keys, options, router, about.cost_per_km)
    served = replace(rosters, planned=rosters.planned.without(entry.visit for entry in findings.left_out))
    routes = usual_routes = _routes(dated.regular, dated, keys, about)
    weeks = usual_weeks = [replace(one, notes=one.notes + findings.notes) for one in add_up(served, routes)]
    regular = None
    if dated.changed:
        routes = _routes(dated.days, dated, keys, about)
        driven = Rosters(rosters.current, None, rosters.current.with_days(entry.day for entry in dated.days))
        usual, changed = {one.week: one for one in usual_weeks}, {slot.week for slot in dated.changed}
        weeks = [
            beside_the_regular(one, usual.get(one.week), dated) if one.week in changed else usual[one.week]
            for one in add_up(driven, routes)
        ]
        replaced = tuple(route for route in usual_routes if route.slot in dated.changed)
        regular = Regular(routes=replaced, weeks=tuple(map(_without_backdrops, usual_weeks)))

    warnings = [*findings.warnings, *router.ruler.warnings(), *advice.on_lack_of_room(findings, options)]
    warnings += advice.on_missing_room(findings)
    if about.has_hours:
        warnings += advice.on_long_days(map(advice.DayLength.of, usual_routes), assigned.team)
    best_orders = rosters.planned.with_days(entry.day for entry in dated.regular)
    unserved = explained(findings.left_out, best_orders, assigned.team, router.ruler)
    doubts = doubts_about(usual_routes, sheet)
    plan = Plan(
        about=about,
        routes=tuple(routes),
        skipped=(*left_out.skipped_rows(sheet, unserved), *left_out.missed_for_days_off(dated)),
        warnings=tuple(dict.fromkeys((*doubts, *warnings, *dated.findings.warnings))),
        doubts=doubts,
        inactive=left_out.inactive_rows(sheet),
        weeks=tuple(weeks),
        year=year_of(usual_weeks, len(rosters.current.cycle), about.cost_per_km),
        unused_bases=left_out.unused_bases(sheet, usual_routes),
        bases=left_out.base_rows(sheet),
        calendar=dated.calendar,
        regular=regular,
    )
    return replace(plan, warnings=plan.warnings + left_out.cut_from_workbook(plan.without_days_off()))


def _routes(days: Sequence[Routed], dated: DatedPlan, keys: Keys, about: About) -> list[Route]:
    """A dated route that takes the place of a regular one has its key."""
    return [
        replace(
            route,
            key=keys.route(route.slot, route.vehicle),
            saving=route.saving and route.saving.priced(about.cost_per_km),
            date=dated.calendar.date_of(route.slot),
            moved_in=tuple(
                MovedVisit(id=visit.listing.id, name=visit.listing.name, row=visit.listing.row, day_off=off)
                for visit in entry.day.visits
                if dated.regular_slots[visit] != route.slot and (off := dated.day_off_of(visit))
            ),
        )
        for entry in days
        if (route := entry.route)
    ]


def _without_backdrops(week: Week) -> Week:
    return replace(week, reps=tuple(replace(rep, backdrop=None) for rep in week.reps))


def refuse_if_lacking(plan: Plan, *, strict: bool) -> None:
    """Raise InputError for a plan that serves nobody or, if `strict`, not everybody."""
    if plan.routes and not (strict and plan.skipped):
        return
    if plan.routes:
        heading = Message("--strict: these clients would be left out:")
    else:
        heading = Message("no client can be planned:")
    raise InputError(joined([heading, *(row.described for row in plan.skipped)], "\n"))
