import numpy as np
import pytest

from solvers.iterated_search.coarsening import nearest_neighbour_tour, simplify
from solvers.iterated_search.deadlines import EarlyDeadline
from solvers.iterated_search.descent import SCRATCH_SIZE, descend
from solvers.iterated_search.neighbours import neighbour_graph
from solvers.iterated_search.potentials import reduce_costs
from solvers.problem import Deadline
from solvers.tour import tour_length
from tests.solvers.exact.kinds import KINDS, distances, matrix_of, problem_of


def graph_of(matrix):
    return neighbour_graph(problem_of(matrix), matrix, matrix, Deadline())


def coarse_of(matrix):
    return simplify(problem_of(matrix), nearest_neighbour_tour(matrix, 0), Deadline())


@pytest.mark.parametrize("kind", ["plane", "uniform", "ties", "symmetric-ties", "symmetric-uniform"])
@pytest.mark.parametrize("n", [4, 5, 6, 9, 40])
def test_every_move_gains_what_it_claims(kind, n):
    """Uncompiled, so an index out of range is an error too."""
    for seed in range(8):
        matrix = matrix_of(kind, n, seed)
        order = np.random.default_rng(seed).permutation(n)
        place, before = order.argsort(), tour_length(matrix, order)
        scratch = np.zeros((3, SCRATCH_SIZE), np.int64)
        claimed = descend(graph_of(matrix), order, place, np.ones(n, np.int64), scratch, before)
        assert np.array_equal(order[place], np.arange(n))
        assert claimed == pytest.approx(tour_length(matrix, order))
        assert claimed < before if n == 40 else claimed <= before


@pytest.mark.parametrize("kind", KINDS)
def test_potentials_take_the_same_from_every_tour(kind):
    problem = problem_of(matrix_of(kind, 20, seed=0))
    cost, potentials = reduce_costs(problem, Deadline())
    assert cost.min() == 0
    assert not problem.symmetric or np.array_equal(cost, cost.T)
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(20)
        expected = pytest.approx(
            tour_length(problem.matrix, order), abs=1e-14 * np.abs(potentials).sum(), rel=1e-14
        )
        assert tour_length(cost, order) + potentials.sum() == expected


@pytest.mark.parametrize("kind", ["plane", "uniform", "ties", "one-spot", "line"])
@pytest.mark.parametrize("n", [4, 9, 10, 600])
def test_neighbours_are_distinct_and_start_with_the_nearest(kind, n):
    matrix = matrix_of(kind, n, seed=0)
    graph = graph_of(matrix)
    for near, near_cost, costs in zip(graph.near, graph.near_cost, (matrix.T, matrix), strict=True):
        assert all(len({node, *others}) == len(others) + 1 for node, others in enumerate(near))
        assert np.array_equal(near_cost, np.take_along_axis(costs, near, axis=1))
        assert np.array_equal(near_cost[:, :3], np.sort(costs, axis=1)[:, 1:4])


def test_neighbours_reach_across_to_another_cluster():
    points = np.random.default_rng(0).random((60, 2))
    points[30:, 0] += 100
    assert (graph_of(distances(points)).near[1, :30] >= 30).any()


def test_a_coarse_problem_has_one_node_per_spot_and_keeps_its_stops_together():
    matrix = matrix_of("twins", 80, seed=0)
    coarse = coarse_of(matrix)
    order = np.random.default_rng(0).permutation(len(coarse.problem.matrix))
    assert len(order) == len(np.unique(matrix, axis=0))
    assert tour_length(matrix, coarse.expand(order)) == tour_length(coarse.problem.matrix, order)


def test_only_a_slight_asymmetry_is_levelled():
    levelled = coarse_of(matrix_of("streets", 60, seed=0)).problem
    assert levelled.symmetric
    assert np.array_equal(levelled.matrix, levelled.matrix.T)
    assert coarse_of(matrix_of("uniform", 60, seed=0)) is None


@pytest.mark.parametrize(("seconds", "passed"), [(0, True), (1e6, False), (np.inf, False)])
def test_an_early_deadline_marks_the_real_one(seconds, passed):
    deadline = Deadline(seconds)
    early = EarlyDeadline(deadline, margin_s=100)
    assert early.remaining_s <= max(0, seconds - 100)
    assert early.passed() == deadline.cut_short == passed
