"""Building the street graph: junctions, and the edges between them with their shapes."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csgraph, csr_array

from geo.streets.area import GEOD, Flags, Floats, Indices
from geo.streets.ways import Ways

VIA_BOUNDARY = -1
"""The component of an edge that a car can only reach or leave across the loaded area's boundary."""
NO_RETURN = -2
"""The component of an edge that a car cannot drive and then come back to."""


@dataclass(frozen=True, kw_only=True)
class StreetNetwork:
    """Junctions, and the edges between them. An edge's vertices give its shape.

    All edges are laid end to end on one axis, so one offset in metres, a "mark", locates any street point.
    If an edge runs from mark 500 to mark 620, then mark 530 is 30 m along it.
    """

    # By vertex. Those of edge e are first[e] to first[e + 1] - 1.
    lon: Floats
    lat: Floats
    mark_m: Floats
    first: Indices
    # By edge.
    tail: Indices
    head: Indices
    forward_kmh: Floats
    backward_kmh: Floats
    main: Flags
    visitors_only: Flags
    can_stop: Flags
    component: Indices
    """The strongly connected component: within one, a car can go from anywhere to anywhere."""
    leads_out: Flags
    """The edge is connected both ways to a `rim` junction, so its component may go on beyond the area."""
    # By junction.
    rim: Flags
    """The junction lies outside the loaded area, where streets that were not loaded may join it."""

    def ends_m(self, edges: Indices) -> tuple[Floats, Floats]:
        """Return the marks at which the edges start and end."""
        return self.mark_m[self.first[edges]], self.mark_m[self.first[edges + 1] - 1]

    def vertex_at(self, marks_m: Floats) -> Indices:
        """Return the last vertex at or before each mark."""
        return np.searchsorted(self.mark_m, marks_m, side="right") - 1

    def edge_at(self, marks_m: Floats) -> Indices:
        """Return the edge on which each mark lies."""
        return np.searchsorted(self.first, self.vertex_at(marks_m), side="right") - 1

    def points_at(self, marks_m: Floats) -> tuple[Floats, Floats]:
        """Return the longitudes and the latitudes of the marks."""
        before = self.vertex_at(marks_m)
        after = np.minimum(before + 1, len(self.mark_m) - 1)
        share = (marks_m - self.mark_m[before]) / np.maximum(self.mark_m[after] - self.mark_m[before], 1e-9)
        lon, lat = self.lon[before], self.lat[before]
        return lon + share * (self.lon[after] - lon), lat + share * (self.lat[after] - lat)


def build_network(ways: Ways, area: shapely.Geometry) -> StreetNetwork:
    """Cut the ways into edges wherever they meet, end, are barred or leave the area."""
    _, node, uses = np.unique(ways.node, return_inverse=True, return_counts=True)
    opens_way, closes_way = np.zeros((2, len(node)), dtype=bool)
    opens_way[np.cumsum(ways.size) - ways.size] = True
    closes_way[np.cumsum(ways.size) - 1] = True
    barred = np.isin(ways.node, ways.barriers)
    shapely.prepare(area)
    outside = ~shapely.intersects_xy(area, ways.lon, ways.lat)
    cut = opens_way | closes_way | (uses[node] > 1) | barred | outside
    starts, ends = np.flatnonzero(cut & ~closes_way), np.flatnonzero(cut & ~opens_way)

    # Each side of a barrier gets a junction of its own, which makes two dead ends of it.
    tips = np.concatenate([starts, ends])
    unshared_labels = -1 - np.arange(len(tips))
    labels, junction = np.unique(np.where(barred[tips], unshared_labels, node[tips]), return_inverse=True)
    tail, head = np.split(junction, 2)
    rim = np.zeros(len(labels), dtype=bool)
    rim[junction[outside[tips]]] = True

    # A cut in the middle of a way ends one edge and starts the next, so both get a copy of its vertex.
    copies = np.where(cut & ~opens_way & ~closes_way, 2, 1)
    lon, lat = np.repeat(ways.lon, copies), np.repeat(ways.lat, copies)
    first = np.concatenate([[0], np.cumsum(ends - starts + 1)])
    steps_m = np.zeros(len(lon))
    steps_m[1:] = GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    steps_m[first[:-1]] = 1  # A 1 m gap gives one edge's end and the next one's start different marks.

    way = np.cumsum(opens_way)[starts] - 1
    forward_kmh, backward_kmh, main, visitors_only, can_stop, crossing_s = ways.rules[way].T.copy()
    mark_m = np.cumsum(steps_m)
    way_m = np.bincount(way, weights=mark_m[first[1:] - 1] - mark_m[first[:-1]])[way]
    for kmh in (forward_kmh, backward_kmh):
        timed = (kmh > 0) & (crossing_s > 0) & (way_m > 0)
        kmh[timed] = 3.6 * way_m[timed] / crossing_s[timed]
    component, leads_out = _components(tail, head, forward_kmh > 0, backward_kmh > 0, rim)
    return StreetNetwork(
        lon=lon,
        lat=lat,
        mark_m=mark_m,
        first=first,
        tail=tail,
        head=head,
        forward_kmh=forward_kmh,
        backward_kmh=backward_kmh,
        main=main > 0,
        visitors_only=visitors_only > 0,
        can_stop=can_stop > 0,
        component=component,
        leads_out=leads_out,
        rim=rim,
    )


def _components(
    tail: Indices, head: Indices, forward: Flags, backward: Flags, rim: Flags
) -> tuple[Indices, Flags]:
    """Return each edge's `component` and `leads_out`, as `StreetNetwork` describes them."""

    def strong_components(origins: list[Indices], targets: list[Indices]) -> Indices:
        arcs = np.concatenate(origins), np.concatenate(targets)
        graph = csr_array((np.ones(len(arcs[0])), arcs), shape=(len(rim) + 1,) * 2)
        return np.asarray(csgraph.connected_components(graph, connection="strong")[1], dtype=np.int64)

    origins, targets = [tail[forward], head[backward]], [head[forward], tail[backward]]
    label = strong_components(origins, targets)
    # One extra junction stands for everything outside the area, joined both ways to every `rim` junction.
    exits = np.flatnonzero(rim)
    world = np.full(len(exits), len(rim))
    with_world = strong_components([*origins, exits, world], [*targets, world, exits])
    world_label = with_world[-1]
    leads_out = (with_world[tail] == world_label) & (with_world[head] == world_label)
    is_inside = label[tail] == label[head]
    component = np.select([is_inside, leads_out], [label[tail], VIA_BOUNDARY], default=NO_RETURN)
    return component, leads_out
