"""A street server whose every request is a tracked step, so that Prefect can retry it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import shapely

from flows.execution.tracker import Tracker
from geo.legs import Legs, Minimize, Streets
from geo.position import Located


@dataclass(frozen=True)
class TrackedStreets:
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
