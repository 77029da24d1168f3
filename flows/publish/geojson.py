"""`routes.geojson`, after RFC 7946."""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import copysign
from typing import Any

from flows.publish.geometry import Vertex, trace, unwrap
from flows.publish.itinerary import numbering
from flows.publish.words import words
from flows.result import About, Route

Json = dict[str, Any]


def render(routes: Sequence[Route], about: About) -> str:
    """Return one collection, with a feature on each line of text."""
    features = ",\n".join(
        json.dumps(feature, ensure_ascii=False, separators=(",", ":"))
        for route in routes
        for feature in _features(route)
    )
    sources = "; ".join(words(about.lang).credits(about))
    credit = f'"attribution":{json.dumps(sources, ensure_ascii=False)},' if sources else ""
    return f'{{"type":"FeatureCollection",{credit}"features":[\n{features}\n]}}\n'


def _features(route: Route) -> Iterator[Json]:
    def feature(geometry: Json, kind: str, **properties: object) -> Json:
        slot = {"rep": route.rep, "week": route.week, "weekday": route.weekday, "vehicle": route.vehicle}
        properties = {"kind": kind, "route": route.key, **slot, **properties}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    for kind, trip, solver in (("current", route.current, None), ("best", route.best, route.best.solver)):
        if trip and trip.path:
            line = _line(trace(route, trip.path))
            yield feature(line, kind, solver=solver, length_m=trip.length_m, duration_s=trip.duration_s)

    # A client who changed day or vehicle is a point of its new route alone.
    order, current_order = numbering(route, route.best), numbering(route, route.current)
    for index in dict.fromkeys(route.best.path):
        place = route.places[index]
        yield feature(
            {"type": "Point", "coordinates": [place.lon, place.lat]},
            place.kind,
            id=place.id,
            name=place.name,
            address=place.address,
            order=order.get(index),
            current_order=current_order.get(index),
        )


def _line(vertices: list[Vertex]) -> Json:
    """Cut the line wherever it crosses the antimeridian (RFC 7946, 3.1.9)."""
    parts = [[vertices[0]]]
    for start, end in pairwise(vertices):
        if abs(end.lon - start.lon) > 180:
            edge = copysign(180, start.lon)
            span = unwrap(end.lon, start.lon) - start.lon
            lat = start.lat + (end.lat - start.lat) * ((edge - start.lon) / span if span else 0)
            parts[-1].append(Vertex(edge, lat))
            parts.append([Vertex(-edge, lat)])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
