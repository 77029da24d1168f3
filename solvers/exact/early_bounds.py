"""Lower bounds from spanning trees, which are ready long before the linear program is on a large route."""

from collections.abc import Iterator

import numpy as np

from solvers.iterated_search.deadlines import check, row_blocks
from solvers.one_tree import OneTree, ascend, one_tree, sum_from_below
from solvers.problem import Deadline, Floats, Problem

_ASCENT_STEPS = 40
_MOMENTUM = 0.3
# A larger matrix takes too long to transpose for a bound that must be ready at once.
_MAX_NODES_TO_TRANSPOSE = 2_000


def first_bound(problem: Problem) -> float:
    """Return a bound in about the time that it takes to read the matrix."""
    matrix, n = problem.matrix, len(problem.matrix)
    if problem.symmetric:
        return one_tree(matrix, matrix, np.zeros(n), distinct_ends=True).bound
    exits = [np.delete(row, node).min() for node, row in enumerate(matrix)]
    bound = sum_from_below(np.array(exits))
    if n > _MAX_NODES_TO_TRANSPOSE:
        return bound
    cheaper_way = np.minimum(matrix, matrix.T, order="C")
    return max(bound, one_tree(matrix, cheaper_way, np.zeros(n), distinct_ends=True).bound)


def ascent_bounds(problem: Problem, length: float, deadline: Deadline) -> Iterator[float]:
    """Yield the bound of each step of Held and Karp's ascent. `length` is that of a good tour."""
    matrix, n = problem.matrix, len(problem.matrix)
    cheaper_way = matrix
    if not problem.symmetric:
        cheaper_way = np.empty((n, n))
        for block in row_blocks(n, deadline):
            np.minimum(matrix[block], matrix[:, block].T, out=cheaper_way[block])

    def tree_under(penalties: Floats) -> OneTree:
        check(deadline)
        return one_tree(matrix, cheaper_way, penalties, distinct_ends=True)

    for tree in ascend(tree_under, n, length, steps=_ASCENT_STEPS, momentum=_MOMENTUM):
        yield tree.bound
