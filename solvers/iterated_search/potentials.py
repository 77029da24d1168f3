"""Node potentials: the part of the costs that every tour has, such as the drive from a far depot."""

from typing import NamedTuple

import numpy as np

from solvers.iterated_search.deadlines import row_blocks
from solvers.problem import Deadline, Floats, Problem


class Reduced(NamedTuple):
    cost: Floats
    """What each leg costs beyond the potentials of its ends. None is negative."""
    potentials: Floats
    """For leaving each node, then for reaching each. A tour's length is its cost plus all of them."""


def reduce_costs(problem: Problem, deadline: Deadline) -> Reduced:
    matrix, n = problem.matrix, len(problem.matrix)
    leaving, arriving = np.empty(n), np.full(n, np.inf)
    for block in row_blocks(n, deadline):
        rows = matrix[block].copy()
        np.fill_diagonal(rows[:, block], np.inf)
        leaving[block] = rows.min(axis=1)
        if not problem.symmetric:
            np.minimum(arriving, (rows - leaving[block, None]).min(axis=0), out=arriving)
    if problem.symmetric:
        arriving = leaving = _symmetric_potentials(matrix, leaving / 2, deadline)
    cost = np.empty((n, n))
    for block in row_blocks(n, deadline):
        # Adding the potentials first keeps a symmetric matrix symmetric to the last bit.
        np.maximum(matrix[block] - (leaving[block, None] + arriving), 0.0, out=cost[block])
    np.fill_diagonal(cost, 0.0)
    return Reduced(cost, np.concatenate([leaving, arriving]))


def _symmetric_potentials(matrix: Floats, potentials: Floats, deadline: Deadline) -> Floats:
    """Raise each node's potential in turn, until one of its legs has a reduced cost of 0."""
    for block in row_blocks(len(matrix), deadline):
        for node in range(block.start, block.stop):
            potentials[node] = -np.inf
            potentials[node] = (matrix[node] - potentials).min()
    return potentials
