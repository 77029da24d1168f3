"""Branch and cut over a day's layers: first on the layer in which a stop is served, and then on legs. It
suits long days whose stops share a few hours, where the main choice is whom to serve in the morning."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.problem import DayProblem, Order
from solvers.hours.proof.layers import Layers, borders_of, layers_of
from solvers.hours.proof.program import LayerProgram, LayerSolution, WarmStart
from solvers.hours.proof.tables import day_of
from solvers.hours.reach import Reach
from solvers.problem import Deadline, Floats

FIRST_ROUNDS_OF_CUTS, ROUNDS_OF_CUTS = 40, 2
CANDIDATES = 6
"""How many splits strong branching compares. The first few branches compare more."""
FIRST_CANDIDATES = 40
LEAST_MOVED = 0.02
"""A split by layer has to move so much flow on each side."""
RETRIED = 3
"""This many of the best splits are evaluated again, even if their pseudocosts are known."""
WHOLE = 1e-4
"""A flow so near to 0 or 1 counts as an integer."""
MOST_BRANCHES = 2_000
"""The limit on open branches. Each takes up to about 100 kB."""


class Branch(NamedTuple):
    """The routes that have none of the banned arcs."""

    bound: float
    number: int
    banned: Bools
    start: WarmStart | None


class Tree:
    """The open branches, lowest bound first."""

    def __init__(self, problem: DayProblem, layers: Layers, best: Order) -> None:
        """`best` is an on-time order of all stops, at a cost above 0. A caller may put in a better one."""
        self._problem, self._layers, self.best = problem, layers, best
        self.guess = best
        """The latest fractional solution, rounded to an order. It may be late."""
        self._program = LayerProgram(layers, problem.cost(best))
        self._tails, self._heads = layers.tails % layers.nodes, layers.heads % layers.nodes
        self._is_leg = layers.is_leg
        self._numbers, self.solved = count(), 0
        self._open: list[Branch] = []
        self._add(0.0, np.zeros(len(layers.tails), np.bool_), None)
        self._given_up = math.inf
        """The least bound of the branches that could not be split."""
        self._gains = np.full((layers.nodes, layers.height, 2), math.nan)
        """Pseudocosts: what each side of each split added to the bound, per unit of flow moved."""

    @property
    def bound(self) -> float:
        """Return a cost that no on-time route through all stops is under."""
        lowest = self._open[0].bound if self._open else math.inf
        bound = min(lowest, self._given_up)
        return bound if bound < self._limit else self._problem.cost(self.best)

    @property
    def can_go_on(self) -> bool:
        if not self._open or len(self._open) > MOST_BRANCHES:
            return False
        return self._open[0].bound < min(self._limit, self._given_up)

    def go_on(self, deadline: Deadline) -> None:
        """Solve the lowest branch, and close or split it."""
        bound, _, banned, start = heapq.heappop(self._open)
        if start:
            self._program.resume(start)
        rounds = ROUNDS_OF_CUTS if start else FIRST_ROUNDS_OF_CUTS
        solution = self._program.solve(banned, rounds, self._limit, deadline)
        if solution and solution.bound < self._limit and _is_whole(solution.flow):
            solution = self._program.solve(banned, FIRST_ROUNDS_OF_CUTS, self._limit, deadline)
        if solution is None:
            self._given_up = min(self._given_up, bound)
            return
        self.solved += 1
        self.guess = self._order(solution.flow)
        self.best = self._problem.best([self.best, self.guess])
        bound = max(bound, solution.bound)
        if bound >= self._limit:
            return
        banned |= solution.bound + solution.extra >= self._limit
        start = self._program.start()
        sides = self._by_layer(solution, banned) or self._by_leg(solution.flow)
        for side in sides:
            self._add(bound, banned | side, start)
        if not sides:
            self._given_up = min(self._given_up, bound)

    @property
    def _limit(self) -> float:
        return self._problem.to_beat(self.best)

    def _add(self, bound: float, banned: Bools, start: WarmStart | None) -> None:
        heapq.heappush(self._open, Branch(bound, next(self._numbers), banned, start))

    def _order(self, flow: Floats) -> Order:
        """Follow the legs of most flow from node 0. If the flow is a route, this returns it."""
        legs, order = self._by_ends(flow), [0]
        for _ in range(self._layers.nodes - 1):
            legs[:, order[-1]] = -1.0
            order.append(int(legs[order[-1]].argmax()))
        return tuple(order)

    def _by_ends(self, flow: Floats) -> Floats:
        legs = np.zeros((self._layers.nodes,) * 2)
        np.add.at(legs, (self._tails, self._heads), flow * self._is_leg)
        return legs

    def _by_layer(self, solution: LayerSolution, banned: Bools) -> list[Bools]:
        """Return the bans for "this stop is entered after that layer" and for "it is not", or none."""
        entries = np.zeros(self._gains.shape[:2])
        np.add.at(entries, (self._heads, self._layers.layer), solution.flow * self._is_leg)
        early = entries.cumsum(axis=1)
        moved = np.stack([early, 1 - early], axis=2)
        splits = np.argwhere((moved.min(axis=2) > LEAST_MOVED) & (entries > WHOLE))
        if not len(splits):
            return []
        is_known = ~np.isnan(self._gains)
        optimistic = 1.5 * self._gains[is_known].mean() if is_known.any() else self._limit

        def merit(split: tuple[int, int]) -> float:
            """Multiply the two sides' gains. A little is added, so that one side alone still counts."""
            gains = np.nan_to_num(self._gains[split], nan=optimistic) * moved[split]
            return float((gains / self._limit + 2e-5).prod())

        ranked = sorted(((stop, layer) for stop, layer in splits), key=merit, reverse=True)
        ranked = ranked[: max(CANDIDATES, FIRST_CANDIDATES // self.solved)]
        for split in ranked:
            if not is_known[split].all() or split in ranked[:RETRIED]:
                bounds = self._program.estimates([banned | side for side in self._sides(*split)])
                gains = np.clip(bounds, solution.bound, self._limit) - solution.bound
                self._gains[split] = gains / moved[split]
        return self._sides(*max(ranked, key=merit))

    def _sides(self, stop: int, layer: int) -> list[Bools]:
        enters, is_early = self._is_leg & (self._heads == stop), self._layers.layer <= layer
        return [enters & is_early, enters & ~is_early]

    def _by_leg(self, flow: Floats) -> list[Bools]:
        """Return the bans for "this leg is not driven" and for "it is", or none if the flow is a route."""
        legs = self._by_ends(flow)
        fraction = np.minimum(legs, 1 - legs)
        if fraction.max() < WHOLE:
            return []
        merit = np.where(fraction < WHOLE, -1.0, fraction * self._problem.costs)
        tail, head = divmod(int(merit.argmax()), len(legs))
        leaves, enters = self._is_leg & (self._tails == tail), self._is_leg & (self._heads == head)
        return [leaves & enters, leaves ^ enters]


def tree_of(problem: DayProblem, reach: Reach, best: Order) -> Tree | None:
    """Return the tree of a day that has a depot or two ends, or None if its stops share no hours."""
    day = day_of(problem, reach, reach.legs_of_all)
    borders = borders_of(day)
    return Tree(problem, layers_of(day, reach.legs_of_all, borders), best) if borders else None


def _is_whole(flow: Floats) -> bool:
    return bool(np.abs(flow - np.rint(flow)).max() < WHOLE)
