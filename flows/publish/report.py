"""The report: `index.html` for the whole run, and a page for each rep's week where there are several."""

from collections.abc import Sequence
from dataclasses import replace

from flows.publish.templating import render
from flows.result import About, Plan, RepWeek, Route, Skipped, Week


def has_rep_pages(plan: Plan) -> bool:
    """Tell whether the run is too much for one page."""
    return sum(len(week.reps) for week in plan.weeks) > 1


def for_index(plan: Plan) -> Plan:
    """Return as much of the plan as the index shows: a week of several reps shows none of their routes."""
    shown = {key for week in plan.weeks if len(week.reps) == 1 for key in week.reps[0].routes}
    routes = tuple(
        route if route.key in shown else replace(route, places=(), results=(), lines={})
        for route in plan.routes
    )
    weeks = tuple(
        replace(week, reps=tuple(replace(rep, backdrop=None) for rep in week.reps)) for week in plan.weeks
    )
    return replace(plan, routes=routes, weeks=weeks)


def index(plan: Plan) -> str:
    """Return the run's front page."""
    by_key = {route.key: route for route in plan.routes}
    routes = {rep.key: [by_key[key] for key in rep.routes] for week in plan.weeks for rep in week.reps}
    lead_routes = [route for rep in plan.weeks[0].reps for route in routes[rep.key]]
    shown = {"plan": plan, "routes_of": routes, "lead_routes": lead_routes}
    return render("index.html", plan.about, **shown, rep_pages=has_rep_pages(plan))


def rep_page(
    rep: RepWeek, week: Week, routes: Sequence[Route], skipped: Sequence[Skipped], about: About
) -> str:
    """Return one rep's week."""
    return render("rep.html", about, rep=rep, week=week, routes=routes, skipped=skipped)
