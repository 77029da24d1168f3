"""`routes.geojson`: each route's lines, followed by its stops."""

from collections.abc import Iterator, Sequence

import shapely

from flows.publish.geometry import trace
from flows.publish.itinerary import numbering
from flows.publish.words import words
from flows.result import About, Route
from geo.geojson import collection, features
from geo.lines import cut_at_antimeridian


def render(routes: Sequence[Route], about: About) -> str:
    """Return the file's text. Lines and points have different properties, so each kind is a layer."""
    lines = features([line for route in routes for line in _lines(route)])
    points = features([point for route in routes for point in _points(route)])
    rank = {route.key: number for number, route in enumerate(routes)}
    by_route = sorted(lines + points, key=lambda feature: rank[feature["properties"]["route"]])
    return collection(by_route, attribution="; ".join(words(about.lang).credits(about)))


def _row(kind: str, route: Route, **columns: object) -> dict[str, object]:
    slot = {"rep": route.rep, "week": route.week, "weekday": route.weekday, "vehicle": route.vehicle}
    return {"kind": kind, "route": route.key, "route_name": route.route, **slot, **columns}


def _lines(route: Route) -> Iterator[dict[str, object]]:
    for kind, trip, solver in (("current", route.current, None), ("best", route.best, route.best.solver)):
        if trip and trip.path:
            figures = {"length_m": trip.length_m, "duration_s": trip.duration_s}
            line = cut_at_antimeridian(trace(route, trip.path))
            yield _row(kind, route, solver=solver, **figures, geometry=line)


def _points(route: Route) -> Iterator[dict[str, object]]:
    """A client who changed day or vehicle is a point of its new route alone."""
    order, current_order = numbering(route, route.best), numbering(route, route.current)
    for index in dict.fromkeys(route.best.path):
        place = route.places[index]
        who = {"id": place.id, "name": place.name, "address": place.address}
        numbers = {"order": order.get(index), "current_order": current_order.get(index)}
        yield _row(place.kind, route, **who, **numbers, geometry=shapely.Point(place.lon, place.lat))
