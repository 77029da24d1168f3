"""Lines on the globe, which may cross the antimeridian."""

from collections.abc import Sequence
from itertools import pairwise
from math import copysign
from typing import NamedTuple

import shapely


class Vertex(NamedTuple):
    """A WGS84 position, in GeoJSON's order."""

    lon: float
    lat: float


def unwrap(lon: float, near_lon: float) -> float:
    """Return the same meridian within 180° of another, so that lines do not circle the globe."""
    return lon - 360 * round((lon - near_lon) / 360)


def cut_at_antimeridian(vertices: Sequence[Vertex]) -> shapely.LineString | shapely.MultiLineString:
    """Return the line through two or more vertices, in parts if it crosses 180° (RFC 7946, 3.1.9)."""
    parts = [[vertices[0]]]
    for start, end in pairwise(vertices):
        if abs(end.lon - start.lon) > 180:
            edge = copysign(180, start.lon)
            span = unwrap(end.lon, start.lon) - start.lon
            share_before_edge = (edge - start.lon) / span if span else 0
            lat = start.lat + (end.lat - start.lat) * share_before_edge
            parts[-1].append(Vertex(edge, lat))
            parts.append([Vertex(-edge, lat)])
        parts[-1].append(end)
    return shapely.LineString(parts[0]) if len(parts) == 1 else shapely.MultiLineString(parts)
