"""Genetic algorithm (Holland 1975; Mayerle 1994). Thesis, §4.3 and Appendix 4."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from solvers import problem
from solvers.metaheuristics.genetic.breeding import CROSSOVERS, ENCODINGS, BreedingRules, Population, breed
from solvers.metaheuristics.history import SearchHistory, lengths_of
from solvers.metaheuristics.moves import Moves, targets
from solvers.metaheuristics.walks import random_tours
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import Tour


class Parameters(problem.Parameters):
    population: int = Field(50, ge=2, le=1000)
    iterations: int | None = Field(None, ge=1)
    epsilon: float = Field(0.0, ge=0)
    crossover: Literal["hx", "pmx", "ox", "cx"] = "hx"
    dead_end: Literal["nearest", "random"] = "nearest"
    selection: Literal["rank", "roulette"] = "rank"
    replacement: Literal["steady-state", "generational"] = "steady-state"
    elite: int = Field(1, ge=0)
    encoding: Literal["path", "ordinal", "adjacency"] = "path"
    mutation: float = Field(0.5, ge=0, le=1)
    moves: Moves = "mixed"
    distinct: bool = True
    runs: int | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _leave_room_for_children(self) -> Self:
        if self.elite >= self.population:
            raise ValueError(f"elite is {self.elite}, but it should be below population, {self.population}")
        return self


THESIS = {
    "population": 50,
    "iterations": 10_000,
    "epsilon": 1e-5,
    "mutation": 0.01,
    "dead_end": "random",
    "moves": "swap",
    "distinct": False,
    "runs": 1,
}
SEARCH_SPACE = {
    "population": (10, 200),
    "mutation": (0.01, 1.0),
    "crossover": list(CROSSOVERS),
    "dead_end": ["nearest", "random"],
    "moves": ["mixed", "swap"],
    "distinct": [True, False],
    "selection": ["rank", "roulette"],
    "replacement": ["steady-state", "generational"],
}


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n = problem.matrix, len(problem.matrix)
    near = targets(problem, parameters.moves, 8, deadline)
    history, earlier = SearchHistory(matrix), 0
    for _ in range(parameters.runs or min(8, max(1, 300 // n))):
        if deadline.passed():
            break
        for born, (tours, rows, costs) in _evolve(problem, near, parameters, rng, deadline):
            history.record(earlier + born, tours[rows[0]], costs.mean())
        earlier += born + 1
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(runs=1), np.random.default_rng(0), Deadline())


def _evolve(
    problem: Problem, near: Ints, parameters: Parameters, rng: np.random.Generator, deadline: Deadline
) -> Iterator[tuple[int, Population]]:
    """Start from random tours, and now and then yield the count of births and the population."""
    matrix, n, size = problem.matrix, len(problem.matrix), parameters.population
    steady = parameters.replacement == "steady-state"
    rules = BreedingRules(
        CROSSOVERS.index(parameters.crossover),
        ENCODINGS.index(parameters.encoding),
        roulette=parameters.selection == "roulette",
        greedy=parameters.dead_end == "nearest",
        mutation=parameters.mutation,
        distinct=parameters.distinct and steady,
        epsilon=parameters.epsilon,
        symmetric=problem.symmetric,
    )
    iterations = parameters.iterations or min(200 * n, 60_000)
    # A steady state has no generations, so there this only sets how often progress is recorded.
    generation = min(max(size, iterations // 30), 2000) if steady else size - parameters.elite
    batch = max(1, 50_000_000 // (n * (n + 100) + 20 * size))
    scratch = np.empty((5, n), dtype=np.int64)
    parents = _ranked(matrix, random_tours(size, n, rng))
    yield 0, parents
    born = 0
    while born < iterations:
        offspring = parents if steady else _elite_of(parents, parameters.elite)
        end = min(born + generation, iterations) if steady else born + generation
        while born < end:
            births = min(batch, end - born)
            bred = 0
            if not deadline.passed():
                bred = breed(matrix, near, rules, parents, offspring, births, scratch, rng)
            born += bred
            if bred < births:  # out of time, or the population has converged
                yield born, parents
                return
        parents = offspring
        yield born, parents


def _ranked(matrix: Floats, tours: Ints) -> Population:
    costs = lengths_of(matrix, tours)
    rows = np.argsort(costs, kind="stable")
    return Population(tours, rows, costs[rows])


def _elite_of(parents: Population, elite: int) -> Population:
    """Start the next generation with the best parents. The rest cost infinity, so children replace them."""
    costs = parents.costs.copy()
    costs[elite:] = np.inf
    return Population(parents.tours.copy(), parents.rows.copy(), costs)
