import numpy as np
import pytest

from solvers import solve
from solvers.improvement import best_swap
from solvers.metaheuristics.walks import greedy_tour
from tests.solvers.cases import instance, length
from tests.solvers.thesis import SEVEN, SEVEN_OPTIMUM, nodes


def constructions(alpha, count):
    rng, tours = np.random.default_rng(0), np.tile(np.arange(7), (count, 1))
    for tour in tours:
        greedy_tour(SEVEN, alpha, rng, tour)
    return {tuple(tour + 1) for tour in tours}


def test_appendix_5_candidate_lists():
    tours = constructions(0.9, 3000)

    def candidates(*start):
        return {tour[len(start)] for tour in tours if tour[: len(start)] == start}

    assert candidates(1) == {2, 3, 4, 5, 6}
    assert candidates(1, 2) == {3, 4, 7}
    assert candidates(1, 2, 3) == {5, 6}
    assert candidates(1, 2, 3, 5) == {4, 6}
    assert candidates(1, 2, 3, 5, 4) == {7}


def test_alpha_runs_from_greedy_to_random():
    assert constructions(0.0, 20) == {(1, 2, 7, 4, 5, 6, 3)}
    assert len(constructions(1.0, 10_000)) == 720


def test_appendix_5_swaps():
    tour = nodes(1, 2, 3, 5, 4, 7, 6)
    assert length(SEVEN, tour) == pytest.approx(642.902, abs=1e-3)
    assert best_swap(SEVEN, tour, 1)
    assert tour.tolist() == nodes(1, 6, 3, 5, 4, 7, 2).tolist()
    assert best_swap(SEVEN, tour, 2)
    assert tour.tolist() == nodes(1, 3, 6, 5, 4, 7, 2).tolist()
    assert length(SEVEN, tour) == pytest.approx(SEVEN_OPTIMUM, abs=1e-4)
    assert not any(best_swap(SEVEN, tour, position) for position in range(7))


def test_a_stronger_local_search_gives_shorter_tours():
    matrix, _ = instance("plane", 60)
    means = [
        solve(matrix, "grasp", parameters={"local_search": search, "iterations": 10}).progress[-1].mean
        for search in ("swap", "2opt", "3opt")
    ]
    assert means[0] > means[1] > means[2]
