"""The overview of a rep's week, with each route in its weekday's colour."""

from collections.abc import Sequence

from flows.publish.colours import route_colours
from flows.publish.folium_page import folium_page
from flows.publish.geometry import street_lines
from flows.publish.navigation import google_maps, waze
from flows.publish.words import words
from flows.result import About, RepWeek, Route
from geo.lines import unwrap

_DASHES = (None, "9 7", "1 6", "12 6 1 6")


def render(rep: RepWeek, routes: Sequence[Route], about: About) -> str:
    """Return the map as one self-contained page."""
    t = words(about.lang)
    colours = route_colours(routes)
    near_lon = routes[0].places[0].lon if routes else 0.0

    def layer(number: int, route: Route) -> dict[str, object]:
        colour = colours[number]
        paths = {"best": route.best.path, "current": route.current.path if route.current else ()}
        return {
            "title": t.day(route, about.vehicles),
            "colour": colour,
            # Where routes share a colour, their lines differ.
            "dashes": _DASHES[colours[:number].count(colour) % len(_DASHES)],
            "paths": paths,
            "places": [(p.lat, unwrap(p.lon, near_lon), p.kind) for p in route.places],
            "popups": [(t.place(p), p.address, google_maps(p), waze(p)) for p in route.places],
            "lines": street_lines(route, paths.values()),
        }

    data = {"routes": [layer(number, route) for number, route in enumerate(routes)]}
    return folium_page("week_map.html", about, rep.backdrop, data, rep=rep, routes=routes)
