"""Held and Karp's (1970) bound, which is ready long before the linear program is on a large route.

A tour is a tree over the stops plus a leg out of node 0 and a leg back. Charging a penalty at each end of each
leg changes every tour by the same sum, but changes which tree is cheapest.
"""

import math

import numpy as np

from solvers.compiled import kernel
from solvers.iterated_search.pacing import check
from solvers.problem import Deadline, Floats, Ints, Problem

_ASCENT_STEPS = 40


@kernel
def _span(
    problem: tuple[Floats, bool], penalties: Floats, outside: Ints, parents: Ints, costs: Floats
) -> None:
    """Join nodes 2 and up to node 1 by Prim's method, taking each leg in its cheaper direction."""
    matrix, symmetric = problem
    newest = 1
    for count in range(len(outside), 0, -1):
        kept, nearest, least = 0, -1, np.inf
        for at in range(min(count + 1, len(outside))):
            node = outside[at]
            if node == newest:
                continue
            outside[kept] = node
            kept += 1
            cost = matrix[newest, node] if symmetric else min(matrix[newest, node], matrix[node, newest])
            cost += penalties[newest] + penalties[node]
            if cost < costs[node]:
                costs[node], parents[node] = cost, newest
            if costs[node] < least:
                nearest, least = node, costs[node]
        newest = nearest


class OneTree:
    """The bound without penalties is ready at once. `ascend` raises it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.bound, self._excess = self._measure(np.zeros(len(problem.matrix)))
        if not problem.symmetric:
            self.bound = max(self.bound, _cheapest_exits(problem.matrix))

    def ascend(self, length: float, deadline: Deadline) -> None:
        """Move the penalties towards a tree with two legs at every node. `length` is that of a good tour."""
        penalties, direction = np.zeros(len(self._excess)), self._excess.astype(float)
        for step in range(_ASCENT_STEPS):
            if not direction.any():
                return
            check(deadline)
            penalties += 0.93**step * (length - self.bound) / np.square(direction).sum() * direction
            bound, excess = self._measure(penalties)
            self.bound, direction = max(self.bound, bound), 0.7 * excess + 0.3 * direction

    def _measure(self, penalties: Floats) -> tuple[float, Ints]:
        """Return the bound, and how many legs more than two each node has."""
        matrix, n = self._problem.matrix, len(penalties)
        parents, costs = np.zeros(n, np.int64), np.full(n, np.inf)
        _span((matrix, self._problem.symmetric), penalties, np.arange(2, n), parents, costs)
        out, back = matrix[0, 1:] + penalties[1:], matrix[1:, 0] + penalties[1:]
        pairs = [(a, b) for a in out.argsort()[:2] for b in back.argsort()[:2] if a != b]
        first, last = min(pairs, key=lambda pair: out[pair[0]] + back[pair[1]])
        terms = np.concatenate([costs[2:], [out[first], back[last]], -2 * penalties[1:]])
        ends = np.concatenate([parents[2:], np.arange(2, n), [0, 0, first + 1, last + 1]])
        return sum_from_below(terms), np.bincount(ends) - 2


def sum_from_below(terms: Floats) -> float:
    """Add terms that were each rounded a few times, and allow for it."""
    return math.fsum(terms.tolist()) - 2.0**-49 * float(np.abs(terms).sum())


def _cheapest_exits(matrix: Floats) -> float:
    exits = [
        min(row[:node].min(initial=np.inf), row[node + 1 :].min(initial=np.inf))
        for node, row in enumerate(matrix)
    ]
    return sum_from_below(np.array(exits))
