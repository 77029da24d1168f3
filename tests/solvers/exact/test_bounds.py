import numpy as np
import pytest

from solvers import solve
from solvers.exact.cuts import Cuts, subtour_marks
from solvers.exact.duplicates import merge_duplicates
from solvers.exact.early_bounds import ascent_bounds, first_bound
from solvers.exact.pricing import DROPPED, CandidateLegs, Duals
from solvers.exact.program import BranchingCut, TourProgram
from solvers.exact.tight_sets import leg_sets
from solvers.problem import Deadline
from tests.solvers.exact.kinds import KINDS, all_tours, held_karp, matrix_of, problem_of, random_marks


def program_of(matrix, tails, heads):
    legs = CandidateLegs(matrix, problem_of(matrix).symmetric, matrix.sum() / len(matrix), Deadline())
    program = TourProgram(legs, Deadline())
    program.add_legs(tails, heads)
    return legs, program


@pytest.mark.parametrize("kind", ["uniform", "plane"])
def test_wrong_multipliers_give_a_true_bound_and_drop_no_leg_of_a_shorter_tour(kind):
    n, rng, dropped = 7, np.random.default_rng(0), 0
    tours = all_tours(n)
    for seed in range(30):
        matrix = matrix_of(kind, n, seed)
        legs, program = program_of(matrix, *np.nonzero(matrix))
        good, noise = program.solve().prices, 0.02 * matrix.mean() / legs.unit
        cuts = Cuts.of(random_marks(3, n, rng))
        prices = Duals.of(rng.normal(good.leaving, noise), good.arriving, cuts, -rng.uniform(0, noise, 3))
        lengths = matrix[tours, np.roll(tours, -1, axis=1)].sum(axis=1) / legs.unit
        bound, _, _ = legs.price(prices)
        assert bound <= lengths.min()

        cutoff, before = np.sort(lengths)[10], np.count_nonzero(legs.states)
        legs.drop(prices, cutoff - bound)
        kept = legs.states != DROPPED
        dropped += before - kept.sum()
        shorter = tours[lengths < cutoff]
        assert (kept | kept.T if legs.symmetric else kept)[shorter, np.roll(shorter, -1, axis=1)].all()
    assert dropped > 10


@pytest.mark.parametrize("size", [1e30, np.inf, np.nan])
def test_multipliers_that_could_overflow_are_ignored(size):
    legs = CandidateLegs(matrix_of("plane", 5, 0), True, 10_000, Deadline())
    assert legs.price(Duals.of(np.full(5, size), np.zeros(5), Cuts.none(5), np.zeros(0)))[0] == 0


@pytest.mark.parametrize("kind", ["uniform", "plane"])
def test_an_infeasible_program_is_believed_only_when_no_leg_can_mend_it(kind):
    ring = np.arange(6)
    legs, program = program_of(matrix_of(kind, 6, 0), ring, np.roll(ring, -1))
    splits = [
        BranchingCut(Cuts.of(subtour_marks(leg_sets(6, ring[:1], ring[[head]])))) for head in range(1, 6)
    ]

    def settle(branch):
        program.enter(branch)
        while (solution := program.solve()).support is None:
            bound, tails, heads = legs.price(solution.prices, free=True)
            if bound > 0:
                return "no tour"
            assert len(tails)
            program.add_legs(tails, heads)
        return "feasible"

    assert settle({splits[0]: False}) == "feasible"
    assert settle(dict.fromkeys(splits[:3], True)) == "no tour"
    assert settle(dict.fromkeys(splits, False)) == "no tour"
    assert settle(dict.fromkeys(splits[1:3], True)) == "feasible"


@pytest.mark.parametrize("kind", KINDS)
def test_one_trees_never_pass_the_optimum(kind):
    for seed in range(3):
        problem = problem_of(matrix_of(kind, 9, seed))
        shortest = held_karp(problem.matrix)
        assert (
            max(first_bound(problem), *ascent_bounds(problem, shortest + abs(shortest) / 9, Deadline()))
            <= shortest
        )


def test_the_ascent_comes_close_to_the_optimum():
    problem = problem_of(matrix_of("plane", 80, seed=0))
    shortest = solve(problem.matrix, "exact").length
    assert (
        first_bound(problem)
        < 0.93 * shortest
        < 0.97 * shortest
        < max(ascent_bounds(problem, shortest, Deadline()))
    )


def test_twins_become_one_stop():
    problem = problem_of(matrix_of("twins", 60, seed=0))
    spots = len(np.unique(problem.matrix, axis=0))
    assert spots <= len(merge_duplicates(problem, Deadline()).problem.matrix) <= spots + 3


def test_twins_at_a_short_cut_stay_apart():
    matrix = np.full((6, 6), 9.0) - 9 * np.eye(6)
    matrix[4:, :4] = matrix[:4, 4:] = 1
    matrix[4:, 4:] = 0
    assert solve(matrix, "exact").length == held_karp(matrix) == 22
