"""The shortest tour and its proof, or else the best tour found and a lower bound. See docs/exact.md."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers import iterated_search
from solvers.exact.combs import violated_combs
from solvers.exact.cuts import Cuts, Support
from solvers.exact.duplicates import merge_duplicates
from solvers.exact.early_bounds import ascent_bounds, first_bound
from solvers.exact.open_routes import split_depot
from solvers.exact.pricing import CandidateLegs, Duals
from solvers.exact.subtours import violated_subtours
from solvers.exact.tree import TourTree
from solvers.iterated_search.deadlines import EarlyDeadline, TimeUpError, row_blocks
from solvers.iterated_search.search import Search
from solvers.one_tree import sum_from_below
from solvers.problem import Deadline, Problem
from solvers.problem import Parameters as BaseParameters
from solvers.tour import Tour, tour_length

__all__ = ["Parameters", "solve", "warm_up"]

# Below this size, the linear program gives a better bound as quickly as Held-Karp ascent would.
_MIN_NODES_FOR_ASCENT = 400
_MAX_FIRST_KICKS = 500
_LONGEST_STEP_S_PER_NODE = 2e-4


class Parameters(BaseParameters):
    """The exact solver has nothing to tune."""


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    deadline = EarlyDeadline(deadline, _LONGEST_STEP_S_PER_NODE * len(problem.matrix))
    coarse = None
    with suppress(TimeUpError):
        coarse = merge_duplicates(problem, deadline)
    if coarse is None:
        return _prove_route(problem, rng, deadline)
    merged = _prove_route(coarse.problem, rng, deadline)
    order = coarse.expand(np.array(merged.order))
    return Tour.of(
        problem.matrix, order, lower_bound=merged.lower_bound, proven_optimal=merged.proven_optimal
    )


def _prove_route(problem: Problem, rng: np.random.Generator, deadline: Deadline) -> Tour:
    with suppress(TimeUpError):
        if two_ends := split_depot(problem, deadline):
            tour = two_ends.restore(_prove(two_ends.problem, rng, deadline), problem)
            if tour.proven_optimal or deadline.passed():
                return tour
    return _prove(problem, rng, deadline)


def _prove(problem: Problem, rng: np.random.Generator, deadline: Deadline) -> Tour:
    search, bound = Search(problem, rng, deadline), first_bound(problem)
    trees: list[TourTree] = []
    whole = False
    with suppress(TimeUpError):
        search.begin(coarse_kicks_per_node=1)
        whole = _is_whole(search, deadline)
        if search.n >= _MIN_NODES_FOR_ASCENT:
            for raised in ascent_bounds(problem, tour_length(problem.matrix, search.best), deadline):
                bound = max(bound, raised)
        search.kick(min(2 * search.n, _MAX_FIRST_KICKS))
        while search.best_cost > 0 and (not trees or trees[-1].is_stale):
            trees.append(TourTree(search, whole, rng, deadline))
            trees[-1].grow()

    tour = Tour.of(problem.matrix, search.best)
    bound = max([bound] + [sum_from_below(np.append(search.potentials, tree.bound)) for tree in trees])
    if whole:
        bound = float(math.ceil(bound))
    proven = search.best_cost == 0 or bound >= tour.length or any(tree.closed for tree in trees)
    return replace(tour, lower_bound=tour.length if proven else bound, proven_optimal=proven)


def _is_whole(search: Search, deadline: Deadline) -> bool:
    """Tell whether the costs are integers, and small enough that subtracting the potentials was exact."""
    matrix = search.problem.matrix
    return float(np.abs(search.potentials).sum()) + search.best_cost < 2.0**50 and all(
        np.array_equal(matrix[block], np.rint(matrix[block])) for block in row_blocks(search.n, deadline)
    )


def warm_up() -> None:
    """Compile every kernel. The same ones serve symmetric and asymmetric matrices."""
    iterated_search.warm_up()
    rng, n = np.random.default_rng(0), 6
    # Two triangles of half legs, joined by three whole ones: the smallest support that violates a comb.
    tails, heads = np.array([[0, 0, 1, 3, 3, 4, 0, 1, 2], [1, 2, 2, 4, 5, 5, 3, 4, 5]])
    support = Support(n, tails, heads, np.repeat([0.5, 1.0], [6, 3]))
    violated_subtours(support)
    Cuts.of(violated_combs(support, False, 0.0, rng)).violations(support)
    matrix = 1 - np.eye(n)
    first_bound(Problem(matrix, symmetric=True))
    CandidateLegs(matrix, True, n, Deadline()).price(
        Duals.of(np.zeros(n), np.zeros(n), Cuts.none(n), np.zeros(0))
    )
