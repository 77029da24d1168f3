"""Iterated local search."""

import numpy as np

from solvers import problem as base
from solvers.compiled import kernel
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import Progress, Tour, tour_length

__all__ = ["Parameters", "solve", "warm_up"]


class Parameters(base.Parameters):
    """Settings of the search."""


@kernel
def _swap_segments(cost: Floats, order: Ints) -> None:
    n = len(order)
    improved = True
    while improved:
        improved = False
        for i in range(n):
            for j in range(i + 1, n):
                for k in range(j + 1, min(n, j + 4)):
                    a, b, c, d = order[i], order[i + 1], order[j], order[j + 1]
                    e, f = order[k], order[(k + 1) % n]
                    old = cost[a, b] + cost[c, d] + cost[e, f]
                    if cost[a, d] + cost[e, b] + cost[c, f] < old - 1e-12 * abs(old):
                        for at in range(j + 1, k + 1):
                            for place in range(at, at - j + i, -1):
                                order[place], order[place - 1] = order[place - 1], order[place]
                        improved = True


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    best = np.arange(len(problem.matrix))
    length = tour_length(problem.matrix, best)
    progress = []
    for kick in range(60):
        if deadline.passed():
            break
        order = rng.permutation(best)
        _swap_segments(problem.matrix, order)
        found = tour_length(problem.matrix, order)
        if found < length:
            best, length = order, found
        progress.append(Progress(kick, length, found))
    return Tour.of(problem.matrix, best, progress=tuple(progress))


def warm_up() -> None:
    solve(Problem(1 - np.eye(5), True), Parameters(), np.random.default_rng(0), Deadline())
