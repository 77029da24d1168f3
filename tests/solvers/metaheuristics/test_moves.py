import numpy as np
import pytest

from solvers.checking import checked_problem
from solvers.metaheuristics import moves
from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline
from tests.solvers.cases import close_to, instance, length


@pytest.mark.parametrize("kind", ["plane", "one-way", "negative"])
@pytest.mark.parametrize("n", [4, 5, 12, 70])
def test_a_move_changes_the_length_by_what_it_said(kind, n):
    problem, rng = checked_problem(instance(kind, n)[0], None), np.random.default_rng(0)
    matrix, near = problem.matrix, moves.targets(problem, "mixed", 5, Deadline())
    tour, place, kinds = np.arange(n), np.arange(n), set()
    for _ in range(400):
        move = moves.propose(tour, place, near, problem.symmetric, rng)
        expected = length(matrix, tour) + moves.change(matrix, problem.symmetric, tour, move)
        moves.apply(tour, place, move)
        assert length(matrix, tour) == close_to(matrix, expected)
        assert place[tour].tolist() == list(range(n))
        kinds.add(move[0])
    assert kinds >= {moves.SWAP, moves.REVERSE, moves.SHIFT}


def test_swap_moves_reach_every_pair_and_nothing_else():
    near, rng = (
        moves.targets(checked_problem(np.ones((5, 5)), None), "swap", 5, Deadline()),
        np.random.default_rng(0),
    )
    drawn = {moves.propose(np.arange(5), np.arange(5), near, True, rng) for _ in range(300)}
    assert drawn == {(moves.SWAP, a, a, b) for a in range(5) for b in range(5) if a != b}


def test_nearest_nodes_are_the_cheapest_to_go_to():
    matrix, _ = instance("one-way", 250)
    np.testing.assert_array_equal(nearest_nodes(matrix, 6, Deadline()), np.argsort(matrix, axis=1)[:, 1:7])
