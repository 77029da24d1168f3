"""When days end, today and planned, and which pages may show times of day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flows.result import About, Route


class EndTimes(NamedTuple):
    """Seconds from midnight."""

    today: int | None
    planned: int


def latest_ends(routes: Sequence[Route], today_m: float | None = None) -> EndTimes:
    """Return when the last of these routes ends. `today_m` is the length of all that their reps drive today.

    A day that the plan empties has no route, so today's latest end is then unknown.
    """
    current = [route.current for route in routes if route.current]
    complete = today_m is None or math.isclose(today_m, sum(trip.length_m for trip in current), abs_tol=0.5)
    today = max(trip.timetable.finish for trip in current) if current and complete else None
    return EndTimes(today, max(route.best.timetable.finish for route in routes))


def shows_timetable(route: Route, about: About) -> bool:
    """Tell whether the times at each stop mean anything. By driving alone, 30 visits are over by nine."""
    has_opening_hours = about.has_hours and any(place.windows for place in route.places)
    return about.has_visit_lengths or has_opening_hours or route.best.timetable.lunch is not None
