"""OUT/index.html, made from a small summary in each run, so that years of runs cost nothing to list."""

import math
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

from flows.publish import history
from flows.result import Plan, RunSummary

SUMMARY = "summary.json"
_SIGNATURE = b'<meta name="generator" content="Roteiro"'
_ADAPTER = TypeAdapter(RunSummary)


def write_summary(plan: Plan, run: Path) -> None:
    summary = RunSummary(
        run_id=plan.about.run_id,
        created_at=plan.about.created_at,
        source=plan.about.source,
        list_id=plan.about.list_id,
        comparable=all(week.saving.comparable for week in plan.weeks),
        routes=len(plan.routes),
        stops=sum(week.stops for week in plan.weeks),
        skipped=len(plan.skipped),
        current_m=math.fsum(week.saving.before_m for week in plan.weeks) / len(plan.weeks),
        best_m=math.fsum(week.saving.after_m for week in plan.weeks) / len(plan.weeks),
    )
    (run / SUMMARY).write_bytes(_ADAPTER.dump_json(summary, indent=1))


def summary_of(run: Path) -> RunSummary | None:
    try:
        return _ADAPTER.validate_json((run / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None


def page(runs: Sequence[Path], lang: Literal["en", "pt"]) -> str:
    summaries = [summary for run in runs if (summary := summary_of(run))]
    return history.render(sorted(summaries, key=lambda summary: summary.run_id), lang)


def place_for_page(out: Path) -> Path:
    """Return OUT/index.html, or OUT/index-2.html and so on where that file is the user's own."""
    places = (out / ("index.html" if number == 1 else f"index-{number}.html") for number in count(1))
    return next(p for p in places if not p.exists() or (p.is_file() and _SIGNATURE in p.read_bytes()))
