"""Ant System, with elitist ants (Dorigo, Maniezzo and Colorni 1996). Thesis, §4.1 and Appendix 2."""

import numpy as np
from pydantic import Field

from solvers import problem
from solvers.compiled import kernel, subroutine
from solvers.metaheuristics.history import SearchHistory, lengths_of
from solvers.metaheuristics.walks import nearest_waiting, random_below, start_walk, visit
from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import Tour


class Parameters(problem.Parameters):
    ants: int = Field(25, ge=1)
    iterations: int | None = Field(None, ge=1)
    alpha: float = Field(1.0, ge=0, le=20)
    beta: float = Field(3.0, ge=0, le=20)
    rho: float = Field(0.9, ge=0, le=1)
    tau0: float = Field(1.0, gt=0, le=1e50)
    q: float | None = Field(None, gt=0, le=1e50)
    elitists: float = Field(50.0, ge=0, le=1e6)
    both_ways: bool = True
    neighbours: int | None = Field(None, ge=1, le=500)


THESIS = {
    "ants": 10_000,
    "iterations": 1,
    "alpha": 0.5,
    "beta": 0.5,
    "rho": 1.0,
    "tau0": 1.0,
    "q": 0.001,
    "elitists": 0.0,
    "both_ways": False,
    "neighbours": 500,
}
SEARCH_SPACE = {
    "alpha": (0.3, 3.0),
    "beta": (0.5, 8.0),
    "rho": (0.3, 0.99),
    "elitists": (1.0, 200.0),
    "neighbours": (5, 50),
}


class Trails:
    """Pheromone and visibility on the legs from each node to its `near` nodes."""

    def __init__(self, problem: Problem, near: Ints, parameters: Parameters) -> None:
        self.problem, self.near, self.parameters = problem, near, parameters
        costs = np.take_along_axis(problem.matrix, near, axis=1)
        # 1/d and Q/L need positive costs. Raising all legs alike changes no tour's rank.
        self._offset = max(0.0, -float(costs.min()))
        costs = costs + self._offset
        positive = costs[costs > 0]
        self._floor = max(float(positive.min()) / 2, 1e-100) if positive.size else 1.0
        costs = np.maximum(costs, self._floor)
        self._visibility = (costs.min(axis=1, keepdims=True) / costs) ** parameters.beta
        self._q = parameters.q
        self.pheromone = np.full(near.shape, parameters.tau0)
        self._laid = np.zeros(near.shape)

    def weights(self) -> Floats:
        """τ^α η^β, scaled in each row so that no power overflows."""
        strength = self.pheromone / self.pheromone.max(axis=1, keepdims=True)
        return np.asarray(strength**self.parameters.alpha * self._visibility)

    def lay(self, tours: Ints, lengths: Floats, ants: float = 1.0) -> None:
        """Add Q/L to the legs of each tour, as `ants` ants would. It counts from the next `update`."""
        lengths = np.maximum(lengths + self._offset * len(self.near), self._floor)
        if self._q is None:  # the first colony then lays at most as much as was there
            self._q = self.parameters.tau0 * float(lengths.min()) / self.parameters.ants
        both_ways = self.parameters.both_ways and self.problem.symmetric
        _deposit(self.near, tours, ants * self._q / lengths, both_ways, self._laid)

    def update(self) -> None:
        """τ ← ρ τ + Δτ, but never quite 0."""
        self.pheromone = np.maximum(self.parameters.rho * self.pheromone + self._laid, 1e-100)
        self._laid.fill(0.0)

    def strongest(self, rng: np.random.Generator) -> Ints:
        """Return the tour that always takes the leg with the most pheromone."""
        tours = np.empty((1, len(self.near)), dtype=np.int64)
        _walk(self.problem.matrix, self.near, self.pheromone, True, rng, tours, np.empty_like(tours[0]))
        return np.asarray(tours[0])


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n = problem.matrix, len(problem.matrix)
    near = nearest_nodes(matrix, parameters.neighbours or max(15, 2500 // n), deadline)
    trails = Trails(problem, near, parameters)
    iterations = parameters.iterations or min(max(4 * n, 60), 300)
    # Ants walk in batches: small enough for a progress chart of 50 points, and to read the clock often.
    batch = max(1, min(parameters.ants * iterations // 50, 10_000_000 // (n * (n + 200))))
    history, walked = SearchHistory(matrix), 0
    for _ in range(iterations):
        weights = trails.weights()
        for first in range(0, parameters.ants, batch):
            if deadline.passed():
                return history.tour()
            tours = np.empty((min(batch, parameters.ants - first), n), dtype=np.int64)
            _walk(matrix, trails.near, weights, False, rng, tours, np.empty(n, dtype=np.int64))
            lengths = lengths_of(matrix, tours)
            trails.lay(tours, lengths)
            walked += len(tours)
            history.record_best(walked, tours, lengths)
        trails.lay(history.best[None], np.array([history.best_length]), parameters.elitists)
        trails.update()
    history.record(walked + 1, trails.strongest(rng), lengths.mean())
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(iterations=1), np.random.default_rng(0), Deadline())


@subroutine
def choose(near: Ints, weights: Floats, place: Ints, step: int, here: int, greedy: bool, draw: float) -> int:
    """Pick an unvisited node near `here`: of most weight, or by `draw` in proportion to it. -1 if none."""
    total = heaviest = 0.0
    chosen = -1
    for slot in range(near.shape[1]):
        weight = weights[here, slot] * (place[near[here, slot]] >= step)
        total += weight
        if weight > heaviest:
            heaviest, chosen = weight, near[here, slot]
    if greedy or chosen < 0:
        return chosen
    left = draw * total
    for slot in range(near.shape[1]):
        left -= weights[here, slot] * (place[near[here, slot]] >= step)
        if left < 0:
            return int(near[here, slot])
    return chosen


@kernel
def _walk(
    matrix: Floats,
    near: Ints,
    weights: Floats,
    greedy: bool,
    rng: np.random.Generator,
    tours: Ints,
    place: Ints,
) -> None:
    """Fill each row of `tours` with one ant's walk. A greedy ant starts at node 0, any other at random."""
    n = len(matrix)
    for ant in range(len(tours)):
        tour = tours[ant]
        start_walk(tour, place)
        node = 0 if greedy else random_below(rng, n)
        for step in range(n):
            if step > 0:
                node = choose(near, weights, place, step, node, greedy, rng.random())
            if node < 0:
                node = nearest_waiting(matrix, tour, step)
            visit(tour, place, step, node)


@kernel
def _deposit(near: Ints, tours: Ints, amounts: Floats, both_ways: bool, laid: Floats) -> None:
    n = len(near)
    for ant in range(len(tours)):
        for step in range(n):
            before, here, after = tours[ant, step - 1], tours[ant, step], tours[ant, step + 1 - n]
            for slot in range(near.shape[1]):
                if near[here, slot] == after or (both_ways and near[here, slot] == before):
                    laid[here, slot] += amounts[ant]
