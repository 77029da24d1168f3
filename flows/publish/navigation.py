"""Links that open a navigation app. They carry positions alone, never a client's text."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from flows.publish.itinerary import Stop
from flows.result import Place

# In a phone's browser, Google Maps drops any waypoint after the third.
_WAYPOINTS = 3
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&travelmode=driving"


@dataclass(frozen=True)
class Stretch:
    """As much of a route as one Google Maps link holds."""

    start: Stop
    end: Stop
    url: str


def _position(place: Place) -> str:
    return f"{place.lat:.6f},{place.lon:.6f}"


def waze(place: Place) -> str:
    """Return the link that drives to a place with Waze."""
    return f"https://waze.com/ul?ll={_position(place)}&navigate=yes"


def google_maps(place: Place) -> str:
    """Return the link that drives to a place with Google Maps."""
    return f"{_DIRECTIONS}&destination={_position(place)}"


def stretches(stops: Sequence[Stop]) -> list[Stretch]:
    """Split a trip into links, each starting where the last one ended. Stops at one spot count once."""
    spots = [list(same)[-1] for _, same in groupby(stops, key=lambda stop: _position(stop.place))]
    links = []
    for first in range(0, len(spots) - 1, _WAYPOINTS + 1):
        start, *between, end = spots[first : first + _WAYPOINTS + 2]
        url = f"{google_maps(end.place)}&origin={_position(start.place)}"
        if between:
            url += "&waypoints=" + "%7C".join(_position(stop.place) for stop in between)
        links.append(Stretch(start, end, url))
    return links
