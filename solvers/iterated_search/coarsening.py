"""Starting tours, and the coarse problem, with nearby stops merged, that gives a good one."""

from typing import NamedTuple

import numpy as np

from solvers.iterated_search.deadlines import row_blocks
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import tour_length

_MIN_NODES = 50
_SPOT_RADIUS_IN_LEGS = 0.02
_MAX_ASYMMETRY = 0.2


class CoarseProblem(NamedTuple):
    """A problem with one node for each spot: a group of nodes at nearly the same place."""

    problem: Problem
    spots: Ints
    """The spot of each node of the full problem."""

    def expand(self, order: Ints) -> Ints:
        """Turn a tour of the spots into a tour of their nodes."""
        return np.argsort(np.argsort(order)[self.spots], kind="stable")


def nearest_neighbour_tour(cost: Floats, start: int) -> Ints:
    order = np.full(len(cost), start, np.int64)
    visited = np.zeros(len(cost))
    for index in range(1, len(cost)):
        visited[order[index - 1]] = np.inf
        order[index] = (cost[order[index - 1]] + visited).argmin()
    return order


def find_leaders(matrix: Floats, radius: float, deadline: Deadline) -> Ints:
    """Group the nodes into spots. Return each node's leader: its spot's first node, at most `radius` away."""
    leaders = np.full(len(matrix), -1, np.int64)
    for block in row_blocks(len(matrix), deadline):
        rows, others = np.nonzero(np.abs(matrix[block]) <= radius)
        starts = np.searchsorted(rows, np.arange(block.stop - block.start + 1))
        for row, node in enumerate(range(block.start, block.stop)):
            if leaders[node] < 0:
                close = others[starts[row] : starts[row + 1]]
                leaders[close[(leaders[close] < 0) & (np.abs(matrix[close, node]) <= radius)]] = node
    return leaders


def merge(problem: Problem, leaders: Ints, symmetric: bool, deadline: Deadline) -> CoarseProblem:
    """Keep only the leaders. If `symmetric`, give each leg the mean cost of its two directions."""
    kept, spots = np.unique(leaders, return_inverse=True)
    matrix = np.empty((len(kept), len(kept)))
    for block in row_blocks(len(kept), deadline):
        matrix[block] = problem.matrix[kept[block]].take(kept, axis=1)
        if symmetric and not problem.symmetric:
            matrix[block] = (matrix[block] + problem.matrix.take(kept[block], axis=1)[kept].T) / 2
    return CoarseProblem(Problem(matrix, symmetric), spots)


def simplify(problem: Problem, order: Ints, deadline: Deadline) -> CoarseProblem | None:
    """Merge nearby stops, which fill each other's neighbour lists, and average out a slight asymmetry, which
    rules out most moves. Return None if there is neither. `order` is a rough tour."""
    matrix, n = problem.matrix, len(order)
    if n < _MIN_NODES:
        return None
    # A far depot or a forbidden leg would distort the mean.
    usual_leg = float(np.sort(np.abs(matrix[order, np.roll(order, -1)]))[:-3].mean())
    asymmetry = abs(tour_length(matrix, order[::-1]) - tour_length(matrix, order))
    symmetric = problem.symmetric or asymmetry <= _MAX_ASYMMETRY * usual_leg * n
    leaders = find_leaders(matrix, _SPOT_RADIUS_IN_LEGS * usual_leg, deadline)
    spots = len(np.unique(leaders))
    if spots < 4 or (spots > 0.9 * n and symmetric == problem.symmetric):
        return None
    return merge(problem, leaders, symmetric, deadline)
