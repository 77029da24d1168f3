from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from solvers import iterated_search, solve
from solvers.tour import tour_length
from tests.benchmarks.instances import tsplib
from tests.solvers.exact.kinds import KINDS, Countdown, held_karp, matrix_of, problem_of


def search(matrix, seed=0, **parameters):
    return solve(matrix, "iterated-search", seed, time_limit=200, parameters=parameters)


@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_optimum_of_small_routes_and_stops_by_itself(kind):
    for n in (4, 5, 8, 12):
        matrix = matrix_of(kind, n, seed=0)
        tour = search(matrix)
        assert not tour.cut_short
        assert not tour.proven_optimal
        assert tour.length == pytest.approx(held_karp(matrix), rel=1e-11, abs=0)


@pytest.mark.parametrize("kind", ["plane", "twins", "near-twins", "open", "streets", "mostly-forbidden"])
def test_comes_close_to_the_proven_optimum(kind):
    matrix = matrix_of(kind, 70, seed=0)
    assert search(matrix).length <= 1.002 * solve(matrix, "exact", time_limit=200).lower_bound


def test_finds_the_published_optima():
    for instance in tsplib(max_nodes=100):
        assert search(instance.matrix).length == instance.optimum, instance.name


def test_progress_is_short_falls_and_ends_at_the_result():
    tour = search(matrix_of("plane", 150, seed=0), patience=4_000)
    kicks, bests, means = np.array(tour.progress).T
    assert 30 <= len(kicks) <= 60
    assert (np.diff(kicks) > 0).all()
    assert (np.diff(bests) <= 0).all()
    assert (means >= bests).all()
    assert bests[-1] == tour.length < bests[0]


def test_patience_counts_kicks_since_the_last_gain():
    circle = np.exp(2j * np.pi * np.arange(20) / 20)
    assert search(abs(circle[:, None] - circle), patience=500).progress[-1].iteration == 500


@pytest.mark.parametrize("kind", ["near-twins", "open", "uniform"])
def test_returns_a_whole_tour_wherever_time_runs_out(kind):
    problem, lengths = problem_of(matrix_of(kind, 60, seed=0)), []
    for checks in range(25):
        rng = np.random.default_rng(0)
        tour = iterated_search.solve(problem, iterated_search.Parameters(), rng, Countdown(checks))
        assert sorted(tour.order) == list(range(60))
        assert tour.progress[-1].best == tour.length == tour_length(problem.matrix, tour.order)
        lengths.append(tour.length)
    assert lengths[-1] == min(lengths) < lengths[0]


def test_threads_repeat_a_seeded_run_and_leave_the_matrix_alone():
    matrix = matrix_of("forbidden", 80, seed=0)
    before = matrix.copy()
    with ThreadPoolExecutor(4) as pool:
        first, other, *again = pool.map(lambda seed: search(matrix, seed, patience=300), [1, 2, 1, 1, 1])
    assert all((tour.order, tour.progress) == (first.order, first.progress) for tour in again)
    assert other.progress != first.progress
    assert np.array_equal(matrix, before)
