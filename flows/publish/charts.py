"""The data of the report's tables, and its line charts as SVG coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from flows.result import About, Route, SolverResult

_MOST_NAMED_CARDS = 12


class LineChart:
    """Series in a box of 100 by 100, against a vertical axis between round numbers."""

    def __init__(
        self, xs: Sequence[float], series: dict[str, list[float]], *, from_zero: bool = False
    ) -> None:
        """Each series has a value for each of `xs`. Its key is its CSS class."""
        values = [value for line in series.values() for value in line]
        low, high = 0 if from_zero else min(values), max(values)
        least_step = max(high - low, abs(high) * 0.01, 0.01) / 3
        power = 10.0 ** floor(log10(least_step))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least_step)
        first = floor(low / step)
        last = max(first + 1, ceil(high / step))
        self.ticks = [step * n for n in range(first, last + 1)]
        self.tick_decimals = max(0, -floor(log10(step)))
        self.series = {name: self._points(xs, line) for name, line in series.items()}

    def y(self, value: float) -> float:
        return round(100 * (self.ticks[-1] - value) / (self.ticks[-1] - self.ticks[0]), 1)

    def _points(self, xs: Sequence[float], values: Sequence[float]) -> list[str]:
        """Spread a series over the whole width. A single point becomes a horizontal line."""
        if xs[-1] == xs[0]:
            return [f"{x},{self.y(values[-1])}" for x in (0, 100)]
        scale = 100 / (xs[-1] - xs[0])
        return [f"{(x - xs[0]) * scale:.1f},{self.y(value)}" for x, value in zip(xs, values, strict=True)]


@dataclass(frozen=True)
class SearchChart:
    """A metaheuristic's search, in kilometres or minutes."""

    solver: str
    iterations: int
    reached: float
    """Metres, or seconds of driving."""
    chart: LineChart


def progress_charts(route: Route, about: About) -> list[SearchChart]:
    """Return a chart for each method that recorded its progress. Its `+2opt` variants would repeat it."""
    # The metaheuristics know nothing of visits or waiting: for the shortest day, they search by driving time.
    unit, goal = (1000, route.best.length_m) if about.minimize == "distance" else (60, route.best.duration_s)
    charts: dict[str, SearchChart] = {}
    for result in route.results:
        method = result.solver.partition("+")[0]
        if not result.progress or method in charts:
            continue
        steps = [step for step, _, _ in result.progress]
        series = {
            "mean": [mean / unit for _, _, mean in result.progress],
            "goal": [goal / unit] * len(steps),
            "best": [best / unit for _, best, _ in result.progress],
        }
        _, reached, _ = result.progress[-1]
        charts[method] = SearchChart(method, steps[-1], reached, LineChart(steps, series))
    return list(charts.values())


def too_many_for_cards(routes: Sequence[Route]) -> bool:
    """Tell whether a week is a list of named routes or loads, too long for a card and a column each."""
    return len(routes) > _MOST_NAMED_CARDS and any(route.route for route in routes)


def results_by_solver(routes: Sequence[Route]) -> dict[str, list[SolverResult | None]]:
    """Return each solver's result on each route, with None where it did not run."""
    by_route = [{result.solver: result for result in route.results} for route in routes]
    solvers = dict.fromkeys(solver for results in by_route for solver in results)
    return {solver: [results.get(solver) for results in by_route] for solver in solvers}
