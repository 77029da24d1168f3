"""The ways that a car may use, as a source delivers them: not yet joined into a network."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Protocol

import numpy as np
import shapely

from geo.streets.area import Floats, Indices
from geo.streets.profile import WayRules

Node = tuple[int, float, float]
"""Id, lon and lat."""


@dataclass(frozen=True)
class Ways:
    """`id`, `size` and `rules` have a row for each way. `node`, `lon` and `lat` list their nodes in turn."""

    id: Indices
    size: Indices
    rules: Floats
    node: Indices
    lon: Floats
    lat: Floats
    barriers: Indices

    def joined(self, other: "Ways") -> "Ways":
        """Return the ways of both."""
        names = [field.name for field in fields(self)]
        return Ways(**{name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in names})


class MapSource(Protocol):
    """A source of OpenStreetMap ways: an extract or a download."""

    name: str
    """Names the entry in the cache."""
    edition: str
    """A version stamp of the source. Cached data with another stamp is out of date."""
    first_margin_m: float
    """How far around the stops to load at first, beyond what snapping needs."""
    widest_margin_m: float
    """How far from the stops the area may grow."""
    reads_everything: bool
    """Whether each call reads the whole source, so that a small area costs as much as a large one."""
    notices: tuple[str, ...]
    """What the user should know about the source, as used so far."""

    def ways(self, area: shapely.Geometry) -> Ways:
        """Return every way that touches the area, unclipped."""


class WayCollector:
    """Gathers ways in flat arrays, which take a tenth of the memory of Python's lists."""

    def __init__(self) -> None:
        self._id, self._size, self._node = array("q"), array("q"), array("q")
        self._rules, self._lon, self._lat = array("d"), array("d"), array("d")

    def add(self, way_id: int, rules: WayRules, nodes: Sequence[Node | None]) -> None:
        """Add a way. It is cut where a node is missing, as happens at the border of an extract."""
        for _, run in groupby(nodes, key=bool):
            stretch = [node for node in run if node is not None]
            if len(stretch) > 1:
                ids, lons, lats = zip(*stretch, strict=True)
                self._id.append(way_id)
                self._size.append(len(ids))
                self._rules.extend(rules)
                self._node.extend(ids)
                self._lon.extend(lons)
                self._lat.extend(lats)

    def finish(self, barriers: Iterable[int]) -> Ways:
        """Return what was added, with the ids of the nodes that stop a car."""
        return Ways(
            id=np.asarray(self._id, dtype=np.int64),
            size=np.asarray(self._size, dtype=np.int64),
            rules=np.asarray(self._rules).reshape(-1, len(WayRules._fields)),
            node=np.asarray(self._node, dtype=np.int64),
            lon=np.asarray(self._lon),
            lat=np.asarray(self._lat),
            barriers=np.fromiter(barriers, dtype=np.int64),
        )
