"""Tabu search (Glover 1986). Thesis, §4.5 and Appendix 6.

Each iteration draws some moves and makes the best one that is not tabu, even uphill. A swap makes its pair
of nodes tabu; any other move, the legs that it removed. A tabu move is still made if it beats the best tour.
"""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from solvers import problem
from solvers.compiled import kernel, subroutine
from solvers.metaheuristics.history import History
from solvers.metaheuristics.moves import (
    NOTHING,
    REVERSE,
    SWAP,
    Move,
    Moves,
    apply,
    change,
    copy,
    propose,
    targets,
)
from solvers.metaheuristics.neighbours import greedy_tour
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import Tour, tour_length

Memory = NDArray[np.int32]
"""For each pair of nodes, the last iteration in which it is tabu."""


class Parameters(problem.Parameters):
    iterations: int | None = Field(None, ge=1, le=10**9)
    patience: int | None = Field(None, ge=1)
    target: float | None = None
    candidates: int | None = Field(None, ge=1, le=100_000)
    tenure: int = Field(10, ge=0, le=10**9)
    aspiration: bool = True
    moves: Moves = "mixed"
    neighbours: int = Field(6, ge=1, le=500)


THESIS = {"candidates": 5, "tenure": 3, "moves": "swap"}
SEARCH_SPACE = {
    "tenure": (1, 60),
    "neighbours": (3, 20),
    "aspiration": [True, False],
    "moves": ["mixed", "swap"],
}


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n = problem.matrix, len(problem.matrix)
    near = targets(problem, parameters.moves, parameters.neighbours, deadline)
    iterations = parameters.iterations or min(100 * n, 5000)
    patience = min(parameters.patience or 30 * n, iterations)
    candidates = parameters.candidates or 6 * n
    target = -np.inf if parameters.target is None else parameters.target
    tour = np.arange(n)
    greedy_tour(matrix, 0.0, rng, tour)
    place, best = np.argsort(tour), tour.copy()
    tabu_until = np.zeros((n, n), dtype=np.int32)
    length = best_length = tour_length(matrix, tour)
    history = History(matrix)
    history.record(0, tour, length)
    stretch = max(1, min(patience // 30, 300_000 // (candidates + n // 20)))
    done = improved = 0
    while (
        done < (end := min(iterations, improved + patience))
        and best_length > target
        and not deadline.passed()
    ):
        done, improved, length, best_length, mean = _search(
            matrix,
            problem.symmetric,
            near,
            tour,
            place,
            best,
            tabu_until,
            length,
            best_length,
            target,
            done,
            min(end, done + stretch),
            improved,
            candidates,
            parameters.tenure,
            parameters.aspiration,
            rng,
        )
        history.record(done, best, mean)
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(iterations=1), np.random.default_rng(0), Deadline())


@subroutine
def allowed(tabu_until: Memory, iteration: int, tour: Ints, move: Move) -> bool:
    """Tell whether the move neither swaps a tabu pair nor brings back a tabu leg."""
    kind, first, middle, end = move
    before, head, tail, after = tour[first - 1], tour[first], tour[end - 1], tour[end - len(tour)]
    if kind == SWAP:
        return bool(tabu_until[head, after] < iteration)
    if kind == REVERSE:
        return bool(tabu_until[before, tail] < iteration and tabu_until[head, after] < iteration)
    return bool(
        tabu_until[before, tour[middle]] < iteration
        and tabu_until[tail, head] < iteration
        and tabu_until[tour[middle - 1], after] < iteration
    )


@subroutine
def forbid(tabu_until: Memory, until: int, tour: Ints, move: Move) -> None:
    """Remember a move that is about to be made."""
    kind, first, middle, end = move
    for cut in (first, middle, end):
        a, b = (tour[first], tour[end]) if kind == SWAP else (tour[cut - 1], tour[cut - len(tour)])
        tabu_until[a, b] = tabu_until[b, a] = until


@kernel
def _search(
    matrix: Floats,
    symmetric: bool,
    near: Ints,
    tour: Ints,
    place: Ints,
    best: Ints,
    tabu_until: Memory,
    length: float,
    best_length: float,
    target: float,
    start: int,
    end: int,
    improved: int,
    candidates: int,
    tenure: int,
    aspiration: bool,
    rng: np.random.Generator,
) -> tuple[int, int, float, float, float]:
    """Iterate up to `end`. Return the last iteration and improvement; the last, best and mean length."""
    iteration, total = start, 0.0
    while iteration < end and best_length > target:
        iteration += 1
        least, chosen = np.inf, (NOTHING, 0, 0, 0)
        for _ in range(candidates):
            move = propose(tour, place, near, symmetric, rng)
            increase = change(matrix, symmetric, tour, move)
            aspires = aspiration and length + increase < best_length - 1e-12 * abs(best_length)
            if increase < least and increase != 0 and (aspires or allowed(tabu_until, iteration, tour, move)):
                least, chosen = increase, move
        if least < np.inf:
            forbid(tabu_until, iteration + tenure, tour, chosen)
            apply(tour, place, chosen)
            length += least
            if length < best_length - 1e-12 * abs(best_length):
                best_length, improved = length, iteration
                copy(tour, best)
        total += length
    return iteration, improved, length, best_length, total / (iteration - start)
