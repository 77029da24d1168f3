import itertools

import numpy as np
import pytest

from solvers.exact.combs import violated_combs
from solvers.exact.cuts import Cuts, Support, subtour_marks
from solvers.exact.subtours import violated_subtours
from tests.solvers.exact.kinds import all_tours, random_marks


def mixture_of_cycle_covers(n, rng):
    """Return a point that meets the degree rows: the mean of a few permutations with no fixed node."""
    x = np.zeros((n, n))
    for weight in rng.dirichlet(np.ones(3)):
        while ((heads := rng.permutation(n)) == np.arange(n)).any():
            pass
        x[np.arange(n), heads] += weight
    tails, heads = np.nonzero(x)
    return Support(n, tails.copy(), heads.copy(), x[tails, heads])


def slacks_of_every_tour(cuts, n):
    return np.array([cuts.limits - cuts.rows(tour, np.roll(tour, -1)).sum(axis=1) for tour in all_tours(n)])


def test_any_marks_make_a_cut_that_every_tour_keeps():
    slacks = slacks_of_every_tour(Cuts.of(random_marks(200, 7, np.random.default_rng(0))), 7)
    assert slacks.min() == 0
    # Branching counts on there being nothing between the limit and two below it.
    assert not (slacks % 2).any()


def test_a_subtour_is_found_exactly_when_there_is_one():
    n, rng, outcomes = 8, np.random.default_rng(0), set()
    every_set = Cuts.of(subtour_marks(np.array(list(itertools.product([False, True], repeat=n))[1:-1])))
    for _ in range(300):
        support = mixture_of_cycle_covers(n, rng).undirected()
        found = Cuts.of(subtour_marks(violated_subtours(support)))
        assert (found.violations(support) > 0).all()
        assert bool(len(found)) == (every_set.violations(support).max() > 1e-4)
        outcomes.add(bool(len(found)))
    assert outcomes == {False, True}


def test_two_triangles_of_half_legs_violate_a_blossom():
    tails, heads = np.array([[0, 0, 1, 3, 3, 4, 0, 1, 2], [1, 2, 2, 4, 5, 5, 3, 4, 5]])
    support = Support(6, tails, heads, np.repeat([0.5, 1.0], [6, 3]))
    assert not len(violated_subtours(support))
    cuts = Cuts.of(violated_combs(support, False, 0.0, np.random.default_rng(0)))
    assert cuts.violations(support).max() == pytest.approx(0.5)


@pytest.mark.parametrize("directed", [False, True])
def test_the_combs_found_cut_off_the_point_and_no_tour(directed):
    rng, found = np.random.default_rng(0), Cuts.none(7)
    for _ in range(100):
        support = mixture_of_cycle_covers(7, rng)
        cuts = Cuts.of(violated_combs(support, directed, 0.05, rng))
        assert (cuts.violations(support) > 0).all()
        found += cuts
    assert len(found) > 20
    assert slacks_of_every_tour(found, 7).min() == 0
