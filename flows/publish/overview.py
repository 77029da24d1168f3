"""A plan as a sentence and a short table, for the terminal and for Prefect's UI."""

import math
from collections.abc import Sequence

from flows.result import Best, Plan, Route, Saving

# With more routes than this, the table has a line per rep.
MOST_ROUTES = 30
TextRow = tuple[str, ...]


def _km(metres: float) -> str:
    return f"{metres / 1000:,.1f}"


def _proof(best: Best) -> str:
    if best.proven_optimal:
        return "yes"
    if best.gap is None:
        return "no"
    return f"no, at most {math.ceil(best.gap * 1000) / 10:.1f}% above the optimum"


def _proofs(routes: Sequence[Route]) -> str:
    return f"{sum(route.best.proven_optimal for route in routes)} of {len(routes)}"


def _figures(saving: Saving, by_time: bool) -> TextRow:
    if by_time:
        share = saving.saved_s / saving.before_s if saving.before_s else 0.0
        minutes = f"{saving.before_s / 60:,.0f} → {saving.after_s / 60:,.0f}"
        return _km(saving.before_m), _km(saving.after_m), minutes, f"{share:.1%}"
    return _km(saving.before_m), _km(saving.after_m), f"{saving.share:.1%}"


def table_of(plan: Plan) -> list[TextRow]:
    """Return the header, a row per route or per rep, and a total per week."""
    by_time, by_rep = plan.about.minimize == "time", len(plan.routes) > MOST_ROUTES
    minutes = ["Minutes"] if by_time else []
    rows: list[TextRow] = [
        ("Rep" if by_rep else "Day", "Stops", "Current km", "Best km", *minutes, "Saving", "Proven")
    ]
    by_key = {route.key: route for route in plan.routes}
    for week in plan.weeks:
        for rep in week.reps:
            routes = [by_key[key] for key in rep.routes]
            if by_rep:
                name = routes[0].slot.whole_week.label()
                rows.append((name, str(rep.stops), *_figures(rep.saving, by_time), _proofs(routes)))
            else:
                rows += [_route_row(route, plan) for route in routes]
        if len(plan.routes) > 1:
            proofs = _proofs([route for route in plan.routes if route.week == week.week])
            name = f"Week {week.week}" if week.week else "Week"
            rows.append((name, str(week.stops), *_figures(week.saving, by_time), proofs))
    return rows


def _route_row(route: Route, plan: Plan) -> TextRow:
    name = route.slot.label(route.vehicle if plan.about.vehicles > 1 else None)
    by_time = plan.about.minimize == "time"
    if route.saving:
        figures = _figures(route.saving, by_time)
    else:
        minutes = [f"{route.best.duration_s / 60:,.0f}"] if by_time else []
        current_km = _km(route.current.length_m) if route.current else "-"
        figures = (current_km, _km(route.best.length_m), *minutes, "-")
    return name, str(len(route.best.stops)), *figures, _proof(route.best)


def headline(plan: Plan) -> str:
    saving = plan.weeks[0].saving
    way = "more" if saving.saved_m < 0 else "less"
    change = f"{_km(abs(saving.saved_m))} km ({abs(saving.share):.1%}) {way}"
    left_out = f"; {len(plan.skipped)} left out" if plan.skipped else ""
    return f"{change} this week; {_proofs(plan.routes)} routes proven{left_out}"


def remarks(plan: Plan) -> list[str]:
    """Return what the table leaves unsaid about the leading week."""
    week, lines = plan.weeks[0], []
    checks = [route.formula for route in plan.routes if route.week == week.week]
    if week.rebalance:
        moved = sum(len(rep.rebalance.moves) for rep in week.reps if rep.rebalance)
        lines.append(
            f"Today {_km(week.rebalance.today_m)} km, reordered {_km(week.rebalance.reordered_m)} km, "
            f"rebalanced {_km(week.rebalance.rebalanced_m)} km, with {moved} clients on another day. "
            "Proofs cover each day's order, not the choice of days."
        )
    if week.straight_plan_m is not None:
        lines.append(
            f"A plan made in straight lines would drive {_km(week.straight_plan_m)} km on these streets."
        )
    lines.append(
        f"In straight lines the best routes measure {_km(sum(c.best_pyproj_m for c in checks))} km by pyproj "
        f"and {_km(sum(c.best_thesis_m for c in checks))} km by the thesis's formula, which shrinks "
        f"north-south lengths to {min(c.north_south_scale for c in checks):.0%} here."
    )
    if plan.changes and (plan.changes.added or plan.changes.removed or plan.changes.moved):
        lines.append(
            f"Since the previous run: {len(plan.changes.added)} added, {len(plan.changes.removed)} removed, "
            f"{len(plan.changes.moved)} moved; "
            f"{(plan.changes.after_m - plan.changes.before_m) / 1000:+,.1f} km."
        )
    if cached := sum(route.cached for route in plan.routes):
        lines.append(f"{cached} of {len(plan.routes)} routes had not changed, and were not solved again.")
    if plan.about.synthetic:
        lines.append("This is the sample week, which is synthetic: its clients are made up.")
    return lines
