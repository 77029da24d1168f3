import itertools

import numpy as np
import pytest

from solvers import improvement
from solvers.checking import checked_problem
from solvers.problem import Deadline
from tests.solvers.cases import KINDS, instance, length


def swaps(order):
    for i, j in itertools.combinations(range(len(order)), 2):
        swapped = list(order)
        swapped[i], swapped[j] = order[j], order[i]
        yield swapped


def rotations(order):
    return (order[start:] + order[:start] for start in range(len(order)))


def reversals(order):
    for turned in rotations(order):
        for end in range(2, len(order)):
            yield turned[:end][::-1] + turned[end:]


def reconnections(order):
    for turned in rotations(order):
        for i, j in itertools.combinations(range(1, len(order)), 2):
            for pieces in itertools.permutations([turned[i:j], turned[j:]]):
                for one, other in itertools.product(*((piece, piece[::-1]) for piece in pieces)):
                    yield turned[:i] + one + other


def improved(matrix, method, seed=0):
    tour = np.random.default_rng(seed).permutation(len(matrix))
    deadline = Deadline(60)
    improvement.improve(checked_problem(matrix, None), tour, method, deadline)
    assert not deadline.cut_short
    return tour.tolist()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("method", "moves"), [("swap", swaps), ("2opt", reversals), ("3opt", reconnections)])
def test_no_move_improves_the_result(kind, method, moves):
    for seed, n in enumerate([4, 5, 6, 9, 13, 14]):
        matrix, _ = instance(kind, n, seed)
        order = improved(matrix, method, seed)
        assert sorted(order) == list(range(n))
        best_neighbour = min(length(matrix, other) for other in moves(order))
        assert best_neighbour >= length(matrix, order) - 1e-12 * np.abs(matrix).max()


def test_a_search_that_spans_many_calls_still_ends_at_a_local_optimum():
    matrix, _ = instance("plane", 900)
    here = np.array(improved(matrix, "2opt"))
    after = np.roll(here, -1)
    legs = matrix[here, after]
    gains = legs[:, None] + legs - matrix[np.ix_(here, here)] - matrix[np.ix_(after, after)]
    np.fill_diagonal(gains, 0)
    assert gains.max() < 1e-9


@pytest.mark.parametrize("method", ["swap", "2opt", "3opt"])
def test_rounding_cannot_keep_it_going(method):
    # Every tour costs 0, but the sums that say so round this way and that.
    height = np.random.default_rng(0).random(30)
    assert sorted(improved(height[:, None] - height, method)) == list(range(30))
