"""Tabu search (Glover 1986). Thesis, §4.5 and Appendix 6.

Each iteration draws some moves and makes the best one that is not tabu, even uphill. A swap makes its pair
of nodes tabu; any other move, the legs that it removed. A tabu move is still made if it beats the best tour.
"""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from solvers import problem
from solvers.compiled import kernel, subroutine
from solvers.metaheuristics.history import SearchHistory
from solvers.metaheuristics.moves import (
    NOTHING,
    REVERSE,
    SWAP,
    Move,
    Moves,
    Trajectory,
    apply,
    change,
    copy,
    propose,
    targets,
)
from solvers.problem import Deadline, Ints, Problem
from solvers.tour import Tour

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
    state = Trajectory.start(problem, near, rng)
    tabu_until = np.zeros((n, n), dtype=np.int32)
    rules = candidates, parameters.tenure, parameters.aspiration, target
    history = SearchHistory(matrix)
    history.record(0, state.best, state.lengths()[0])
    stretch = max(1, min(patience // 30, 300_000 // (candidates + n // 20)))
    done = improved = 0
    while True:
        length, best_length = state.lengths()
        end = min(iterations, improved + patience, done + stretch)
        if done == end or best_length <= target or deadline.passed():
            return history.tour()
        done, improved, mean = _search(
            state, tabu_until, rules, length, best_length, done, end, improved, rng
        )
        history.record(done, state.best, mean)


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
    state: Trajectory,
    tabu_until: Memory,
    rules: tuple[int, int, bool, float],
    length: float,
    best_length: float,
    start: int,
    end: int,
    improved: int,
    rng: np.random.Generator,
) -> tuple[int, int, float]:
    """Iterate up to `end`. Return the last iteration, the last that improved, and the mean length."""
    matrix, symmetric, near, tour, place, best = state
    candidates, tenure, aspiration, target = rules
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
    return iteration, improved, total / (iteration - start)
