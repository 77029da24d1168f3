import numpy as np
import pytest

from solvers import solve
from solvers.checking import checked_problem
from solvers.metaheuristics.particle_swarm import Parameters, Swarm
from tests.solvers.cases import instance
from tests.solvers.thesis import SEVEN, nodes


def test_a_particle_is_drawn_to_the_legs_that_it_lacks_and_inertia_fades_them():
    swarm, rng = Swarm(checked_problem(SEVEN, None), 2), np.random.default_rng(0)
    swarm.tours[:] = nodes(1, 2, 7, 4, 5, 6, 3), nodes(1, 6, 3, 2, 7, 4, 5)
    swarm.measure()
    swarm.steer(Parameters(), rng)
    assert not swarm.speed[0].any()
    wanted = {
        frozenset((node + 1, swarm.heading[1, node, side] + 1)) for node, side in np.argwhere(swarm.speed[1])
    }
    assert wanted == {frozenset(leg) for leg in [(1, 2), (5, 6), (3, 1)]}
    speed = swarm.speed.copy()
    swarm.steer(Parameters(inertia=0.25, cognitive=0, social=0), rng)
    np.testing.assert_array_equal(swarm.speed, speed / 4)


@pytest.mark.parametrize("kind", ["plane", "one-way"])
def test_the_pull_of_good_tours_beats_wandering(kind):
    matrix, _ = instance(kind, 50)
    wandering = solve(matrix, "particle-swarm", parameters={"cognitive": 0, "social": 0})
    assert solve(matrix, "particle-swarm").length < wandering.length
