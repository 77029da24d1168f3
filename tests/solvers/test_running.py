import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from solvers import Tour, solve
from solvers.checking import MAX_STOPS
from solvers.constructions import quick_insertion
from solvers.problem import Deadline
from solvers.registry import METAHEURISTICS, SOLVERS, expand
from solvers.running import solve_all, warm_up
from tests.paths import ROOT
from tests.solvers.cases import HEURISTICS, KINDS, assert_valid, close_to, instance, optimum


def timeless(tours):
    return {name: replace(tour, seconds=0) for name, tour in tours.items()}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [4, 5, 8, 17])
def test_every_heuristic_copes_with_every_kind_of_matrix(kind, n):
    matrix, points = instance(kind, n, seed=n)
    untouched = matrix.copy(), points.copy()
    names = [name + polish for name in HEURISTICS for polish in ("", "+2opt", "+3opt")]
    tours = solve_all(matrix, names, seed=0, time_limit=60, points=points)
    for name, tour in tours.items():
        assert_valid(matrix, tour)
        assert not tour.cut_short, name
        assert not tour.proven_optimal, name
        assert tour.length <= tours[name.partition("+")[0]].length, name
    np.testing.assert_array_equal(matrix, untouched[0])
    np.testing.assert_array_equal(points, untouched[1])
    if n <= 8:
        shortest = close_to(matrix, optimum(matrix))
        assert [tours[name].length for name in ("annealing", "genetic", "tabu")] == [shortest] * 3


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_every_solver_finds_the_best_of_the_smallest_routes(n, seed):
    matrix, points = instance("one-way", n, seed)
    for name, tour in solve_all(matrix, ["all"], seed=0, time_limit=1, points=points).items():
        assert_valid(matrix, tour)
        assert tour.length == close_to(matrix, optimum(matrix))
        assert tour.proven_optimal == (name == "exact")
        assert tour.lower_bound == (tour.length if name == "exact" else None)


@pytest.mark.parametrize("solver", ["convex-hull", "greatest-angle+2opt"])
def test_the_geometric_methods_say_that_they_need_points(solver):
    with pytest.raises(ValueError, match="needs points"):
        solve(instance("plane", 6)[0], solver)


def test_solving_together_equals_solving_alone():
    matrix, points = instance("one-way", 12)
    names = ["grasp+2opt", "exact", "arbitrary-insertion+3opt", "grasp", "greatest-angle"]
    together = solve_all(matrix, names, seed=3, time_limit=60, points=points)
    assert list(together) == names
    assert timeless(together) == timeless({name: solve(matrix, name, 3, 60, points=points) for name in names})
    assert together["grasp+2opt"].seconds > together["grasp"].seconds > 0
    assert together["grasp+2opt"].progress == together["grasp"].progress


def test_a_solver_runs_once_and_leaves_its_polish_some_time(monkeypatch):
    limits = []

    def spy(problem, parameters, rng, deadline):
        limits.append(deadline.remaining_s)
        return Tour.of(problem.matrix, range(len(problem.matrix)))

    monkeypatch.setattr(quick_insertion, "solve", spy)
    names = ["quick-insertion+3opt", "quick-insertion", "quick-insertion+2opt"]
    solve_all(instance("plane", 9)[0], names, seed=0, time_limit=1000)
    solve(instance("plane", 9)[0], "quick-insertion", time_limit=1000)
    assert limits == pytest.approx([850, 1000], abs=10)


@pytest.mark.parametrize(
    ("fault", "error"), [(lambda *_: 1 / 0, ZeroDivisionError), (lambda *_: Tour([0, 1], 1), RuntimeError)]
)
def test_a_solver_that_fails_or_loses_a_node_does_not_stop_the_rest(monkeypatch, fault, error):
    monkeypatch.setattr(quick_insertion, "solve", fault)
    names = ["quick-insertion", "quick-insertion+2opt", "convex-hull", "grasp"]
    outcomes = solve_all(instance("plane", 6)[0], names, seed=0, time_limit=10)
    assert [type(outcome) for outcome in outcomes.values()] == [error, error, ValueError, Tour]


def test_a_solver_that_cannot_be_loaded_does_not_stop_the_rest(monkeypatch):
    monkeypatch.setitem(sys.modules, "solvers.exact", None)
    outcomes = solve_all(instance("plane", 6)[0], ["exact", "grasp"], seed=0, time_limit=10)
    assert [type(outcome) for outcome in outcomes.values()] == [ModuleNotFoundError, Tour]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"tabu": {"tenure": -1}}, "tenure is -1"),
        ({"taboo": {}}, "did you mean 'tabu'"),
        ({"tabu+2opt": {}}, "to that one"),
    ],
)
def test_bad_parameters_are_refused_before_anything_runs(parameters, message):
    with pytest.raises(ValueError, match=message):
        solve_all([[0]], ["tabu"], seed=0, time_limit=1, parameters=parameters)


def test_seeded_runs_repeat_in_threads_and_differ_by_seed():
    matrix, points = instance("plane", 25)

    def run(seed):
        return timeless(solve_all(matrix, HEURISTICS, seed=seed, time_limit=math.inf, points=points))

    with ThreadPoolExecutor(3) as pool:
        first, other, again = pool.map(run, [1, 2, 1])
    assert first == again == run(1)
    assert all(first[name].progress != other[name].progress for name in METAHEURISTICS)


@pytest.mark.parametrize("checks", [0, 1, 2, 5])
@pytest.mark.parametrize("solver", [name for name in HEURISTICS if name != "iterated-search"])
def test_a_solver_that_is_stopped_early_returns_a_whole_tour(monkeypatch, solver, checks):
    matrix, points = instance("one-way", 40)
    warm_up([f"{solver}+3opt"])
    asked = []

    def passed(deadline):
        asked.append(deadline)
        deadline.cut_short = len(asked) > checks
        return deadline.cut_short

    monkeypatch.setattr(Deadline, "passed", passed)
    tour = solve(matrix, f"{solver}+3opt", points=points)
    assert_valid(matrix, tour)
    assert tour.cut_short
    assert len(asked) <= checks + 8


def test_the_largest_route_is_taken_and_cut_short():
    matrix, points = instance("plane", MAX_STOPS + 1)
    names = [f"{name}+3opt" for name in HEURISTICS if name != "iterated-search"]
    for tour in solve_all(matrix, names, seed=0, time_limit=0.05, points=points).values():
        assert sorted(tour.order) == list(range(MAX_STOPS + 1))
        assert tour.cut_short


def test_nothing_is_left_to_compile_after_warming_up():
    names = expand([name for name in SOLVERS if name not in ("exact", "iterated-search")])
    script = f"""
from numba.core.dispatcher import Dispatcher
from solvers.running import solve_all, warm_up
from tests.solvers.cases import instance

names = {[*names, "tabu+3opt"]}
warm_up(names)
Dispatcher.compile = None
for kind, preset in (("plane", None), ("one-way", "thesis")):
    matrix, points = instance(kind, 6)
    for tour in solve_all(matrix, names, seed=0, time_limit=9, points=points, preset=preset).values():
        assert not isinstance(tour, Exception), tour
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr
