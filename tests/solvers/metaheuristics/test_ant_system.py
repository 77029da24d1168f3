import numpy as np
import pytest

from solvers import solve
from solvers.checking import checked_problem
from solvers.metaheuristics.ant_system import Parameters, Trails, choose
from solvers.metaheuristics.history import lengths_of
from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline
from tests.solvers.cases import assert_valid, instance
from tests.solvers.thesis import SEVEN, nodes

NEAR = nearest_nodes(SEVEN, 6, Deadline())
ANTS = np.array([nodes(1, 2, 7, 4, 5, 6, 3), nodes(2, 7, 4, 5, 1, 3, 6), nodes(5, 4, 7, 2, 1, 3, 6)])


def appendix_trails(**changes):
    settings = {"alpha": 0.5, "beta": 0.5, "rho": 1, "q": 10, "both_ways": False} | changes
    return Trails(checked_problem(SEVEN, None), NEAR, Parameters(**settings))


def after_three_ants(trails):
    trails.lay(ANTS, lengths_of(SEVEN, ANTS))
    trails.update()
    square = np.zeros((7, 7))
    np.put_along_axis(square, NEAR, trails.pheromone, axis=1)
    return square


@pytest.mark.parametrize(
    ("step", "printed"),
    [
        (1, [0, 0.179, 0.170, 0.169, 0.163, 0.168, 0.152]),
        (2, [0, 0, 0.208, 0.200, 0.171, 0.172, 0.250]),
        (3, [0, 0, 0.221, 0.330, 0.239, 0.210, 0]),
        (5, [0, 0, 0.442, 0, 0, 0.558, 0]),
    ],
)
def test_appendix_2_chances_of_the_first_ant(step, printed):
    weights, place = appendix_trails().weights(), np.argsort(ANTS[0])
    draws = (np.arange(2000) + 0.5) / 2000
    chosen = [choose(NEAR, weights, place, step, ANTS[0, step - 1], False, draw) for draw in draws]
    assert np.bincount(chosen, minlength=7) / len(draws) == pytest.approx(printed, abs=0.0015)


def test_appendix_2_trails():
    printed = [
        [0, 1.021, 1.039, 1, 1, 1, 1],
        [1.021, 0, 1, 1, 1, 1, 1.039],
        [1.021, 1, 0, 1, 1, 1.039, 1],
        [1, 1, 1, 0, 1.039, 1, 1.021],
        [1.019, 1, 1, 1.021, 0, 1.021, 1],
        [1, 1.019, 1.021, 1, 1.021, 0, 1],
        [1, 1.021, 1, 1.039, 1, 1, 0],
    ]
    trails = appendix_trails()
    np.testing.assert_allclose(after_three_ants(trails), printed, atol=0.0006)
    assert trails.strongest(np.random.default_rng(0)).tolist() == nodes(1, 3, 6, 5, 4, 7, 2).tolist()


def test_rho_is_the_share_kept_and_trails_may_run_both_ways():
    square = after_three_ants(appendix_trails(rho=0.25, both_ways=True))
    assert square[0, 3] == 0.25
    assert square[0, 1] == square[1, 0] == pytest.approx(0.25 + 2 * 10 / 482.07315)


def test_trails_teach_the_colony():
    matrix, _ = instance("plane", 40)
    taught, blind = (
        solve(matrix, "ant-system", parameters={"alpha": alpha}).progress[-1] for alpha in (1, 0)
    )
    assert taught.mean < 0.9 * blind.mean


@pytest.mark.parametrize("kind", ["few spots", "forbidden", "negative", "huge"])
@pytest.mark.parametrize(
    "extremes", [{"rho": 0, "alpha": 20, "beta": 20, "q": 1e50}, {"alpha": 0, "beta": 0, "neighbours": 1}]
)
def test_extreme_parameters_neither_overflow_nor_divide_by_zero(kind, extremes):
    matrix, _ = instance(kind, 12)
    assert_valid(matrix, solve(matrix, "ant-system", parameters=extremes))
