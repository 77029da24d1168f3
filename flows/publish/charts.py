"""Line charts, as SVG coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, log10

from flows.result import About, Route


@dataclass(frozen=True)
class Axis:
    """A vertical axis between round numbers. Charts are drawn in a box of 100 by 100."""

    ticks: list[float]
    digits: int
    """The decimals that tell the ticks apart."""

    @classmethod
    def over(cls, low: float, high: float) -> "Axis":
        rough = max(high - low, abs(high) * 0.01, 0.01) / 3
        power = 10.0 ** floor(log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        first = floor(low / step)
        last = max(first + 1, ceil(high / step))
        return cls([step * n for n in range(first, last + 1)], max(0, -floor(log10(step))))

    def y(self, value: float) -> float:
        return round(100 * (self.ticks[-1] - value) / (self.ticks[-1] - self.ticks[0]), 1)

    def points(self, xs: Sequence[float], values: Sequence[float]) -> list[str]:
        """Spread a series over the whole width. One of a single moment is a level line."""
        if xs[-1] == xs[0]:
            return [f"{x},{self.y(values[-1])}" for x in (0, 100)]
        scale = 100 / (xs[-1] - xs[0])
        return [f"{(x - xs[0]) * scale:.1f},{self.y(value)}" for x, value in zip(xs, values, strict=True)]


@dataclass(frozen=True)
class Chart:
    """Series by the name of their style."""

    axis: Axis
    series: dict[str, list[str]]


@dataclass(frozen=True)
class Progress:
    """A metaheuristic's search, in kilometres or minutes."""

    solver: str
    iterations: int
    reached: float
    """In the unit that the plan minimizes."""
    chart: Chart


def progress_charts(route: Route, about: About) -> list[Progress]:
    """Return a chart for each method that recorded its progress. Its polished copies would repeat it."""
    unit, goal = (60, route.best.duration_s) if about.minimize == "time" else (1000, route.best.length_m)
    charts: dict[str, Progress] = {}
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
        axis = Axis.over(min(map(min, series.values())), max(map(max, series.values())))
        chart = Chart(axis, {name: axis.points(steps, values) for name, values in series.items()})
        charts[method] = Progress(method, steps[-1], result.progress[-1][1], chart)
    return list(charts.values())
