"""Each node's nearest nodes."""

import numpy as np

from solvers.problem import Deadline, Floats, Ints

_ROWS_AT_ONCE = 100


def nearest_nodes(matrix: Floats, count: int, deadline: Deadline, *, stable: bool = False) -> Ints:
    """Return the `count` cheapest other nodes to go to from each node, cheapest first.

    Of the nodes that tie for the last place, any may get it. With `stable` the lowest does, which is slower.
    If time runs out, the remaining rows hold the nodes that follow in the given order.
    """
    n = len(matrix)
    count = min(count, n - 1)
    nearest = (np.arange(n)[:, None] + np.arange(1, count + 1)) % n
    for first in range(0, n, _ROWS_AT_ONCE):
        if deadline.passed():
            break
        rows = slice(first, first + _ROWS_AT_ONCE)
        costs = matrix[rows].copy()
        np.fill_diagonal(costs[:, first:], np.inf)
        if stable:
            nearest[rows] = np.argsort(costs, axis=1, kind="stable")[:, :count]
        else:
            close = np.argpartition(costs, count - 1, axis=1)[:, :count]
            ranking = np.lexsort((close, np.take_along_axis(costs, close, axis=1)))
            nearest[rows] = np.take_along_axis(close, ranking, axis=1)
    return nearest
