"""A lower bound on the rest of a route: a spanning tree, with Held and Karp's (1971) node penalties."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solvers.problem import Floats
from solvers.tour import tour_length

ASCENT_STEPS = 60


class TreeBound:
    """Any penalties give a valid bound. These are tuned on the nodes of `order`, where they make it tight."""

    def __init__(self, costs: Floats, order: Sequence[int]) -> None:
        self._penalties = np.zeros(len(costs))
        edges = np.minimum(costs, costs.T)
        if len(order) > 3:
            self._penalties[list(order[1:])] = _penalties(costs[np.ix_(order, order)])
        self._edges = edges + self._penalties + self._penalties[:, None]
        self._to_end = costs[:, 0] + self._penalties

    def onward(self, members: NDArray[np.bool_]) -> Floats:
        """For each set of stops, bound the cost from each of them through all the others to the end.

        Such a path is a spanning tree and one leg to the end, and it meets each stop twice, the first once.
        """
        rows = np.arange(len(members))
        total = np.where(members, self._to_end, math.inf).min(axis=1) - 2 * (members * self._penalties).sum(
            axis=1
        )
        barred = np.where(members, 0.0, math.inf)
        nearest = np.full(members.shape, math.inf)
        joined = members.argmax(axis=1)
        for _ in range(int(members.sum(axis=1).max(initial=0)) - 1):
            barred[rows, joined] = math.inf
            np.minimum(nearest, self._edges[joined], out=nearest)
            nearest += barred
            joined = nearest.argmin(axis=1)
            edge = nearest[rows, joined]
            total += np.where(edge < math.inf, edge, 0.0)
        bounds: Floats = np.where(members, total[:, None] + self._penalties, math.inf)
        return bounds


def _penalties(costs: Floats) -> Floats:
    """Return the stops' penalties: raised where the tree has over two legs, lowered where it has one."""
    edges = np.minimum(costs, costs.T)[1:, 1:]
    target = tour_length(costs, range(len(costs)))
    penalties = best = np.zeros(len(edges))
    highest = -math.inf
    for step in range(ASCENT_STEPS):
        bound, degrees = _spanning_tree(edges + penalties + penalties[:, None])
        for legs in (costs[0, 1:] + penalties, costs[1:, 0] + penalties):
            bound += legs.min()
            degrees[legs.argmin()] += 1
        bound -= 2 * penalties.sum()
        if bound > highest:
            highest, best = bound, penalties
        excess = degrees - 2
        if not excess.any():
            break
        penalties = penalties + 0.93**step * (target - bound) / (excess @ excess) * excess
    return best


def _spanning_tree(edges: Floats) -> tuple[float, Floats]:
    """Return the weight of the lightest spanning tree, and each node's degree in it (Prim)."""
    degrees, barred = np.zeros((2, len(edges)))
    nearest, partner = np.full(len(edges), math.inf), np.zeros(len(edges), dtype=np.int64)
    weight, joined = 0.0, 0
    for _ in range(len(edges) - 1):
        barred[joined] = math.inf
        partner[edges[joined] < nearest] = joined
        nearest = np.minimum(nearest, edges[joined]) + barred
        joined = int(nearest.argmin())
        weight += nearest[joined]
        degrees[joined] += 1
        degrees[partner[joined]] += 1
    return weight, degrees
