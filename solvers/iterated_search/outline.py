"""Starting tours, and the simpler problem from which a good one comes."""

from typing import NamedTuple

import numpy as np

from solvers.iterated_search.pacing import bands
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import tour_length

_MIN_NODES = 50
_SPOT_RADIUS_IN_LEGS = 0.02
_MAX_SKEW = 0.2


class Outline(NamedTuple):
    """A problem with one node for each spot."""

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
    for band in bands(len(matrix), deadline):
        rows, others = np.nonzero(np.abs(matrix[band]) <= radius)
        starts = np.searchsorted(rows, np.arange(band.stop - band.start + 1))
        for row, node in enumerate(range(band.start, band.stop)):
            if leaders[node] < 0:
                close = others[starts[row] : starts[row + 1]]
                leaders[close[(leaders[close] < 0) & (np.abs(matrix[close, node]) <= radius)]] = node
    return leaders


def merge(problem: Problem, leaders: Ints, symmetric: bool, deadline: Deadline) -> Outline:
    """Keep only the leaders. If `symmetric`, give each leg the mean cost of its two directions."""
    kept, spots = np.unique(leaders, return_inverse=True)
    matrix = np.empty((len(kept), len(kept)))
    for band in bands(len(kept), deadline):
        matrix[band] = problem.matrix[kept[band]].take(kept, axis=1)
        if symmetric and not problem.symmetric:
            matrix[band] = (matrix[band] + problem.matrix.take(kept[band], axis=1)[kept].T) / 2
    return Outline(Problem(matrix, symmetric), spots)


def simplify(problem: Problem, order: Ints, deadline: Deadline) -> Outline | None:
    """Merge crowded stops and average out a slight asymmetry, if there is either. `order` is a rough tour.

    A crowd fills its members' neighbour lists, and asymmetry forbids most moves.
    """
    matrix, n = problem.matrix, len(order)
    if n < _MIN_NODES:
        return None
    # A far depot or a forbidden leg would swamp the mean.
    usual_leg = float(np.sort(np.abs(matrix[order, np.roll(order, -1)]))[:-3].mean())
    skew = abs(tour_length(matrix, order[::-1]) - tour_length(matrix, order))
    symmetric = problem.symmetric or skew <= _MAX_SKEW * usual_leg * n
    leaders = find_leaders(matrix, _SPOT_RADIUS_IN_LEGS * usual_leg, deadline)
    spots = len(np.unique(leaders))
    if spots < 4 or (spots > 0.9 * n and symmetric == problem.symmetric):
        return None
    return merge(problem, leaders, symmetric, deadline)
