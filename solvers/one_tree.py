"""Held and Karp's (1970, 1971) lower bound, for `exact`.

A tour is a tree over the stops plus a leg out of node 0 and a leg back: a "1-tree". Adding a penalty at each
end of each leg changes every tour by the same sum, but changes which 1-tree is cheapest.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.compiled import kernel
from solvers.problem import Floats, Ints

_STEP_DECAY = 0.93


class OneTree(NamedTuple):
    """The cheapest 1-tree under some penalties."""

    penalties: Floats
    bound: float
    """No tour is shorter."""
    excess: Ints
    """How many legs more than two each node has."""


def one_tree(matrix: Floats, cheaper_way: Floats, penalties: Floats, *, distinct_ends: bool) -> OneTree:
    """Find the cheapest 1-tree. `cheaper_way` holds each leg's cost in the cheaper of its two directions.

    With `distinct_ends`, node 0's two legs must meet different stops, which gives a higher bound.
    """
    n = len(matrix)
    parents, costs = np.zeros(n, np.int64), np.full(n, np.inf)
    _span(cheaper_way, penalties, np.arange(2, n), parents, costs)
    out, back = matrix[0, 1:] + penalties[1:], matrix[1:, 0] + penalties[1:]
    first, last = out.argmin(), back.argmin()
    if distinct_ends:
        pairs = [(a, b) for a in out.argsort()[:2] for b in back.argsort()[:2] if a != b]
        first, last = min(pairs, key=lambda pair: out[pair[0]] + back[pair[1]])
    terms = np.concatenate([costs[2:], [out[first], back[last]], -2 * penalties[1:]])
    ends = np.concatenate([parents[2:], np.arange(2, n), [0, 0, first + 1, last + 1]])
    return OneTree(penalties, sum_from_below(terms), np.bincount(ends) - 2)


def ascend(
    tree_under: Callable[[Floats], OneTree], n: int, length: float, *, steps: int, momentum: float
) -> Iterator[OneTree]:
    """Yield 1-trees, raising the penalty of each node with over two legs and lowering it where there is one.

    `length` is that of a good tour of the n nodes. `momentum` is the share of a step's direction that comes
    from the step before: it damps the zigzag on a large route.
    """
    penalties, direction = np.zeros(n), np.zeros(n)
    for step in range(steps):
        tree = tree_under(penalties)
        yield tree
        if not tree.excess.any():  # the tree is a tour
            return
        direction = (1 - momentum) * tree.excess + momentum * direction
        step_size = _STEP_DECAY**step * (length - tree.bound) / np.square(direction).sum()
        penalties = penalties + step_size * direction


def sum_from_below(terms: Floats) -> float:
    """Add terms that were each rounded a few times, and take off enough that the true sum is no less."""
    return math.fsum(terms.tolist()) - 2.0**-49 * float(np.abs(terms).sum())


def warm_up() -> None:
    matrix = np.zeros((3, 3))
    one_tree(matrix, matrix, np.zeros(3), distinct_ends=False)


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
