import math

import numpy as np
import pytest

from solvers import solve
from solvers.metaheuristics.annealing import Parameters, accepts, initial_temperature, temperature
from solvers.metaheuristics.moves import SWAP, apply, change
from tests.solvers.cases import instance, length
from tests.solvers.thesis import SEVEN, Draws, nodes


def test_appendix_3_initial_temperature():
    # The thesis prints 141.609, because it rounds ln 0.8 to -0.22.
    changes = np.array([39.2854, 41.5932, -20.0, 0.0, 12.5833])
    assert initial_temperature(changes, 0.8) == pytest.approx(139.61, abs=0.01)


def test_appendix_3_steps():
    parameters = Parameters(alpha=0.9)
    assert not accepts(185.5643, 141.609, Draws(0.4))
    assert accepts(99.02, 141.609, Draws(0.4))
    tour = nodes(1, 3, 6, 7, 2, 4, 5)
    place = np.argsort(tour)
    steps = [(0, (3, 5)), (0, (1, 6)), (1, (2, 7)), (1, (3, 5)), (1, (1, 2))]
    assert length(SEVEN, tour) == pytest.approx(600.1455, abs=1e-3)
    for (level, pair), printed in zip(steps, [686.6898, 622.7138, 566.6168, 482.0731, 526.7493], strict=True):
        first, end = place[nodes(*pair)]
        move = (SWAP, first, first, end)
        assert accepts(change(SEVEN, True, tour, move), temperature(141.609, level, parameters), Draws(0.4))
        apply(tour, place, move)
        assert length(SEVEN, tour) == pytest.approx(printed, abs=1e-3)


def test_geometric_cooling():
    temperatures = [temperature(141.609, level, Parameters(alpha=0.9)) for level in range(3)]
    assert temperatures == pytest.approx([141.609, 127.4481, 114.70329])


def test_logarithmic_cooling_follows_formulas_3_and_4():
    xi, k0 = 50, 3
    parameters = Parameters(cooling="logarithmic", k0=k0)
    temperatures = [temperature(xi / math.log(1 + k0), k + 1, parameters) for k in range(5)]
    assert temperatures == pytest.approx([xi / math.log(2 + k0 + k) for k in range(5)])


def test_logarithmic_cooling_stays_warmer():
    matrix, _ = instance("plane", 30)
    geometric, logarithmic = (
        solve(matrix, "annealing", parameters={"cooling": cooling, "levels": 40, "runs": 1}).progress[-1]
        for cooling in ("geometric", "logarithmic")
    )
    assert logarithmic.mean > geometric.mean


def test_a_level_ends_at_its_successes_and_the_run_at_a_level_with_none():
    settings = {"levels": 3, "perturbations": 1000, "runs": 1}
    hot = solve(SEVEN, "annealing", parameters=settings | {"successes": 2, "acceptance": 0.99})
    assert len(hot.progress) == 4
    assert hot.progress[-1].iteration < 100
    frozen = solve(np.ones((7, 7)), "annealing", parameters=settings)
    assert [point.iteration for point in frozen.progress] == [0, 1000]
