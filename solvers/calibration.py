"""Tune a metaheuristic's parameters with a genetic algorithm. Thesis, §7."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from solvers.api import solve
from solvers.checking import check_seconds, check_seed
from solvers.problem import Deadline, Floats
from solvers.registry import METAHEURISTICS, SOLVERS, parameters_for, split
from solvers.running import warm_up

Genes = dict[str, Any]
SearchSpace = Mapping[str, tuple[float, float] | list[Any]]
"""For each parameter, a positive range (of whole numbers, if its ends are) or a list of choices."""

POPULATION = 10
PATIENCE = 150
"""Children in a row that fail to beat the best, after which the search ends early."""
MIN_PASSES = 25
"""The time budget must allow this many passes over the routes. If it does not, fewer routes are used."""
MAX_SLOWDOWN = 2.0
"""Parameters that take more than this many times as long as the baseline are ruled out."""
NEGLIGIBLE_S = 0.05
"""Parameters that take up to this many seconds per route are never ruled out as slow."""


@dataclass(frozen=True)
class Calibration:
    """Lengths and seconds are totals over the routes used, averaged over the held-out seeds."""

    parameters: dict[str, Any]
    """What to use from now on: the tuned parameters if `improved`, else the baseline's."""
    before: float
    after: float
    """The result of the best parameters found, even when they lose to the baseline."""
    before_seconds: float
    after_seconds: float
    held_out_seeds: tuple[int, ...]
    evaluations: int
    improved: bool
    routes: int
    """How many routes were used: a random sample, when the budget is too short for all."""
    time_limit: float
    """The limit of each run: the one given, or less when the budget is too short for it."""


class TrialScore(NamedTuple):
    length: float
    seconds: float


RULED_OUT = TrialScore(math.inf, math.inf)


@dataclass
class Trial:
    """Runs one solver on a fixed set of routes."""

    solver: str
    time_limit: float
    matrices: list[Floats] = field(default_factory=list)

    def run(self, matrix: Floats, genes: Genes, seed: int, seconds: float = math.inf) -> TrialScore:
        started = time.perf_counter()
        tour = solve(matrix, self.solver, seed, min(self.time_limit, seconds), parameters=genes)
        return TrialScore(tour.length, time.perf_counter() - started)

    def score(self, genes: Genes, seeds: Sequence[int], seconds: float = math.inf) -> TrialScore:
        """Return the mean over `seeds` of the routes' total. Taking over `seconds` rules the genes out."""
        deadline, runs = Deadline(seconds), []
        for seed in seeds:
            for matrix in self.matrices:
                runs.append(self.run(matrix, genes, seed, max(deadline.remaining_s, 1e-6)))
                if deadline.passed():
                    return RULED_OUT
        return TrialScore(*(math.fsum(column) / len(seeds) for column in zip(*runs, strict=True)))


def calibrate(
    matrices: Sequence[Floats],
    solver: str,
    *,
    budget_s: float,
    seed: int,
    time_limit: float,
    baseline: Mapping[str, Any] | None = None,
    preset: str | None = None,
) -> Calibration:
    """Search for parameters that give shorter tours on these routes, and judge them on other seeds.

    The search starts from the defaults, `preset` and `baseline`. `budget_s` covers the search and the
    judging, and starts once the solver is compiled. How far the search gets depends on the machine.
    """
    name, _ = split(solver)
    if name not in METAHEURISTICS:
        raise ValueError(f"{name} has nothing to calibrate; choose from {', '.join(METAHEURISTICS)}")
    check_seed(seed)
    check_seconds("budget", budget_s)
    check_seconds("time_limit", time_limit)
    start = parameters_for(name, baseline, preset).model_dump()
    routes = [matrix for matrix in matrices if len(matrix) > 3]
    if not routes:
        raise ValueError("nothing to tune on: no route has more than two stops besides the depot")
    warm_up([solver])

    budget, rng = Deadline(budget_s), np.random.default_rng(seed)
    seeds = rng.choice(1_000_000, size=13, replace=False).tolist()
    trial = Trial(solver, min(time_limit, budget_s / MIN_PASSES))
    shuffled = [routes[index] for index in rng.permutation(len(routes))]
    pass_s = _choose_routes(trial, shuffled, start, seeds[0], budget_s)
    negligible_s = min(NEGLIGIBLE_S * len(trial.matrices), budget_s / MIN_PASSES / 2)
    passes = budget_s / max(pass_s, negligible_s / MAX_SLOWDOWN)
    # The more passes the budget allows, the more seeds: 1 to 3 to tune on, and 2 to 10 to judge on.
    tuning = tuple(seeds[: int(np.clip(passes / 60, 1, 3))])
    held_out = tuple(seeds[3 : 3 + int(np.clip(passes / 15, 2, 10))])
    before = trial.score(start, held_out)
    slowest_s = max(MAX_SLOWDOWN * before.seconds, negligible_s)
    search = Deadline(budget.remaining_s - 1.1 * slowest_s * len(held_out))

    def fitness(genes: Genes) -> float:
        allowance = min(slowest_s * len(tuning), search.remaining_s)
        return trial.score(genes, tuning, allowance).length if _valid(name, genes) else math.inf

    space = SOLVERS[name].load().SEARCH_SPACE
    best, evaluations = evolve(start, trial.score(start, tuning).length, space, fitness, rng, search)
    after = before if best == start else trial.score(best, held_out, budget.remaining_s)
    if after == RULED_OUT:  # it could not be judged in time, so it is not offered
        best, after = start, before
    improved = _shorter(after.length, before.length)
    return Calibration(
        parameters={key: value for key, value in (best if improved else start).items() if value is not None},
        before=before.length,
        after=after.length,
        before_seconds=before.seconds,
        after_seconds=after.seconds,
        held_out_seeds=held_out,
        evaluations=evaluations,
        improved=improved,
        routes=len(trial.matrices),
        time_limit=trial.time_limit,
    )


def evolve(
    start: Genes,
    start_cost: float,
    space: SearchSpace,
    fitness: Callable[[Genes], float],
    rng: np.random.Generator,
    deadline: Deadline,
) -> tuple[Genes, int]:
    """Return the genes of least cost, and how many were tried, `start` included.

    A steady-state algorithm: tournaments of two, uniform crossover, and mutation of about one gene.
    """
    population, tried, failures = [(start_cost, start)], [start], 0
    while failures < PATIENCE and not deadline.passed():
        failures += 1
        if len(population) < POPULATION:
            child = start | {
                key: _mutant(None, span, rng) for key, span in space.items() if rng.random() < 0.5
            }
        else:
            winners = rng.integers(POPULATION, size=(2, 2)).min(axis=1)  # the lower rank wins
            mother, father = (population[rank][1] for rank in winners)
            child = {key: (mother if rng.random() < 0.5 else father)[key] for key in start}
            for key, span in space.items():
                if rng.random() < 1.5 / len(space):
                    child[key] = _mutant(child[key], span, rng)
        if child in tried:
            continue
        tried.append(child)
        cost = fitness(child)
        if _shorter(cost, population[0][0]):
            failures = 0
        # A tie goes to the older, so the baseline stays unless something beats it.
        place = sum(not _shorter(cost, other) for other, _ in population)
        population.insert(place, (cost, child))
        del population[POPULATION:]
    return population[0][1], len(tried)


def _mutant(value: Any, span: tuple[float, float] | list[Any], rng: np.random.Generator) -> Any:
    """Draw a value near `value` on a logarithmic scale, or anywhere in `span` if there is none."""
    if isinstance(span, list):
        return span[rng.integers(len(span))]
    low, high = np.log(span)
    drawn = rng.normal(math.log(value), (high - low) / 5) if value else rng.uniform(low, high)
    number = math.exp(min(max(drawn, low), high))
    return round(number) if isinstance(span[0], int) else float(f"{number:.3g}")


def _choose_routes(trial: Trial, routes: Sequence[Floats], genes: Genes, seed: int, budget_s: float) -> float:
    """Give the trial as many routes as the budget allows, at least one. Return one pass's seconds."""
    pass_s = 0.0
    for matrix in routes:
        seconds = trial.run(matrix, genes, seed).seconds
        if trial.matrices and (pass_s + seconds) * MIN_PASSES > budget_s:
            break
        trial.matrices.append(matrix)
        pass_s += seconds
    return pass_s


def _valid(solver: str, genes: Genes) -> bool:
    try:
        parameters_for(solver, genes)
    except ValueError:
        return False
    return True


def _shorter(length: float, other: float) -> bool:
    return length < other and not math.isclose(length, other, rel_tol=1e-9)
