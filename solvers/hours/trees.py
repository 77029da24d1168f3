"""A lower bound on the rest of a route: a spanning tree, with Held and Karp's (1971) node penalties."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from solvers.one_tree import ascend, one_tree
from solvers.problem import Floats, Ints
from solvers.tour import tour_length

ASCENT_STEPS = 60


class TreeBound:
    """Any penalties give a valid bound. These are tuned on the nodes of `order`, where they make it tight."""

    def __init__(self, costs: Floats, order: Sequence[int]) -> None:
        self._penalties = np.zeros(len(costs))
        edges = np.minimum(costs, costs.T)
        if len(order) > 3:
            self._penalties[list(order)] = _penalties(costs[np.ix_(order, order)])
        self._edges = edges + self._penalties + self._penalties[:, None]
        self._to_end = costs.T + self._penalties

    def onward(self, members: NDArray[np.bool_], ends: Ints) -> Floats:
        """For each set of stops, bound the cost from each of them through all the others to the set's end.

        Such a path is a spanning tree and one leg to the end, and it meets each stop twice, the first once.
        The trees of all the sets grow side by side by Prim's method, a stop at a time.
        """
        rows = np.arange(len(members))
        last_leg = np.where(members, self._to_end[ends], math.inf).min(axis=1)
        total = last_leg - 2 * (members * self._penalties).sum(axis=1)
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
    """Return the penalties that bound a whole route highest. One stop may be both first and last."""
    n = len(costs)
    tree_under = partial(one_tree, costs, np.minimum(costs, costs.T, order="C"), distinct_ends=False)
    trees = ascend(tree_under, n, tour_length(costs, range(n)), steps=ASCENT_STEPS, momentum=0.0)
    return max(trees, key=lambda tree: tree.bound).penalties
