"""Iterated Lin-Kernighan, the strongest heuristic here: local search, kicks (perturbations) and restarts."""

import math
from contextlib import suppress

import numpy as np
from pydantic import Field

from solvers.iterated_search.deadlines import TimeUpError
from solvers.iterated_search.search import KICKS_PER_BATCH, Search
from solvers.problem import Deadline, Problem
from solvers.problem import Parameters as BaseParameters
from solvers.tour import Progress, Tour, tour_length

__all__ = ["Parameters", "solve", "warm_up"]

_PROGRESS_POINTS = 60


class Parameters(BaseParameters):
    patience: int | None = Field(default=None, ge=1)
    """Stop after this many kicks without a shorter tour. For n nodes the default is n² / 2, at most 60 n."""


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    n = len(problem.matrix)
    patience = parameters.patience or min(n * n // 2, 60 * n)
    search = Search(problem, rng, deadline)
    history: list[Progress] = []

    def record(mean: float | None = None) -> None:
        best = tour_length(problem.matrix, search.best)
        history.append(Progress(search.kicks, best, best if mean is None else max(best, mean)))

    with suppress(TimeUpError):
        search.begin(coarse_kicks_per_node=3)
        record()
        while search.best_cost > 0 and search.kicks - search.improved_at < patience:
            if search.idle_in_run > min(20 * n, max(5 * n, patience // 4)):
                search.restart()
            record(search.kick(KICKS_PER_BATCH))
    if not history or history[-1].best > tour_length(problem.matrix, search.best):
        record()
    # Counting from the end keeps the last point.
    stride = math.ceil(len(history) / _PROGRESS_POINTS)
    progress = history[::-stride][::-1]
    return Tour.of(problem.matrix, search.best, progress=tuple(progress))


def warm_up() -> None:
    """Compile every kernel. The same ones serve symmetric and asymmetric matrices."""
    rng = np.random.default_rng(0)
    solve(Problem(rng.random((6, 6)) * (1 - np.eye(6)), symmetric=False), Parameters(), rng, Deadline())
