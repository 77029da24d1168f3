"""A run in a few lines, for Prefect's UI."""

import re
import string
from pathlib import Path

from flows.publish.overview import headline, table_of
from flows.result import Plan

MOST_LINES = 50
_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")


def _text(value: str) -> str:
    """Keep a user's text from being read as Markdown or HTML."""
    return _PUNCTUATION.sub(r"\\\g<0>", " ".join(value.split()))


def markdown(plan: Plan, folder: Path) -> str:
    header, *rows = table_of(plan)
    lines = [f"# {_text(headline(plan))}", "", f"Report: {_text(str(folder / 'index.html'))}", ""]
    lines += ["| " + " | ".join(header) + " |", "|---" * len(header) + "|"]
    lines += ["| " + " | ".join(map(_text, row)) + " |" for row in rows]
    for title, items in (("Left out", [row.described for row in plan.skipped]), ("Warnings", plan.warnings)):
        if items:
            lines += ["", f"## {title}", "", *(f"- {_text(item)}" for item in items[:MOST_LINES])]
        if len(items) > MOST_LINES:
            lines.append(f"- and {len(items) - MOST_LINES} more, in the report")
    return "\n".join(lines)
