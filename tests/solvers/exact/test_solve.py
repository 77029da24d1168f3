import math
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from solvers import exact, solve
from solvers.exact import tree
from solvers.exact.program import TourProgram
from solvers.exact.separation import Separator
from solvers.iterated_search.search import Search
from solvers.tour import tour_length
from tests.benchmarks.instances import delivery_day, tsplib
from tests.benchmarks.peers_plain_loop import plain_loop
from tests.solvers.cases import optimum
from tests.solvers.exact.kinds import KINDS, Countdown, distances, held_karp, matrix_of, problem_of


@pytest.fixture
def _no_heuristic(monkeypatch):
    """Start from the nearest-neighbour tour, so that a false proof cannot hide behind a perfect start."""
    monkeypatch.setattr(Search, "_run_batch", lambda *_: 0.0)


@pytest.fixture
def _no_combs(monkeypatch):
    """Make small instances branch."""
    monkeypatch.setattr(Separator, "_combs", lambda _, support, persist: np.zeros((0, support.n), np.int64))


def assert_proves(matrix, shortest):
    tour = solve(matrix, "exact", time_limit=200)
    assert tour.proven_optimal
    assert sorted(tour.order) == list(range(len(matrix)))
    assert tour.lower_bound == tour.length == tour_length(matrix, tour.order)
    assert tour.length == pytest.approx(shortest, rel=1e-11, abs=0)


def stopped_after(matrix, checks):
    return exact.solve(problem_of(matrix), exact.Parameters(), np.random.default_rng(0), Countdown(checks))


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_brute_force(kind):
    for n in range(4, 8):
        matrix = matrix_of(kind, n, seed=0)
        assert_proves(matrix, optimum(matrix))


@pytest.mark.usefixtures("_no_heuristic")
@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_optimum_from_a_poor_start(kind):
    for seed in range(10):
        matrix = matrix_of(kind, 8 + seed % 6, seed)
        assert_proves(matrix, held_karp(matrix))


@pytest.mark.usefixtures("_no_heuristic", "_no_combs")
@pytest.mark.parametrize("kind", ["whole", "symmetric-whole", "symmetric-forbidden", "plane", "streets"])
def test_branching_agrees_with_the_plain_loop(kind, monkeypatch):
    splits = []
    best_split = tree.best_split
    monkeypatch.setattr(tree, "best_split", lambda *given: splits.append(given) or best_split(*given))
    for seed in range(4):
        matrix = matrix_of(kind, 32, seed)
        assert_proves(matrix, plain_loop(matrix, 200))
    assert splits


@pytest.mark.usefixtures("_no_heuristic")
@pytest.mark.parametrize("kind", ["straight", "crowded", "open"])
def test_delivery_days_agree_with_the_plain_loop(kind):
    matrix = delivery_day(kind, 40, seed=0).matrix
    assert_proves(matrix, plain_loop(matrix, 200))


def test_proves_the_published_optima():
    for instance in tsplib(max_nodes=110):
        assert_proves(instance.matrix, instance.optimum)


@pytest.mark.usefixtures("_no_heuristic")
def test_a_far_depot_does_not_swallow_differences_of_microns():
    for seed in range(10):
        points = np.random.default_rng(seed).uniform(0, 1e-4, (12, 2))
        points[0] = 20_000, 0
        matrix = distances(points)
        assert solve(matrix, "exact").length == pytest.approx(held_karp(matrix), rel=0, abs=1e-10)


@pytest.mark.usefixtures("_no_heuristic")
def test_whole_costs_are_proven_to_the_last_unit_beside_legs_of_a_billion():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        side = rng.integers(2, size=12)
        matrix = (rng.integers(9, size=(12, 12)) + 1e9 * (side[:, None] != side)) * (1 - np.eye(12))
        assert solve(matrix, "exact").length == held_karp(matrix)


@pytest.mark.usefixtures("_no_heuristic")
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_holds_wherever_time_runs_out(kind):
    matrix = matrix_of(kind, 12, seed=1)
    shortest = held_karp(matrix)
    for checks in range(0, 45, 2):
        tour = stopped_after(matrix, checks)
        assert sorted(tour.order) == list(range(12))
        if tour.proven_optimal:
            assert tour.lower_bound == tour.length == pytest.approx(shortest, rel=1e-11, abs=0)
            break
        assert -math.inf < tour.lower_bound <= shortest


def test_the_bound_rises_with_time_and_is_whole_for_whole_costs():
    (instance,) = (one for one in tsplib(max_nodes=76) if one.name == "pr76")
    bounds = [stopped_after(instance.matrix, checks).lower_bound for checks in (0, 30, 100, 300)]
    assert bounds == sorted(set(bounds))
    assert all(bound.is_integer() for bound in bounds[1:])
    assert 0.8 * instance.optimum < bounds[0] < 0.99 * instance.optimum < bounds[-1] < instance.optimum


@pytest.mark.parametrize("kind", ["plane", "open", "streets"])
def test_a_large_route_gets_a_useful_bound_in_no_time(kind):
    tour = solve(matrix_of(kind, 1_000, seed=0), "exact", time_limit=1e-9)
    assert tour.cut_short
    assert not tour.proven_optimal
    assert 0.6 * tour.length < tour.lower_bound < tour.length


@pytest.mark.parametrize("status", ["kSolveError", "kIterationLimit", "kTimeLimit"])
def test_a_failing_linear_program_gives_a_bound_and_no_proof(status, monkeypatch):
    monkeypatch.setattr(TourProgram, "_run", lambda *_: getattr(highspy.HighsModelStatus, status))
    matrix = matrix_of("plane", 12, seed=0)
    tour = solve(matrix, "exact")
    assert not tour.proven_optimal
    assert not tour.cut_short
    assert 0 < tour.lower_bound < held_karp(matrix)


def test_works_beside_a_callers_own_use_of_highs():
    def solve_after_other_use():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVar(0, 1)
        highs.run()
        return solve(matrix_of("plane", 20, seed=0), "exact")

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve_after_other_use).result().proven_optimal


def test_threads_repeat_a_seeded_run_silently_and_leave_the_matrix_alone(capfd):
    matrix = matrix_of("symmetric-ties", 60, seed=0) + matrix_of("grid", 60, seed=0).round()
    before = matrix.copy()
    with ThreadPoolExecutor(4) as pool:
        tours = list(pool.map(lambda _: solve(matrix, "exact", seed=3, time_limit=200), range(8)))
    assert all(tour.proven_optimal and tour.order == tours[0].order for tour in tours)
    assert np.array_equal(matrix, before)
    assert capfd.readouterr() == ("", "")
