"""The network as a weighted, directed graph, and the part of it that one route can need."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from geo.legs import Minimize
from geo.streets.area import Floats, Indices, to_xyz
from geo.streets.network import StreetNetwork

# A penalty that keeps through traffic out of access-only streets. It is not counted in a leg's length.
_ENTRY_COST = {"distance": 3_000.0, "time": 360.0}
_TYPICAL_SPEED_M_S = 8


@dataclass(frozen=True)
class Stretches:
    """Edges or parts of edges, each running from the mark `start_m` at its tail to `end_m` at its head."""

    edge: Indices
    tail: Indices
    head: Indices
    start_m: Floats
    end_m: Floats


@dataclass(frozen=True)
class Arcs:
    """The cheapest stretch from one node to another, in the direction of travel, sorted by `key`."""

    graph: csr_array
    key: Indices
    start_m: Floats
    end_m: Floats
    duration_s: Floats

    def between(self, origins: Indices, targets: Indices) -> Indices:
        """Return the arc that joins each pair of nodes."""
        keys: Indices = origins.astype(np.int64) * self.graph.shape[0] + targets
        return np.searchsorted(self.key, keys)


class Roads:
    """A network, weighted by distance or by time."""

    def __init__(self, network: StreetNetwork, minimize: Minimize) -> None:
        self.network = network
        self._minimize = minimize
        self._public = np.zeros(len(network.rim), dtype=bool)
        self._public[network.tail[~network.visitors_only]] = True
        self._public[network.head[~network.visitors_only]] = True
        whole = self.whole(np.arange(len(network.tail)))
        self._outward = self.arcs(whole, np.arange(len(network.rim))).graph
        self._inward = self._outward.T.tocsr()

    def whole(self, edges: Indices) -> Stretches:
        """Return the edges, uncut."""
        return Stretches(
            edges, self.network.tail[edges], self.network.head[edges], *self.network.ends_m(edges)
        )

    def arcs(self, stretches: Stretches, nodes: Indices) -> Arcs:
        """Return the graph of the stretches, whose nodes are numbered by their position in sorted `nodes`."""
        cost, duration_s = self._costs(stretches)
        tail, head = np.searchsorted(nodes, stretches.tail), np.searchsorted(nodes, stretches.head)
        key = np.concatenate([tail * len(nodes) + head, head * len(nodes) + tail])
        cost = cost.ravel()
        usable = np.flatnonzero(np.isfinite(cost))
        usable = usable[np.lexsort((cost[usable], key[usable]))]
        # Of the arcs that join the same two nodes, the cheapest is sorted first. Keep only that one.
        kept = usable[np.diff(key[usable], prepend=-1) > 0]
        origins, targets = np.divmod(key[kept], len(nodes))
        rows = np.searchsorted(origins, np.arange(len(nodes) + 1))
        return Arcs(
            graph=csr_array((cost[kept], targets.astype(np.int32), rows.astype(np.int32)), (len(nodes),) * 2),
            key=key[kept],
            start_m=np.concatenate([stretches.start_m, stretches.end_m])[kept],
            end_m=np.concatenate([stretches.end_m, stretches.start_m])[kept],
            duration_s=duration_s.ravel()[kept],
        )

    def _costs(self, stretches: Stretches) -> tuple[Floats, Floats]:
        """Return the search's cost and the duration, each with a row for forward and one for backward."""
        network, edge = self.network, stretches.edge
        kmh = np.array([network.forward_kmh[edge], network.backward_kmh[edge]])
        length_m = np.where(kmh > 0, stretches.end_m - stretches.start_m, np.inf)
        duration_s = length_m * 3.6 / np.where(kmh > 0, kmh, 1)
        origin = np.array([stretches.tail, stretches.head])
        # A node numbered beyond the junctions is a stop in mid-block, where no street is entered.
        from_public = (origin < len(self._public)) & self._public.take(origin, mode="clip")
        entry = _ENTRY_COST[self._minimize] * (network.visitors_only[edge] & from_public)
        return entry + (length_m if self._minimize == "distance" else duration_s), duration_s

    def within_reach(self, marks_m: Floats) -> tuple[Indices, bool]:
        """Return the edges that best paths between the marks can use, and whether none can leave the area.

        Pick a central junction, the hub. The best path from A to B costs no more than going by it. So a round
        trip from the hub to any point of that path costs no more than those to A and to B together.
        The marks must lie in one component.
        """
        network = self.network
        stops = self.whole(network.edge_at(marks_m))
        forward, backward = self._costs(stops)[0]
        points = to_xyz(*network.points_at(marks_m))
        from_centre_m = np.linalg.norm(points - points.mean(axis=0), axis=1)
        hub = stops.tail[from_centre_m.argmin()]
        # A first limit, so that one town does not need a search of the whole state. It grows if too small.
        limit_m = 8 * from_centre_m.max() + 2_000
        limit = limit_m if self._minimize == "distance" else limit_m / _TYPICAL_SPEED_M_S
        while True:
            out = csgraph.dijkstra(self._outward, indices=hub, limit=limit)
            back = csgraph.dijkstra(self._inward, indices=hub, limit=limit)
            round_trips = np.minimum(
                out[stops.tail] + forward + back[stops.head], out[stops.head] + backward + back[stops.tail]
            )
            two_longest = np.sort(round_trips)[-2:]
            bound = two_longest.sum() + 1e-3
            if bound <= limit:
                break
            limit = min(bound, 4 * limit)
        near = out + back <= bound
        by_the_rim = out[network.rim].min(initial=np.inf) + back[network.rim].min(initial=np.inf)
        return np.flatnonzero(near[network.tail] & near[network.head]), bool(by_the_rim > bound)
