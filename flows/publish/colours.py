"""A colour for each weekday and each rep. The first derive from Okabe and Ito's colour-blind set."""

from collections import Counter
from collections.abc import Mapping, Sequence

from flows.result import Route
from geo.clients import WEEKDAYS

_PALETTE = ("#0066b3", "#e69100", "#009e73", "#cc5fa0", "#2b2b2b", "#4db2e8", "#b33c00")
NO_COLOUR = "#7b8798"
# After the first six, each is the map-legible colour that is farthest in CIELAB from those before it.
REP_PALETTE = (
    *("#0066b3", "#e69100", "#009e73", "#cc5fa0", "#b33c00", "#4db2e8"),
    *("#a5d20f", "#4b4b00", "#690fa5", "#ffb4a5", "#782d3c", "#00e178"),
    *("#ff1e5a", "#b4d296", "#8778ff", "#e1b4ff", "#00e1e1", "#878700"),
    *("#009600", "#ff78ff", "#b4784b", "#005a4b", "#ff785a", "#c300a5"),
    *("#783c87", "#e1c34b", "#b4005a", "#1e690f", "#0f4bc3", "#879669"),
)

Neighbours = Mapping[str | None, set[str | None]]


def weekday_colour(weekday: str | None) -> str:
    """Return a weekday's colour."""
    return _PALETTE[WEEKDAYS.index(weekday)] if weekday else NO_COLOUR


def route_colours(routes: Sequence[Route]) -> list[str]:
    """Colour a week's routes by weekday or, where they share one, by vehicle."""
    if len({route.weekday for route in routes}) > 1:
        return [weekday_colour(route.weekday) for route in routes]
    return [_PALETTE[number % len(_PALETTE)] for number in range(len(routes))]


def rep_colours(reps: Sequence[str], after: Neighbours, before: Neighbours) -> dict[str | None, str]:
    """Give each rep its own colour or, in a larger team, one that its neighbours do not have.

    The current territories may all touch each other, so the planned neighbours come first.
    """
    if len(reps) <= len(REP_PALETTE):
        return dict(zip(reps, REP_PALETTE, strict=False))
    colours: dict[str | None, str] = {}
    for rep in sorted(reps, key=lambda rep: -len(after.get(rep, ()))):
        rivals = (after.get(rep, ()), before.get(rep, ()), colours)
        uses = [Counter(map(colours.get, others)) for others in rivals]
        colours[rep] = min(REP_PALETTE, key=lambda colour: [count[colour] for count in uses])
    return colours
