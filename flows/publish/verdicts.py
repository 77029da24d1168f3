"""What the pages may claim about a route, worded once for all of them."""

from math import ceil

from flows.publish.words import words
from flows.result import About, Route, Saving, SolverResult

# Below half a metre or half a second, the pages would print a difference of zero.
NEGLIGIBLE = 0.5


class Verdicts:
    """Claims in a plan's language, about what it minimizes."""

    def __init__(self, about: About) -> None:
        self.t = words(about.lang)
        self.by_time = about.minimize == "time"
        self.amount = self.t.duration if self.by_time else self.t.km

    def gain(self, saving: Saving) -> tuple[float, float]:
        """Return the amount and the share saved."""
        if self.by_time:
            return saving.saved_s, saving.saved_s / saving.before_s if saving.before_s else 0.0
        return saving.saved_m, saving.share

    def difference(self, saved: float, share: float) -> str:
        """Return `9.7 km shorter (44.2%)`, or its like."""
        t, amount = self.t, self.amount(abs(saved))
        if abs(saved) < NEGLIGIBLE and self.by_time:
            return t("Same time as the current route")
        if abs(saved) < NEGLIGIBLE:
            return t("Same length as the current route")
        if self.by_time:
            text = t("{amount} faster", amount=amount) if saved > 0 else t("{amount} slower", amount=amount)
        else:
            text = t("{amount} shorter", amount=amount) if saved > 0 else t("{amount} longer", amount=amount)
        return f"{text} ({t.percent(abs(share))})"

    def route_saving(self, route: Route) -> str:
        """Compare the best route with the current one, or say why they do not compare."""
        return self.difference(*self.gain(route.saving)) if route.saving else self._turnover(route)

    def result_saving(self, result: SolverResult, route: Route) -> str:
        """Compare a solver's route with the current one, where they serve the same clients."""
        if result.saving is None or route.current is None:
            return self._turnover(route)
        before = route.current.duration_s if self.by_time else route.current.length_m
        return self.difference(before * result.saving, result.saving)

    def _turnover(self, route: Route) -> str:
        if route.current is None:
            return self.t("New route")
        before, after = set(route.current.stops), set(route.best.stops)
        changes = []
        if gained := after - before:
            changes.append(self.t.plural("{n} stop joins", "{n} stops join", len(gained)))
        if lost := before - after:
            changes.append(self.t.plural("{n} stop leaves", "{n} stops leave", len(lost)))
        return " · ".join(changes) or self.t("The same stops as today")

    def proof(self, route: Route) -> str:
        """Say how near the optimum the best route is known to be."""
        t, best = self.t, route.best
        if not best.proven_optimal:
            if best.gap is None:
                return t("Best found, not proven")
            # "At most" must stay true, so the gap is rounded up, to a hundredth of a percent.
            gap = max(1, ceil(best.gap * 10_000 - 1e-9)) / 10_000
            return t("At most {gap} above the optimum", gap=t.percent(gap, 2))
        proven = t("Proven fastest") if self.by_time else t("Proven shortest")
        if not all(result.on_time for result in route.results):
            # A shorter route may stand in the comparison, and be late.
            return t("{proven} for these stops and hours", proven=proven)
        # A proof is about the order of the stops. It says nothing of how they came to this day or vehicle.
        if route.saving is None or (route.current and len(route.current.stops) != len(best.stops)):
            return t("{proven} for these stops", proven=proven)
        return proven

    def lateness(self, late_visits: int) -> str:
        """Say how a route that is not on time fails."""
        if late_visits:
            return self.t.plural("{n} late visit", "{n} late visits", late_visits)
        return self.t("Ends after the working day")

    def standing(self, result: SolverResult) -> tuple[str, str]:
        """Compare a solver's route with the best. The tone is `good`, `plain` or `bad`."""
        if not result.on_time:
            return self.lateness(result.late_visits), "bad"
        if result.share_of_optimum is None:
            return self.t.stops(len(result.stops)), "bad"
        if result.share_of_optimum > 1 - 1e-9:
            return self.t("As good as the best"), "good"
        excess = 1 / result.share_of_optimum - 1 if result.share_of_optimum else None
        return self.t("{share} above the best", share=self.t.percent(excess, 2)), "plain"
