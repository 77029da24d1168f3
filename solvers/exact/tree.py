"""Branch and cut (Padberg and Rinaldi, 1991), lowest bound first."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from solvers.exact.branching import best_split, candidate_splits
from solvers.exact.cuts import Support
from solvers.exact.pricing import CandidateLegs, Duals
from solvers.exact.program import Branch, TourProgram, TourSolution
from solvers.exact.separation import Separator
from solvers.exact.subtours import violated_subtours
from solvers.iterated_search.search import KICKS_PER_BATCH, Search
from solvers.problem import Deadline, Ints

_KICKS_PER_ITERATION = 0.15
# Cutting stops once this many rounds have each closed less than this share of the gap, on average.
_ROOT_STALL, _BRANCH_STALL = (5, 0.01), (2, 0.05)


@dataclass(order=True)
class _Node:
    bound: float
    branch: Branch = field(compare=False)


class TourTree:
    """The search for a tour shorter than the best known. Costs are in integer units, less the potentials.

    `whole` says that every tour's length is a whole number.
    """

    def __init__(self, search: Search, whole: bool, rng: np.random.Generator, deadline: Deadline) -> None:
        self._search, self._rng = search, rng
        n, symmetric = search.n, search.problem.symmetric
        self._first_cost, self._max_cost = search.best_cost, search.max_cost
        self._legs = CandidateLegs(search.graph.cost, symmetric, search.best_cost, deadline)
        tolerance = 1024 + 16 * n
        # The least by which a tour must be shorter to count: docs/exact.md gives it as the proof's tolerance.
        self._least_gain = max(tolerance, 1 / self._legs.unit - 1 if whole else 0)
        self._open = [_Node(0, {})]
        self._unsettled = math.inf
        self._root: tuple[Duals, float] | None = None
        self._room = math.inf
        self._kicks = 0
        self._separator = Separator(n, symmetric, rng, deadline)
        self._program = TourProgram(self._legs, deadline)
        before, after = search.graph.near
        nodes = np.repeat(np.arange(n), after.shape[1])
        self._program.add_legs(
            np.concatenate([nodes, before.ravel(), search.best]),
            np.concatenate([after.ravel(), nodes, np.roll(search.best, -1)]),
        )

    @property
    def _cutoff(self) -> float:
        """A tour must cost no more than this to count as shorter."""
        return math.ceil(self._search.best_cost / self._legs.unit) - self._least_gain

    @property
    def _least(self) -> float:
        return min([self._unsettled] + [node.bound for node in self._open])

    @property
    def bound(self) -> float:
        """No tour costs less than this, in the matrix's own units."""
        return min(self._least, self._cutoff) * self._legs.unit

    @property
    def is_stale(self) -> bool:
        """The tree must be rebuilt: a far shorter tour made its units too coarse, or costs were capped."""
        return self._search.best_cost < self._first_cost / 2 or self._search.max_cost < self._max_cost

    @property
    def closed(self) -> bool:
        return self._least > self._cutoff and not self.is_stale

    def grow(self) -> None:
        """Work until no node is open, or the tree is stale. A node stays open while it is worked on."""
        while self._open and self._open[0].bound <= self._cutoff and not self.is_stale:
            node = self._open[0]
            solution = self._tighten(node)
            children = [] if solution is None else self._split(node, solution)
            if not children and node.bound <= self._cutoff:
                # HiGHS failed here numerically. The node's bound still holds, so it limits the tree's.
                self._unsettled = min(self._unsettled, node.bound)
            heapq.heappop(self._open)
            for child in children:
                heapq.heappush(self._open, child)

    def _tighten(self, node: _Node) -> TourSolution | None:
        """Raise the node's bound by pricing and cutting. Return the last solution, if it needs a split."""
        program = self._program
        program.enter(node.branch)
        costs: list[float] = []
        while not self.is_stale and (solution := program.solve()):
            support = solution.support
            bound, tails, heads = self._legs.price(solution.prices, free=support is None)
            if support is None:
                if bound > 0:
                    node.bound = math.inf
                if bound > 0 or not len(tails):
                    return None
                program.add_legs(tails, heads)
                continue
            node.bound = max(node.bound, bound)
            plain = support.undirected()
            subtours = violated_subtours(plain)
            if not len(subtours) and plain.x.min() > 0.99:
                self._take_tour(plain)
            if node.bound > self._cutoff:
                return None
            self._drop_legs(node, solution.prices, bound)
            # Cuts are wasted on a program that still lacks many legs of negative reduced cost.
            if not len(tails) or solution.cost - bound < 0.3 * (self._cutoff - solution.cost):
                costs.append(solution.cost)
                if not len(subtours) and self._stalled(node, costs) and (node.branch or not len(tails)):
                    return solution
                cuts = self._separator.separate(support, subtours, program.tails, program.heads)
                if not len(cuts) and not len(tails):
                    return solution
                self._separator.retire(program.tidy())
                program.add_cuts(cuts)
            program.add_legs(tails, heads)
            self._kick()
        return None

    def _stalled(self, node: _Node, costs: list[float]) -> bool:
        rounds, share = _BRANCH_STALL if node.branch else _ROOT_STALL
        gap = self._cutoff - costs[-1]
        return len(costs) > rounds and costs[-1] - costs[-1 - rounds] < rounds * share * gap

    def _drop_legs(self, node: _Node, prices: Duals, bound: float) -> None:
        """Drop legs by the root's reduced costs, which hold for every branch, when its gap has shrunk."""
        if not node.branch and bound >= node.bound:
            self._root = prices, bound
        if self._root is None:
            return
        root_prices, root_bound = self._root
        room = self._cutoff - root_bound
        if 0 <= room < 0.8 * self._room:
            self._legs.drop(root_prices, room)
            self._room = room

    def _split(self, node: _Node, solution: TourSolution) -> list[_Node]:
        support, search = solution.support, self._search
        assert support is not None
        if search.idle_in_run > search.n or not node.branch:
            guide = search.graph.cost.copy()
            guide[support.tails, support.heads] -= support.x * search.best_cost
            search.follow(np.minimum(guide, guide.T) if search.problem.symmetric else guide)
        if node.bound > self._cutoff:
            return []
        splits = candidate_splits(support, search.graph.cost, search.problem.symmetric, self._rng)
        if not splits:
            return []
        gap = max(1.0, self._cutoff - solution.cost)
        split = best_split(self._program, node.branch, splits, solution.cost, gap)
        return [_Node(node.bound, node.branch | {split: meets}) for meets in (False, True)]

    def _kick(self) -> None:
        """Run the heuristic in proportion to the simplex iterations, not to time, so that runs repeat."""
        # A simplex step gets slower with the route's size, and a kick hardly does.
        due = _KICKS_PER_ITERATION * max(1, self._search.n / 300) * self._program.iterations
        while self._kicks + KICKS_PER_BATCH <= due:
            self._kicks += KICKS_PER_BATCH
            self._search.kick(KICKS_PER_BATCH)

    def _take_tour(self, plain: Support) -> None:
        cycle = _walk(plain)
        self._search.offer(cycle)
        self._search.offer(cycle[::-1])


def _walk(plain: Support) -> Ints:
    """Return the nodes of a connected support whose legs are all whole, in order."""
    # Each node has two neighbours, so their sum less the one that the walk came from is the next.
    neighbour_sums = np.bincount(plain.tails, plain.heads, plain.n) + np.bincount(
        plain.heads, plain.tails, plain.n
    )
    order = [int(plain.tails[0]), int(plain.heads[0])]
    while len(order) < plain.n:
        order.append(int(neighbour_sums[order[-1]]) - order[-2])
    return np.array(order, np.int64)
