"""What a rep takes along: a route as a day sheet, as GPX and as KML."""

from flows.publish.geometry import trace
from flows.publish.itinerary import itinerary, stop_before_lunch
from flows.publish.navigation import stretches
from flows.publish.templating import render
from flows.result import About, Route


def day_sheet(route: Route, about: About) -> str:
    """Return the printable list of the day's stops."""
    stops = itinerary(route, route.best)
    return render(
        "day_sheet.html",
        about.lang,
        about=about,
        route=route,
        stops=stops,
        before_lunch=stop_before_lunch(route.best, stops),
        stretches=stretches(stops),
    )


def gpx(route: Route, about: About) -> str:
    """Return the best route as GPX 1.1: waypoints, a route through them, and a track on streets."""
    track = trace(route, route.best.path) if route.lines else []
    stops = itinerary(route, route.best)
    return render("route.gpx", about.lang, about=about, route=route, stops=stops, track=track)


def kml(route: Route, about: About) -> str:
    """Return the best route and its stops as KML 2.2, with the current route hidden beside it."""
    lines = {
        kind: (trip, " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in trace(route, trip.path)))
        for kind, trip in (("best", route.best), ("current", route.current))
        if trip and trip.path
    }
    stops = itinerary(route, route.best)
    return render("route.kml", about.lang, about=about, route=route, stops=stops, lines=lines)
