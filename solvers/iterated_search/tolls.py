"""Take out of the costs what every tour pays, such as the drive from a far depot."""

from typing import NamedTuple

import numpy as np

from solvers.iterated_search.pacing import bands
from solvers.problem import Deadline, Floats, Problem


class Reduced(NamedTuple):
    cost: Floats
    """What each leg costs beyond the tolls at its ends. None is negative."""
    tolls: Floats
    """For leaving each node, then for reaching each. A tour's length is its cost plus all of them."""


def reduce_costs(problem: Problem, deadline: Deadline) -> Reduced:
    matrix, n = problem.matrix, len(problem.matrix)
    leaving, arriving = np.empty(n), np.full(n, np.inf)
    for band in bands(n, deadline):
        rows = matrix[band].copy()
        np.fill_diagonal(rows[:, band], np.inf)
        leaving[band] = rows.min(axis=1)
        if not problem.symmetric:
            np.minimum(arriving, (rows - leaving[band, None]).min(axis=0), out=arriving)
    if problem.symmetric:
        arriving = leaving = _symmetric_tolls(matrix, leaving / 2, deadline)
    cost = np.empty((n, n))
    for band in bands(n, deadline):
        # Adding the tolls first keeps a symmetric matrix symmetric to the last bit.
        np.maximum(matrix[band] - (leaving[band, None] + arriving), 0.0, out=cost[band])
    np.fill_diagonal(cost, 0.0)
    return Reduced(cost, np.concatenate([leaving, arriving]))


def _symmetric_tolls(matrix: Floats, tolls: Floats, deadline: Deadline) -> Floats:
    """Raise each node's toll in turn, until one of its legs costs nothing more."""
    for band in bands(len(matrix), deadline):
        for node in range(band.start, band.stop):
            tolls[node] = -np.inf
            tolls[node] = (matrix[node] - tolls).min()
    return tolls
