"""A search that can be run a little at a time, and that always holds a complete tour."""

import math

import numpy as np

from solvers.iterated_search.coarsening import nearest_neighbour_tour, simplify
from solvers.iterated_search.deadlines import check, row_blocks
from solvers.iterated_search.descent import SCRATCH_SIZE, Graph
from solvers.iterated_search.kicks import DRAWS_PER_KICK, SCRATCH_ROWS, kick_and_descend
from solvers.iterated_search.neighbours import neighbour_graph
from solvers.iterated_search.potentials import reduce_costs
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import tour_length

KICKS_PER_BATCH = 50
_MAX_LEG_IN_TOURS = 16


class Search:
    """Iterated Lin-Kernighan, in runs that each start from another tour.

    Every method but the constructor raises TimeUpError at the deadline, and leaves `best` a whole tour.
    """

    graph: Graph
    potentials: Floats
    max_cost: float
    """The highest cost in the graph. It falls when legs that no good tour can use are capped."""

    def __init__(self, problem: Problem, rng: np.random.Generator, deadline: Deadline) -> None:
        self.problem, self._rng, self._deadline = problem, rng, deadline
        self.n = len(problem.matrix)
        self.best = nearest_neighbour_tour(problem.matrix, 0)
        self.best_cost = math.inf
        """The best tour's length without the potentials."""
        self.kicks = self.improved_at = self.idle_in_run = 0
        self._runs = 0
        self._awake = np.zeros(self.n, np.int64)
        self._scratch = np.zeros((SCRATCH_ROWS, max(self.n + 1, SCRATCH_SIZE)), np.int64)

    def begin(self, coarse_kicks_per_node: int) -> None:
        """Prepare the graph, and descend to a first local optimum."""
        if coarse_kicks_per_node:
            self._start_from_coarse(coarse_kicks_per_node)
        cost, self.potentials = reduce_costs(self.problem, self._deadline)
        self.graph = neighbour_graph(self.problem, cost, cost, self._deadline)
        self.max_cost = float(cost.max())
        self.offer(self.best)
        self._start_run(self.best)

    def kick(self, count: int) -> float:
        """Kick at least `count` times. Return the mean length of the last batch of results."""
        mean = self.best_cost
        # On a long tour a kick can take milliseconds, and the clock is read only between batches.
        batch = KICKS_PER_BATCH if self.n <= 1_200 else KICKS_PER_BATCH // 5
        for _ in range(0, count, batch):
            # The longer a run is stuck, the worse a tour it accepts: up to about one leg longer.
            temperature = self.best_cost / self.n * min(1.0, self.idle_in_run / (2 * self.n))
            draws = self._rng.integers(2**62, size=(batch, DRAWS_PER_KICK))
            self.kicks += batch
            mean = self._run_batch(draws, self._rng.exponential(temperature, batch))
        return mean + float(self.potentials.sum())

    def restart(self) -> None:
        """Start a new run, by turns from the best tour backwards and from a new tour."""
        if self._runs % 2 and not self.problem.symmetric:
            self._start_run(self.best[::-1])
        else:
            self._start_run(nearest_neighbour_tour(self.graph.cost, int(self._rng.integers(self.n))))

    def follow(self, guide: Floats) -> None:
        """Start a new run from the legs that are cheapest in `guide`, and prefer them from now on."""
        self.graph = neighbour_graph(self.problem, self.graph.cost, guide, self._deadline)
        self._start_run(nearest_neighbour_tour(guide, int(self._rng.integers(self.n))))

    def offer(self, order: Ints) -> None:
        """Keep a tour if it is the best so far."""
        cost = tour_length(self.graph.cost, order)
        if cost >= self.best_cost:
            return
        if cost < self.best_cost * (1 - 1e-12):
            self.improved_at = self.kicks
        self.best, self.best_cost = order.copy(), cost
        if self.max_cost > _MAX_LEG_IN_TOURS * cost > 0:
            # A leg that costs more than a whole tour is useless, and a huge one ruins the precision of sums.
            self.max_cost = 2 * cost
            for costs in self.graph.cost, self.graph.near_cost:
                np.minimum(costs, self.max_cost, out=costs)

    def _start_from_coarse(self, kicks_per_node: int) -> None:
        coarse = simplify(self.problem, self.best, self._deadline)
        if coarse is None:
            return
        search = Search(coarse.problem, self._rng, self._deadline)
        try:
            search.begin(coarse_kicks_per_node=0)
            search.kick(kicks_per_node * search.n)
        finally:
            order = coarse.expand(search.best)
            tours = (self.best, order, order[::-1])
            self.best = min(tours, key=lambda tour: tour_length(self.problem.matrix, tour))

    def _start_run(self, order: Ints) -> None:
        self._runs += 1
        self._current, self._best_in_run = order.copy(), order.copy()
        for block in row_blocks(self.n, self._deadline):
            self._awake[block] = 1
            self._run_batch(np.full((1, DRAWS_PER_KICK), -1), np.zeros(1))
        self.idle_in_run = 0

    def _run_batch(self, draws: Ints, allowances: Floats) -> float:
        check(self._deadline)
        improved_at, mean = kick_and_descend(
            self.graph, self._current, self._best_in_run, self._awake, draws, allowances, self._scratch
        )
        if improved_at < 0:
            self.idle_in_run += len(draws)
        else:
            self.idle_in_run = len(draws) - 1 - improved_at
            self.offer(self._best_in_run)
        return mean
