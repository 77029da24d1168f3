"""Stops at exactly one spot, which a proof can treat as one stop."""

import numpy as np

from solvers.iterated_search.coarsening import CoarseProblem, find_leaders, merge
from solvers.iterated_search.deadlines import check
from solvers.problem import Deadline, Problem

_MAX_CELLS_TO_CHECK = 100_000_000
# Distances along a straight line or a street miss the triangle inequality by their last few bits.
_ROUNDING = 2.0**-49


def merge_duplicates(problem: Problem, deadline: Deadline) -> CoarseProblem | None:
    """Return a smaller problem with the same optimum, if there is one.

    Duplicates have equal rows and columns, so visiting them together costs nothing. That is best only if
    calling at their spot is never a short cut between two other stops.
    """
    matrix, nodes = problem.matrix, np.arange(len(problem.matrix))
    if np.count_nonzero(matrix == 0) == len(matrix):
        return None
    leaders = find_leaders(matrix, 0.0, deadline)
    # Keep the first four nodes apart, since a `Problem` has at least four.
    leaders[:4] = nodes[:4]
    for node in np.flatnonzero(leaders != nodes):
        check(deadline)
        leader = leaders[node]
        if (matrix[node] != matrix[leader]).any() or (matrix[:, node] != matrix[:, leader]).any():
            leaders[node] = node
    kept, counts = np.unique(leaders, return_counts=True)
    shared_spots = np.count_nonzero(counts > 1)
    if not shared_spots or shared_spots * len(kept) ** 2 > _MAX_CELLS_TO_CHECK:
        return None
    between = matrix[np.ix_(kept, kept)]
    direct = between - _ROUNDING * np.abs(between)
    for spot in np.flatnonzero(counts > 1):
        check(deadline)
        if (between[:, spot, None] + between[spot] < direct).any():
            leaders = np.where(leaders == kept[spot], nodes, leaders)
    return merge(problem, leaders, problem.symmetric, deadline)
