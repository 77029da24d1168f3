"""A colour for each weekday, the same in every page. They derive from Okabe and Ito's colour-blind set."""

from collections.abc import Sequence

from flows.result import Route
from geo.clients import WEEKDAYS

_PALETTE = ("#0066b3", "#e69100", "#009e73", "#cc5fa0", "#2b2b2b", "#4db2e8", "#b33c00")
_NO_WEEKDAY = "#7b8798"


def weekday_colour(weekday: str | None) -> str:
    """Return a weekday's colour."""
    return _PALETTE[WEEKDAYS.index(weekday)] if weekday else _NO_WEEKDAY


def route_colours(routes: Sequence[Route]) -> list[str]:
    """Colour a week's routes by weekday or, where they share one, by vehicle."""
    if len({route.weekday for route in routes}) > 1:
        return [weekday_colour(route.weekday) for route in routes]
    return [_PALETTE[number % len(_PALETTE)] for number in range(len(routes))]
