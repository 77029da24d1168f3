"""Run solvers by name: check the input, compile, start the clock, solve and polish."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.checking import check_seconds, check_seed, checked_problem
from solvers.problem import Deadline, Parameters, Problem
from solvers.registry import SOLVERS, expand, parameters_for, split
from solvers.tour import Tour

POLISH_SHARE = 0.15
"""The part of the time limit that a solver leaves for its polish: the `+2opt` or `+3opt` local search."""

T = TypeVar("T")

_warming = threading.Lock()
_warmed: set[Callable[[], None]] = set()


def solve_one(matrix: ArrayLike, name: str, **options: Any) -> Tour:
    """Call `solve_all` for one solver, and raise its failure."""
    outcome = solve_all(matrix, [name], **options)[name]
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def solve_all(
    matrix: ArrayLike,
    names: Sequence[str],
    *,
    seed: int,
    time_limit: float,
    points: ArrayLike | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    preset: str | None = None,
) -> dict[str, Tour | Exception]:
    """Run each named solver once, and polish that same tour for its `+2opt` and `+3opt` names.

    `parameters` is keyed by solver, without a suffix. Bad input raises ValueError before anything runs.
    A solver that fails has its exception in place of its tour.
    """
    asked = {name: split(name) for name in expand(names)}
    check_seed(seed)
    check_seconds("time_limit", time_limit)
    overrides = parameters or {}
    for name in overrides:
        if split(name)[1]:
            raise ValueError(f"{name} polishes the tour of {split(name)[0]}; give the parameters to that one")
    problem = checked_problem(matrix, points)
    chosen = {
        solver: _outcome(parameters_for, solver, overrides.get(solver), preset)
        for solver, _ in asked.values()
    }
    for settings in chosen.values():
        if isinstance(settings, ValueError):  # anything else is a solver that failed to load
            raise settings

    polished = {solver for solver, polish in asked.values() if polish}
    found = {}
    for solver, settings in chosen.items():
        seconds = float(time_limit) * (1 - POLISH_SHARE if solver in polished else 1)
        found[solver] = (
            settings
            if isinstance(settings, Exception)
            else _outcome(_search, problem, solver, settings, seed, seconds)
        )
    outcomes = {}
    for name, (solver, polish) in asked.items():
        tour = found[solver]
        if polish and isinstance(tour, Tour) and len(tour.order) > 3:
            tour = _outcome(_polish, problem, tour, polish, float(time_limit))
        outcomes[name] = tour
    return outcomes


def warm_up(names: Sequence[str]) -> None:
    """Compile, or load from disk, every kernel that these solvers can use. Later calls cost nothing."""
    for name in expand(names):
        solver, polish = split(name)
        if compile_kernels := getattr(SOLVERS[solver].load(), "warm_up", None):
            _once(compile_kernels)
        if polish:
            from solvers import improvement

            _once(improvement.warm_up)


def _once(compile_kernels: Callable[[], None]) -> None:
    if compile_kernels in _warmed:
        return
    with _warming:
        if compile_kernels not in _warmed:
            compile_kernels()
            _warmed.add(compile_kernels)


def _outcome(step: Callable[..., T], *arguments: Any) -> T | Exception:
    try:
        return step(*arguments)
    except Exception as error:  # noqa: BLE001 - one solver's failure must not stop the others
        return error


def _search(problem: Problem, solver: str, parameters: Parameters, seed: int, seconds: float) -> Tour:
    entry = SOLVERS[solver]
    if entry.needs_points and problem.points is None:
        raise ValueError(f"{solver} needs points, not only a matrix; pass each node's x and y as points=")
    if len(problem.matrix) <= 3:
        return _better_direction(problem, prove=not entry.heuristic)
    warm_up([solver])
    started, deadline = time.perf_counter(), Deadline(seconds)
    tour: Tour = entry.load().solve(problem, parameters, np.random.default_rng(seed), deadline)
    if len(tour.order) != len(problem.matrix):
        raise RuntimeError(f"{solver} visited {len(tour.order)} of {len(problem.matrix)} nodes")
    cut_short = tour.cut_short or deadline.cut_short
    return replace(tour, seconds=time.perf_counter() - started, cut_short=cut_short)


def _better_direction(problem: Problem, *, prove: bool) -> Tour:
    """Up to three nodes make only one cycle."""
    nodes = list(range(len(problem.matrix)))
    tour = min((Tour.of(problem.matrix, cycle) for cycle in (nodes, nodes[::-1])), key=lambda way: way.length)
    return replace(tour, lower_bound=tour.length, proven_optimal=True) if prove else tour


def _polish(problem: Problem, tour: Tour, polish: str, time_limit: float) -> Tour:
    from solvers import improvement  # imports numba, which the constructions do not need

    _once(improvement.warm_up)
    started, deadline = time.perf_counter(), Deadline(time_limit - tour.seconds)
    cycle = np.array(tour.order, dtype=np.int64)
    improvement.improve(problem, cycle, polish, deadline)
    better = Tour.of(problem.matrix, cycle)
    return replace(
        tour,
        order=better.order,
        length=better.length,
        seconds=tour.seconds + time.perf_counter() - started,
        cut_short=tour.cut_short or deadline.cut_short,
    )
