"""`solve(matrix, windows=...)`."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest

from solvers import solve
from solvers.hours import solving
from tests.benchmarks import tsptw
from tests.paths import public_file

MATRIX = [[0, 1, 5], [5, 0, 1], [1, 5, 0]]
OPEN = [(0, math.inf)] * 3


def on_time_length(order, matrix, windows, durations):
    now = windows[0][0]
    for here, there in pairwise([*order, 0]):
        now = max(now + durations[here][there], windows[there][0])
        if now > windows[there][1]:
            return math.inf
    return sum(matrix[here][there] for here, there in pairwise([*order, 0]))


def test_small_tours_match_brute_force_with_negative_costs_and_times_of_their_own():
    impossible = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        nodes = 2 + seed % 6
        matrix, durations = rng.integers(-9, 30, (nodes, nodes)), rng.integers(0, 15, (nodes, nodes))
        opens = rng.integers(-20, 30, nodes)
        windows = [(-10, 55), *zip(opens[1:], opens[1:] + rng.integers(5, 45, nodes - 1), strict=True)]
        orders = ([0, *stops] for stops in permutations(range(1, nodes)))
        best = min(on_time_length(order, matrix, windows, durations) for order in orders)
        if best == math.inf:
            impossible += 1
            with pytest.raises(ValueError, match="no on-time tour exists"):
                solve(matrix, windows=windows, durations=durations)
            continue
        tour = solve(matrix, windows=windows, durations=durations)
        assert on_time_length(tour.order, matrix, windows, durations) == best, seed
        assert (tour.length, tour.lower_bound, tour.proven_optimal) == (best, best, True), seed
    assert 10 < impossible < 70


def test_the_matrix_stands_in_for_the_durations():
    assert solve(MATRIX, windows=OPEN).order == [0, 1, 2]
    assert solve(MATRIX, windows=[(0, 99), (9, 99), (0, 5)]).order == [0, 2, 1]


def test_the_largest_float_is_as_good_as_no_end():
    matrix, windows = tsptw.read(public_file("tsptw/rc_203.1.txt"))
    windows /= 1e3
    windows[0, 1] = np.finfo(float).max
    assert solve(matrix / 1e3, windows=windows).proven_optimal


def test_one_node_is_a_tour():
    tour = solve([[0]], windows=[(0, 0)])
    assert (tour.order, tour.length, tour.proven_optimal) == ([0], 0, True)


def test_out_of_time_the_tour_is_on_time_and_its_bound_true():
    matrix, windows = tsptw.read(public_file("tsptw/rc_208.3.txt"))
    tour = solve(matrix - 20, time_limit=1e-9, windows=windows, durations=matrix)
    assert (tour.cut_short, tour.proven_optimal) == (True, False)
    assert tsptw.replayed(tour.order, matrix, windows) == pytest.approx(tour.length + 20 * len(matrix))
    assert 300 < tour.lower_bound + 20 * len(matrix) < 634.44


def test_a_tour_that_was_not_found_is_not_said_not_to_exist(monkeypatch):
    monkeypatch.setattr(solving, "searched", lambda *_: (0,))
    matrix, windows = tsptw.read(public_file("tsptw/rc_201.1.txt"))
    with pytest.raises(ValueError, match="was found, though one may exist; try a longer time_limit"):
        solve(matrix, time_limit=1e-9, windows=windows)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"solver": "annealing+2opt"}, "annealing\\+2opt ignores time windows"),
        ({"solver": "exakt"}, "did you mean 'exact'"),
        ({"parameters": {"patience": 1}}, "no parameter 'patience'"),
        ({"time_limit": 0}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"windows": OPEN[:2]}, "for all 3 nodes"),
        ({"windows": [(0, 9), (0, 9), None]}, "table of real numbers"),
        ({"windows": [(0, 9), (5, 4), (0, 9)]}, r"windows\[1\] is \(5.0, 4.0\)"),
        ({"windows": [(0, 9), (0, 9), (0, math.nan)]}, r"windows\[2\]"),
        ({"windows": [(-math.inf, 9), (0, 9), (0, 9)]}, "working day"),
        ({"windows": [(0, 9), (0, 9), (0, 1)]}, "exists; node 2 cannot be served on time even alone"),
        ({"windows": None, "durations": MATRIX}, "pass windows="),
        ({"durations": [[0, 1], [1, 0]]}, "matrix's shape"),
        ({"durations": np.full((3, 3), math.inf)}, r"durations\[0\]\[1\] is inf"),
        ({"durations": -np.array(MATRIX)}, "0 or more"),
        ({"matrix": -np.array(MATRIX)}, "pass the legs' times as durations="),
    ],
)
def test_bad_input_is_refused(changes, complaint):
    with pytest.raises(ValueError, match=complaint):
        solve(**{"matrix": MATRIX, "windows": OPEN} | changes)
