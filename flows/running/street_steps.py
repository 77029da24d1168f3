"""Opening the streets, with every request to a server as a step that can be tried again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import shapely

from flows.planning.days import Day
from flows.planning.off_map import places_of
from flows.running.tracker import Tracker
from flows.settings import Settings
from geo.legs import Legs, Minimize, Streets
from geo.position import Located


@dataclass(frozen=True)
class _TrackedStreets:
    server: Streets
    tracker: Tracker

    def off_map(self, places: Sequence[Located]) -> Mapping[int, str]:
        return self.tracker.call("Find the nearest streets", partial(self.server.off_map, places))

    def cut_off(self, places: Sequence[Located]) -> Mapping[int, str]:
        return self.tracker.call("Check that stops connect", partial(self.server.cut_off, places))

    def legs(self, places: Sequence[Located], minimize: Minimize) -> Legs:
        return self.tracker.call("Measure legs", partial(self.server.legs, places, minimize))

    def trace(
        self, places: Sequence[Located], walks: Sequence[Sequence[int]], minimize: Minimize
    ) -> Mapping[tuple[int, int], shapely.LineString]:
        return self.tracker.call("Trace legs", partial(self.server.trace, places, walks, minimize))

    def backdrop(self, places: Sequence[Located]) -> Sequence[tuple[bool, shapely.LineString]]:
        return self.server.backdrop(places)

    def warnings(self) -> Sequence[str]:
        return self.server.warnings()


def streets_for(source: str, days: Sequence[Day], settings: Settings, tracker: Tracker) -> Streets:
    from geo.streets import open_streets

    radius = {"snap_radius_m": settings.snap_radius} if settings.snap_radius else {}
    opening = partial(
        open_streets,
        source,
        places_of(days),
        cache_dir=settings.cache_dir,
        overpass_url=settings.overpass_url,
        **radius,
    )
    streets = tracker.call("Open the streets", opening)
    return _TrackedStreets(streets, tracker) if settings.streets_are_served else streets
