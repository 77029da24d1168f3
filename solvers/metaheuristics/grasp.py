"""GRASP (Feo and Resende 1989): many greedy random tours, each improved. Thesis, §4.4 and Appendix 5."""

from typing import Literal

import numpy as np
from pydantic import Field

from solvers import improvement, problem
from solvers.metaheuristics.history import SearchHistory
from solvers.metaheuristics.walks import greedy_tour
from solvers.problem import Deadline, Problem
from solvers.tour import Tour, tour_length


class Parameters(problem.Parameters):
    iterations: int | None = Field(None, ge=1)
    alpha: float | None = Field(None, ge=0, le=1)
    local_search: Literal["2opt", "3opt", "swap"] = "2opt"


THESIS = {"alpha": 0.9, "local_search": "swap"}
SEARCH_SPACE = {"alpha": (0.001, 1.0), "local_search": ["2opt", "3opt", "swap"]}


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n = problem.matrix, len(problem.matrix)
    alpha = min(0.2, 5 / n) if parameters.alpha is None else parameters.alpha
    history, total = SearchHistory(matrix), 0.0
    for iteration in range(1, (parameters.iterations or min(100, 50_000 // n)) + 1):
        if deadline.passed():
            break
        tour = np.arange(n)
        greedy_tour(matrix, alpha, rng, tour)
        improvement.improve(problem, tour, parameters.local_search, deadline)
        total += tour_length(matrix, tour)
        history.record(iteration, tour, total / iteration)
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(iterations=1), np.random.default_rng(0), Deadline())
