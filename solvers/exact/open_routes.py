"""Routes that are symmetric except at node 0, such as those that end at home or at the last stop.

Node 0 becomes a start, and a new last node an end. That makes the matrix symmetric, and the proof several
times quicker. The leg from the end to the start is free, and their other legs get a surcharge. Each route is
a tour that takes the free leg, so any bound carries over, and so does a proof whose tour takes it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.iterated_search.coarsening import nearest_neighbour_tour
from solvers.iterated_search.deadlines import row_blocks
from solvers.one_tree import sum_from_below
from solvers.problem import Deadline, Problem
from solvers.tour import Tour

_MIN_NODES = 12


class TwoEnds(NamedTuple):
    problem: Problem
    surcharge: float

    def restore(self, tour: Tour, original: Problem) -> Tour:
        end = len(original.matrix)
        order = [node for node in tour.order if node != end]
        route = min(
            (Tour.of(original.matrix, way) for way in (order, order[::-1])), key=lambda way: way.length
        )
        if tour.proven_optimal and end in (tour.order[1], tour.order[-1]):
            return replace(route, lower_bound=route.length, proven_optimal=True)
        return replace(route, lower_bound=sum_from_below(np.array([tour.lower_bound, -2 * self.surcharge])))


def split_depot(problem: Problem, deadline: Deadline) -> TwoEnds | None:
    matrix, n = problem.matrix, len(problem.matrix)
    if problem.symmetric or n < _MIN_NODES:
        return None
    stops = matrix[1:, 1:]
    if not all(np.array_equal(stops[block], stops[:, block].T) for block in row_blocks(n - 1, deadline)):
        return None
    order = nearest_neighbour_tour(stops, 0)
    legs = np.abs(stops[order[:-1], order[1:]])
    # Enough to outweigh a long leg, but never as large as a forbidden leg, which would lose precision.
    surcharge = min(2 * float(legs.max()), n * float(np.median(legs)))
    # A power of two keeps whole costs whole.
    surcharge = math.ldexp(1.0, math.frexp(surcharge)[1]) if surcharge else 0.0
    both = np.zeros((n + 1, n + 1))
    both[1:n, 1:n] = stops
    both[0, 1:n] = both[1:n, 0] = matrix[0, 1:] + surcharge
    both[n, 1:n] = both[1:n, n] = matrix[1:, 0] + surcharge
    return TwoEnds(Problem(both, symmetric=True), surcharge)
