"""Violated subtour constraints: sets whose boundary a fractional tour crosses less than twice."""

import numpy as np

from solvers.compiled import kernel, subroutine
from solvers.exact.cuts import MIN_VIOLATION, Bools, Support
from solvers.problem import Floats, Ints

_WHOLE = 1 - 1e-9
_VIOLATED_BELOW = 2 - 2 * MIN_VIOLATION


@kernel
def _join(tails: Ints, heads: Ints, parent: Ints) -> None:
    for leg in range(len(tails)):
        a, b = tails[leg], heads[leg]
        while parent[a] != a:
            a = parent[a]
        while parent[b] != b:
            b = parent[b]
        parent[max(a, b)] = min(a, b)
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]


def components(n: int, tails: Ints, heads: Ints) -> Ints:
    """Number the connected components from zero, and return each node's."""
    parent = np.arange(n)
    _join(tails, heads, parent)
    labels: Ints = (np.cumsum(parent == np.arange(n)) - 1)[parent]
    return labels


@subroutine
def _last_two(weight: Floats, size: int, adjacency: Floats) -> tuple[int, int]:
    """Order nodes by maximum adjacency. The cut around the last is a minimum cut between the last two."""
    for node in range(size):
        adjacency[node] = 0.0
    before = last = 0
    for _ in range(size - 1):
        adjacency[last], before, most = -np.inf, last, -1.0
        for node in range(size):
            adjacency[node] += weight[before, node]
            if adjacency[node] > most:
                last, most = node, adjacency[node]
    return before, last


@kernel
def _small_cuts(weight: Floats, degree: Floats, group: Ints, adjacency: Floats, found: Bools) -> int:
    """Merge nodes pair by pair (Stoer and Wagner, 1997), noting each merged node whose cut is under two."""
    count = 0
    for size in range(len(weight), 2, -1):
        # Merging a node into a neighbour with half its weight loses no violated cut (Padberg and Rinaldi).
        keep = gone = -1
        for a in range(size):
            for b in range(a):
                if 2 * weight[a, b] >= min(degree[a], degree[b]) * _WHOLE:
                    keep, gone = b, a
            if keep >= 0:
                break
        if keep < 0:
            a, b = _last_two(weight, size, adjacency)
            keep, gone = min(a, b), max(a, b)
        degree[keep] += degree[gone] - 2 * weight[keep, gone]
        degree[gone] = degree[size - 1]
        for node in range(size):
            weight[keep, node] = weight[node, keep] = weight[keep, node] + weight[gone, node]
        weight[keep, keep] = 0.0
        for node in range(size):
            weight[gone, node] = weight[node, gone] = weight[size - 1, node]
        weight[gone, gone] = 0.0
        for node in range(len(group)):
            if group[node] == gone:
                group[node] = keep
            elif group[node] == size - 1:  # the last row has moved to the one that was freed
                group[node] = gone
            found[count, node] = group[node] == keep
        count += degree[keep] < _VIOLATED_BELOW
    return count


def _minimum_cuts(support: Support) -> Bools:
    n, tails, heads, x = support
    # A path of legs with x = 1 can be shrunk to one node.
    whole = np.abs(x - 1) <= 1 - _WHOLE
    group = components(n, tails[whole], heads[whole])
    size = int(group.max()) + 1
    weight = np.zeros((size, size))
    np.add.at(weight, (group[tails], group[heads]), x)
    weight += weight.T
    np.fill_diagonal(weight, 0.0)
    degree = weight.sum(axis=1)
    paths: Bools = group == np.flatnonzero((degree < _VIOLATED_BELOW) & (size > 1))[:, None]
    found = np.empty((size, n), np.bool_)
    return np.concatenate([paths, found[: _small_cuts(weight, degree, group, np.empty(size), found)]])


def violated_subtours(support: Support) -> Bools:
    """Return a row of members for each set found. If any set is crossed less than twice, one is found."""
    part = components(support.n, support.tails, support.heads)
    parts = part.max() + 1
    sets = (part == np.arange(parts)[:, None]) if parts > 1 else _minimum_cuts(support)
    smaller_sides: Bools = sets ^ (2 * sets.sum(axis=1, keepdims=True) > support.n)
    return smaller_sides
