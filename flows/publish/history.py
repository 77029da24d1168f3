"""The list of past runs, with their trend."""

from collections.abc import Sequence

from flows.publish.charts import LineChart
from flows.publish.templating import environment
from flows.result import RunSummary


def render(runs: Sequence[RunSummary], lang: str) -> str:
    """Return the page that stands beside the runs' folders. `runs` come oldest first."""
    km = {"current": [run.current_m / 1000 for run in runs], "best": [run.best_m / 1000 for run in runs]}
    chart = LineChart(range(len(runs)), km, from_zero=True) if len(runs) > 1 else None
    return environment(lang).get_template("history.html").render(runs=runs, chart=chart)
