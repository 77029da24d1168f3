"""What a rep takes along: a route as a day sheet, as GPX and as KML."""

from flows.publish.itinerary import itinerary
from flows.publish.templating import render
from flows.result import About, Route

_TEMPLATES = {"sheet": "day_sheet.html", "gpx": "route.gpx", "kml": "route.kml"}


def route_files(route: Route, about: About) -> dict[str, str]:
    """Return the text of each file, by its kind."""
    stops = itinerary(route, route.best)
    return {kind: render(template, about, route=route, stops=stops) for kind, template in _TEMPLATES.items()}
