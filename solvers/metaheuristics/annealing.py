"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983). Thesis, §4.2 and Appendix 3."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from solvers import problem
from solvers.compiled import kernel, subroutine
from solvers.metaheuristics.history import SearchHistory
from solvers.metaheuristics.moves import Moves, Trajectory, apply, change, copy, propose, targets
from solvers.problem import Deadline, Floats, Problem
from solvers.tour import Tour


class Parameters(problem.Parameters):
    levels: int = Field(300, ge=1)
    perturbations: int | None = Field(None, ge=1)
    successes: int | None = Field(None, ge=1)
    cooling: Literal["geometric", "logarithmic"] = "geometric"
    alpha: float = Field(0.9, gt=0, lt=1)
    k0: float = Field(1.0, ge=1)
    acceptance: float = Field(0.03, gt=0, lt=1)
    moves: Moves = "mixed"
    neighbours: int = Field(8, ge=1, le=500)
    runs: int | None = Field(None, ge=1)


THESIS = {
    "levels": 1000,
    "perturbations": 1000,
    "alpha": 0.95,
    "acceptance": 0.03,
    "moves": "swap",
    "runs": 1,
}
SEARCH_SPACE = {
    "alpha": (0.8, 0.99),
    "acceptance": (0.0001, 0.8),
    "neighbours": (3, 20),
    "moves": ["mixed", "swap"],
}


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    n = len(problem.matrix)
    near = targets(problem, parameters.moves, parameters.neighbours, deadline)
    perturbations = parameters.perturbations or 100 * n
    enough = parameters.successes or math.ceil(perturbations / 10)
    history, tried = SearchHistory(problem.matrix), 0
    for _ in range(parameters.runs or min(3, max(1, 150 // n))):
        state = Trajectory.start(problem, near, rng)
        history.record(tried, state.best, state.lengths()[0])
        changes = np.empty(200)
        _sample_changes(state, rng, changes)
        initial = initial_temperature(changes, parameters.acceptance)
        for level in range(parameters.levels):
            temp = temperature(initial, level, parameters)
            done = successes = 0
            while done < perturbations and successes < enough:
                if deadline.passed():
                    return history.tour()
                # A move is quick to try, but takes time in proportion to the route when it is made.
                stretch = min(perturbations - done, 200_000), min(enough - successes, 30_000_000 // n)
                steps, accepted, mean = _perturb(state, *state.lengths(), temp, *stretch, rng)
                done, successes, tried = done + steps, successes + accepted, tried + steps
                history.record(tried, state.best, mean)
            if successes == 0:
                break
        tried += 1
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(runs=1), np.random.default_rng(0), Deadline())


def initial_temperature(changes: Floats, acceptance: float) -> float:
    """T₀ = -ΔE⁺ / ln ξ, at which the mean uphill move is accepted with probability ξ."""
    uphill = changes[changes > 0]
    return -float(uphill.mean()) / math.log(acceptance) if uphill.size else 0.0


def temperature(initial: float, level: int, parameters: Parameters) -> float:
    if parameters.cooling == "geometric":
        return initial * parameters.alpha**level
    return initial * math.log(1 + parameters.k0) / math.log(1 + parameters.k0 + level)


@subroutine
def accepts(increase: float, temp: float, rng: np.random.Generator) -> bool:
    """The Metropolis rule. Beyond 40 T the chance is below that of any draw."""
    return increase <= 0 or (increase < 40 * temp and math.exp(-increase / temp) > rng.random())


@kernel
def _sample_changes(state: Trajectory, rng: np.random.Generator, changes: Floats) -> None:
    matrix, symmetric, near, tour, place, _ = state
    for sample in range(len(changes)):
        changes[sample] = change(matrix, symmetric, tour, propose(tour, place, near, symmetric, rng))


@kernel
def _perturb(
    state: Trajectory,
    length: float,
    best_length: float,
    temp: float,
    steps: int,
    wanted: int,
    rng: np.random.Generator,
) -> tuple[int, int, float]:
    """Try `steps` moves, or until `wanted` succeed. Return both counts, and the mean length."""
    matrix, symmetric, near, tour, place, best = state
    done = successes = 0
    total = 0.0
    while done < steps and successes < wanted:
        move = propose(tour, place, near, symmetric, rng)
        increase = change(matrix, symmetric, tour, move)
        # A move that changes nothing is not counted, or stops at one spot would keep the run from ending.
        if increase != 0 and accepts(increase, temp, rng):
            apply(tour, place, move)
            length += increase
            successes += 1
            if length < best_length:
                best_length = length
                copy(tour, best)
        done += 1
        total += length
    return done, successes, total / done
