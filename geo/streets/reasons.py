"""Messages for why a place cannot be visited by car. Each is shown after the place's name."""

from geo.messages import Message
from geo.position import Located

NEARBY_M = 3_000.0
"""Beyond this from any street, a place is simply off the map."""


def too_far(gap_m: float | None, radius_m: float) -> Message:
    """Say that no street is within the snapping radius. `gap_m` is the distance to the nearest, if known."""
    if gap_m is None or gap_m > max(NEARBY_M, radius_m):
        return Message("is off the street map")
    return Message(
        "is {gap_m:.0f} m from the nearest street that a car can reach and leave; "
        "--snap-radius allows {radius_m:.0f} m",
        gap_m=gap_m,
        radius_m=radius_m,
    )


def no_way_there() -> Message:
    """Say that the place's streets are not joined to the route's."""
    return Message("cannot be reached by car from the start of its route, or has no way back")


def no_way_to(place: Located) -> Message:
    """Return `no_way_there` as a full sentence, naming the place by its coordinates."""
    return Message(
        "the stop at {lat:.6f}, {lon:.6f} {reason}", lat=place.lat, lon=place.lon, reason=no_way_there()
    )


def beyond_download() -> Message:
    """Say that the streets that would lead to the place were not downloaded."""
    return Message(
        "is too far from the rest of its route for --streets download; use an extract or an OSRM server"
    )
