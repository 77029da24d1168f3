"""Shortest or fastest paths between one route's stops, by Dijkstra's algorithm."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from scipy.sparse import csgraph

from geo.legs import Legs
from geo.streets.area import Floats, Indices, ranges
from geo.streets.roads import Roads, Stretches

_CELLS_AT_ONCE = 2_000_000
_AT_JUNCTION_M = 0.05


class PathSearch:
    """The given edges, cut at each stop so that the stop becomes a node."""

    def __init__(self, roads: Roads, edges: Indices, marks_m: Floats) -> None:
        self._network = roads.network
        stretches, stops = _cut(roads, edges, marks_m)
        nodes = np.unique(np.concatenate([stretches.tail, stretches.head]))
        self._arcs = roads.arcs(stretches, nodes)
        self._stops = np.searchsorted(nodes, stops)
        self._marks_m = marks_m
        self._all_parents: Indices | None = None

    def legs(self) -> Legs:
        """Measure the best path between every two stops."""
        size = len(self._stops)
        length_m, duration_s = np.empty((size, size)), np.empty((size, size))
        for origins, parents in self._trees(np.arange(size)):
            # Round off floating-point error, which varies with how much of the map was loaded.
            length_m[origins], duration_s[origins] = self._measure(parents).round(3)
        return Legs(length_m, duration_s)

    def lines(self, steps: Iterable[tuple[int, int]]) -> dict[tuple[int, int], shapely.LineString]:
        """Draw the best path of each step."""
        targets = defaultdict(list)
        for origin, target in steps:
            targets[origin].append(target)
        return {
            (origin, target): self._line(tree, target)
            for origins, parents in self._trees(np.array(sorted(targets), dtype=np.int64))
            for origin, tree in zip(origins.tolist(), parents, strict=True)
            for target in targets[origin]
        }

    def _trees(self, stops: Indices) -> Iterator[tuple[Indices, Indices]]:
        """Yield batches of stops with their shortest-path trees, as each node's predecessor."""
        if self._all_parents is not None:
            yield stops, self._all_parents[stops]
            return
        batch = max(1, _CELLS_AT_ONCE // max(self._arcs.graph.shape[0], len(self._stops)))
        for start in range(0, len(stops), batch):
            origins = stops[start : start + batch]
            found = csgraph.dijkstra(self._arcs.graph, indices=self._stops[origins], return_predecessors=True)
            if len(origins) == len(self._stops):
                self._all_parents = found[1]
            yield origins, found[1]

    def _measure(self, parents: Indices) -> Floats:
        """Add up length and duration from the root of each tree to every stop."""
        trees, size = parents.shape
        parent = parents.ravel()
        # The trees are laid end to end: node n of tree t is cell t * size + n.
        leaves = np.arange(trees)[:, None] * size + self._stops

        # Most of a tree leads to no stop, so first climb from the stops to find the part that does.
        on_path = np.zeros(parent.size, dtype=bool)
        climbing = leaves.ravel()
        while len(climbing):
            on_path[climbing] = True
            climbing = climbing[parent[climbing] >= 0]
            tree_start = climbing - climbing % size
            climbing = tree_start + parent[climbing]
            climbing = climbing[~on_path[climbing]]
        cells = np.flatnonzero(on_path)
        position = np.empty(parent.size, dtype=np.int64)
        position[cells] = np.arange(len(cells))

        node, is_root = cells % size, parent[cells] < 0
        above = np.where(is_root, node, parent[cells])
        arc = self._arcs.between(above[~is_root], node[~is_root])
        length_m, duration_s = np.zeros((2, len(cells)))
        length_m[~is_root] = np.abs(self._arcs.end_m[arc] - self._arcs.start_m[arc])
        duration_s[~is_root] = self._arcs.duration_s[arc]

        # Pointer jumping: each round doubles the number of arcs that a node's sum covers.
        ancestor = position[cells - node + above]
        while not is_root[ancestor].all():
            length_m += length_m[ancestor]
            duration_s += duration_s[ancestor]
            ancestor = ancestor[ancestor]
        return np.array([length_m[position[leaves]], duration_s[position[leaves]]])

    def _line(self, parents: Indices, target: int) -> shapely.LineString:
        network = self._network
        climb = [int(self._stops[target])]
        while (parent := parents.item(climb[-1])) >= 0:
            climb.append(parent)
        path = np.array(climb[::-1])
        arc = self._arcs.between(path[:-1], path[1:])
        start_m, end_m = self._arcs.start_m[arc], self._arcs.end_m[arc]
        if not len(arc):
            return shapely.linestrings(*network.points_at(self._marks_m[[target, target]]))

        # Take each arc's vertices plus one beyond either end, then clip those two to the arc's ends.
        low_m, high_m = np.minimum(start_m, end_m), np.maximum(start_m, end_m)
        low, high = network.vertex_at(low_m), np.searchsorted(network.mark_m, high_m)
        counts = np.maximum(high - low, 0) + 1
        forward = start_m <= end_m
        # Counting up from -high and dropping the sign lists a backward arc's vertices from high to low.
        vertex = np.abs(ranges(np.where(forward, low, -high), counts))
        marks_m = np.clip(network.mark_m[vertex], np.repeat(low_m, counts), np.repeat(high_m, counts))
        repeats_junction = np.cumsum(counts)[:-1]
        marks_m = np.delete(marks_m, repeats_junction)
        return shapely.linestrings(*network.points_at(np.resize(marks_m, max(2, len(marks_m)))))


def _cut(roads: Roads, edges: Indices, marks_m: Floats) -> tuple[Stretches, Indices]:
    """Cut the edges at the marks. Return the stretches, and the node of each mark."""
    network = roads.network
    whole, under = roads.whole(edges), roads.whole(network.edge_at(marks_m))
    # A stop at a corner belongs to all the streets that meet there, not just to one of them.
    at_tail, at_head = marks_m - under.start_m < _AT_JUNCTION_M, under.end_m - marks_m < _AT_JUNCTION_M
    cuts_m = np.unique(marks_m[~at_tail & ~at_head])
    new_nodes = len(network.rim) + np.arange(len(cuts_m))
    midway = len(network.rim) + np.searchsorted(cuts_m, marks_m)

    start_m, end_m = np.concatenate([whole.start_m, cuts_m]), np.concatenate([whole.end_m, cuts_m])
    by_start, by_end = np.argsort(start_m, kind="stable"), np.argsort(end_m, kind="stable")
    stretches = Stretches(
        edge=np.concatenate([edges, network.edge_at(cuts_m)])[by_start],
        tail=np.concatenate([whole.tail, new_nodes])[by_start],
        head=np.concatenate([whole.head, new_nodes])[by_end],
        start_m=start_m[by_start],
        end_m=end_m[by_end],
    )
    return stretches, np.where(at_tail, under.tail, np.where(at_head, under.head, midway))
