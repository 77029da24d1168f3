"""Held and Karp's (1970) bound, which is ready long before the linear program is on a large route.

A tour is a tree over the stops plus a leg out of node 0 and a leg back. Charging a penalty at each end of
each leg changes every tour by the same sum, but changes which tree is cheapest.
"""

import math
from collections.abc import Iterator

import numpy as np

from solvers.compiled import kernel
from solvers.iterated_search.pacing import bands, check
from solvers.problem import Deadline, Floats, Ints, Problem

_ASCENT_STEPS = 40
# A larger matrix takes too long to turn over for a bound that must be ready at once.
_MAX_NODES_TO_TRANSPOSE = 2_000


def first_bound(problem: Problem) -> float:
    """Return a bound in about the time that it takes to read the matrix."""
    matrix, n = problem.matrix, len(problem.matrix)
    if problem.symmetric:
        return _one_tree(matrix, matrix, np.zeros(n))[0]
    exits = [np.delete(row, node).min() for node, row in enumerate(matrix)]
    bound = sum_from_below(np.array(exits))
    if n > _MAX_NODES_TO_TRANSPOSE:
        return bound
    return max(bound, _one_tree(matrix, np.minimum(matrix, matrix.T, order="C"), np.zeros(n))[0])


def ascend(problem: Problem, length: float, deadline: Deadline) -> Iterator[float]:
    """Yield bounds as the penalties move towards two legs at every node. `length` is that of a good tour."""
    matrix, n = problem.matrix, len(problem.matrix)
    cheaper_way = matrix
    if not problem.symmetric:
        cheaper_way = np.empty((n, n))
        for band in bands(n, deadline):
            np.minimum(matrix[band], matrix[:, band].T, out=cheaper_way[band])
    penalties, direction, best = np.zeros(n), np.zeros(n), -math.inf
    for step in range(_ASCENT_STEPS):
        check(deadline)
        bound, excess = _one_tree(matrix, cheaper_way, penalties)
        yield bound
        best, direction = max(best, bound), 0.7 * excess + 0.3 * direction
        if not excess.any():
            return
        penalties += 0.93**step * (length - best) / np.square(direction).sum() * direction


def sum_from_below(terms: Floats) -> float:
    """Add terms that were each rounded a few times, and allow for it."""
    return math.fsum(terms.tolist()) - 2.0**-49 * float(np.abs(terms).sum())


def _one_tree(matrix: Floats, cheaper_way: Floats, penalties: Floats) -> tuple[float, Ints]:
    """Return the bound, and how many legs more than two each node has."""
    n = len(matrix)
    parents, costs = np.zeros(n, np.int64), np.full(n, np.inf)
    _span(cheaper_way, penalties, np.arange(2, n), parents, costs)
    out, back = matrix[0, 1:] + penalties[1:], matrix[1:, 0] + penalties[1:]
    pairs = [(a, b) for a in out.argsort()[:2] for b in back.argsort()[:2] if a != b]
    first, last = min(pairs, key=lambda pair: out[pair[0]] + back[pair[1]])
    terms = np.concatenate([costs[2:], [out[first], back[last]], -2 * penalties[1:]])
    ends = np.concatenate([parents[2:], np.arange(2, n), [0, 0, first + 1, last + 1]])
    return sum_from_below(terms), np.bincount(ends) - 2


@kernel
def _span(matrix: Floats, penalties: Floats, outside: Ints, parents: Ints, costs: Floats) -> None:
    """Join the nodes in `outside` to node 1 by Prim's method."""
    newest, count = 1, len(outside)
    for _ in range(len(outside)):
        left, nearest, least = 0, -1, np.inf
        for at in range(count):
            node = outside[at]
            if node == newest:
                continue
            outside[left] = node
            left += 1
            cost = matrix[newest, node] + (penalties[newest] + penalties[node])
            if cost < costs[node]:
                costs[node], parents[node] = cost, newest
            if costs[node] < least:
                nearest, least = node, costs[node]
        newest, count = nearest, left
