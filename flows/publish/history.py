"""The list of past runs, with their trend."""

from collections.abc import Sequence

from flows.plan import RunSummary


def render(runs: Sequence[RunSummary], lang: str) -> str:
    """Return the page that stands beside the runs' folders. `runs` come oldest first."""
    return '<meta name="generator" content="Roteiro">'
