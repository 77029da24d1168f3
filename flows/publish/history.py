"""The list of past runs, with their trend."""

from collections.abc import Sequence

from flows.publish import templating
from flows.publish.charts import Axis, Chart
from flows.result import RunSummary


def render(runs: Sequence[RunSummary], lang: str) -> str:
    """Return the page that stands beside the runs' folders. `runs` come oldest first."""
    chart = None
    if len(runs) > 1:
        series = {
            "current": [run.current_m / 1000 for run in runs],
            "best": [run.best_m / 1000 for run in runs],
        }
        axis = Axis.over(0, max(map(max, series.values())))
        chart = Chart(axis, {name: axis.points(range(len(runs)), values) for name, values in series.items()})
    return templating.render("history.html", lang, runs=runs, chart=chart)
