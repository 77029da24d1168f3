"""What the pages may claim about a route, worded once for all of them."""

from math import ceil

from flows.publish.words import Words
from flows.result import About, Route, Saving, SolverResult

# Below half a metre or half a second, the pages would print a difference of zero.
NEGLIGIBLE = 0.5


def gain(saving: Saving, about: About) -> tuple[float, float]:
    """Return the amount and the share saved, of what the plan minimizes."""
    if about.minimize == "time":
        return saving.saved_s, saving.saved_s / saving.before_s if saving.before_s else 0.0
    return saving.saved_m, saving.share


def amount(value: float, about: About, t: Words) -> str:
    """Return a cost with the unit of what the plan minimizes."""
    return t.duration(value) if about.minimize == "time" else t.km(value)


def direction(saved: float) -> str:
    """Return `less`, `more` or `same`."""
    return "same" if abs(saved) < NEGLIGIBLE else "less" if saved > 0 else "more"


def difference(saved: float, share: float, about: About, t: Words) -> str:
    """Return `9.7 km shorter (44.2%)`, or its like."""
    way = direction(saved)
    text = t(f"{way}_{about.minimize}", amount=amount(abs(saved), about, t))
    return text if way == "same" else f"{text} ({t.percent(abs(share))})"


def _turnover(route: Route, t: Words) -> str:
    if route.current is None:
        return t("new_route")
    before, after = set(route.current.stops), set(route.best.stops)
    counts = {"stops_gained": len(after - before), "stops_lost": len(before - after)}
    return " · ".join(t(key, n=count) for key, count in counts.items() if count) or t("same_stops")


def route_saving(route: Route, about: About, t: Words) -> str:
    """Compare the best route with the current one, or say why they do not compare."""
    if route.saving is None:
        return _turnover(route, t)
    return difference(*gain(route.saving, about), about, t)


def result_saving(result: SolverResult, route: Route, about: About, t: Words) -> str:
    """Compare a solver's route with the current one, where they serve the same clients."""
    if result.saving is None or route.current is None:
        return _turnover(route, t)
    before = route.current.duration_s if about.minimize == "time" else route.current.length_m
    return difference(before * result.saving, result.saving, about, t)


def proof(route: Route, about: About, t: Words) -> str:
    """Say how near the optimum the best route is known to be."""
    best = route.best
    if best.proven_optimal:
        if not all(result.on_time for result in route.results):
            # A shorter route may stand in the comparison, and be late.
            return t(f"proven_hours_{about.minimize}")
        # A proof is about the order of the stops. It says nothing of how they came to this day or vehicle.
        chosen = route.saving is None or (route.current and len(route.current.stops) != len(best.stops))
        return t(f"proven_order_{about.minimize}" if chosen else f"proven_{about.minimize}")
    if best.gap is None:
        return t("unproven")
    # "At most" must stay true, so the gap is rounded up.
    return t("gap", gap=t.percent(max(1, ceil(best.gap * 10_000 - 1e-9)) / 10_000, 2))


def matches_best(result: SolverResult) -> bool:
    """Tell whether a solver's route is as good as the best, and keeps the hours."""
    return result.on_time and result.share_of_optimum is not None and result.share_of_optimum > 1 - 1e-9


def lateness(late_visits: int, t: Words) -> str:
    """Say how a route that is not on time fails."""
    return t("late_at", n=late_visits) if late_visits else t("overtime")


def standing(result: SolverResult, t: Words) -> tuple[str, str]:
    """Compare a solver's route with the best. The tone is `good`, `plain` or `bad`."""
    if not result.on_time:
        return lateness(result.late_visits, t), "bad"
    if result.share_of_optimum is None:
        return t("stops", n=len(result.stops)), "bad"
    if matches_best(result):
        return t("as_good"), "good"
    excess = 1 / result.share_of_optimum - 1 if result.share_of_optimum else None
    return t("above_best", share=t.percent(excess, 2)), "plain"
