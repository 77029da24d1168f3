"""The line of a trip: along the streets where the plan has them, and straight otherwise."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import polyline

from flows.result import Route
from geo.lines import Vertex


def trace(route: Route, path: Sequence[int]) -> list[Vertex]:
    """Return the line through a path's places. It has at least two vertices, as every format demands."""
    line: list[Vertex] = []
    for start, end in pairwise(path):
        if encoded := route.lines.get(f"{start}-{end}"):
            leg = [Vertex(lon, lat) for lat, lon in polyline.decode(encoded, 6)]
        else:
            leg = [Vertex(route.places[i].lon, route.places[i].lat) for i in (start, end)]
        line += leg[1:] if line and line[-1] == leg[0] else leg
    if len(line) < 2:
        only = route.places[path[0] if path else 0]
        return [Vertex(only.lon, only.lat)] * 2
    return line


def street_lines(route: Route, paths: Iterable[Sequence[int]]) -> dict[str, str]:
    """Return as much of the route's `lines` as these paths use."""
    steps = (f"{start}-{end}" for path in paths for start, end in pairwise(path))
    return {step: route.lines[step] for step in steps if step in route.lines}
