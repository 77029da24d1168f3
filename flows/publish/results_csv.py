"""`results.csv`: a row per route and solver."""

import csv
import io
import re
from collections.abc import Sequence

from flows.result import Route

_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
_OF_ROUTE = ("rep", "week", "weekday", "vehicle")
_OF_RESULT = (
    *("solver", "length_m", "duration_s", "seconds", "saving", "share_of_optimum"),
    *("proven_optimal", "cut_short", "on_time", "late_visits", "error"),
)


def render(routes: Sequence[Route]) -> str:
    """Return the table, with commas and decimal points in every language."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(("route", *_OF_ROUTE, "stops", "current_m", *_OF_RESULT, "route_name"))
    for route in routes:
        shared = (
            route.key,
            *(getattr(route, name) for name in _OF_ROUTE),
            len(route.best.stops),
            route.current and route.current.length_m,
        )
        for result in route.results:
            figures = (getattr(result, name) for name in _OF_RESULT)
            table.writerow(map(_cell, (*shared, *figures, route.route)))
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:z.6f}".rstrip("0").rstrip(".")
    if isinstance(value, str):
        # A spreadsheet would run such a cell as a formula. In many locales, a cell also starts after `;`.
        return _FORMULA_START.sub(r"\1'", value.replace("\0", ""))
    return value
