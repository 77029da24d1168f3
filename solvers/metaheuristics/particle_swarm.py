"""Particle swarm (Kennedy and Eberhart 1995), on sets of legs after Chen et al. (2010). Thesis, §7.

A particle's position is a tour, seen as a set of legs. Its velocity is a set of legs too, each with the
chance that the particle takes it up. A leg enters the velocity when the particle lacks it and its own best
tour, or the best tour of its two neighbours in a ring, has it. It then fades by inertia.
"""

import numpy as np
from pydantic import Field

from solvers import problem
from solvers.compiled import kernel
from solvers.metaheuristics.history import SearchHistory, lengths_of
from solvers.metaheuristics.walks import nearest_waiting, random_below, start_walk, visit
from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import Tour


class Parameters(problem.Parameters):
    particles: int = Field(30, ge=2, le=200)
    iterations: int | None = Field(None, ge=1)
    inertia: float = Field(0.5, ge=0, le=1)
    cognitive: float = Field(0.5, ge=0, le=10)
    social: float = Field(3.0, ge=0, le=10)
    turbulence: float = Field(1.0, ge=0)


SEARCH_SPACE = {
    "inertia": (0.05, 0.95),
    "cognitive": (0.2, 4.0),
    "social": (0.2, 4.0),
    "turbulence": (0.2, 10.0),
}


class Swarm:
    """Sets of legs are arrays of particle × node × side, holding the node at each leg's other end.

    Each node has its leg out and, where direction does not matter, its leg in.
    """

    def __init__(self, problem: Problem, size: int) -> None:
        self.matrix = problem.matrix
        self.tours = np.tile(np.arange(len(self.matrix)), (size, 1))
        # At first every leg leads back to its own node, so the first tours are built by distance alone.
        self.legs = np.repeat(self.tours[:, :, None], 2 if problem.symmetric else 1, axis=2)
        self.heading, self.speed = np.zeros_like(self.legs), np.zeros(self.legs.shape)
        self._best_legs, self._best_lengths = self.legs.copy(), np.full(size, np.inf)
        self._particles = np.arange(size)
        self._ring = (self._particles[:, None] + np.array([-1, 0, 1])) % size

    def measure(self) -> Floats:
        """Take note of the particles' new tours, and return their lengths."""
        for side in range(self.legs.shape[2]):
            self.legs[self._particles[:, None], self.tours, side] = np.roll(self.tours, 2 * side - 1, axis=1)
        lengths = lengths_of(self.matrix, self.tours)
        better = lengths < self._best_lengths
        self._best_legs[better], self._best_lengths[better] = self.legs[better], lengths[better]
        return lengths

    def steer(self, parameters: Parameters, rng: np.random.Generator) -> None:
        """v ← w v + c₁ r₁ (own best - x) + c₂ r₂ (neighbours' best - x), a sum keeping the likelier leg."""
        guides = self._ring[self._particles, self._best_lengths[self._ring].argmin(axis=1)]
        self.speed *= parameters.inertia
        for wanted, pull in (
            (self._best_legs, parameters.cognitive),
            (self._best_legs[guides], parameters.social),
        ):
            lacking = (wanted != self.legs[:, :, :1]) & (wanted != self.legs[:, :, -1:])
            chance = pull * rng.random(wanted.shape) * lacking
            self.heading = np.where(chance > self.speed, wanted, self.heading)
            self.speed = np.maximum(chance, self.speed)


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n = problem.matrix, len(problem.matrix)
    near = nearest_nodes(matrix, 8, deadline)
    swarm = Swarm(problem, parameters.particles)
    history, place = SearchHistory(matrix), np.empty(n, dtype=np.int64)
    batch = max(1, 20_000_000 // n**2)
    for iteration in range(1, (parameters.iterations or min(max(5 * n, 60), 400)) + 1):
        swarm.steer(parameters, rng)
        for first in range(0, parameters.particles, batch):
            if deadline.passed():
                if first:
                    history.record_best(
                        iteration, swarm.tours[:first], lengths_of(matrix, swarm.tours[:first])
                    )
                return history.tour()
            some = slice(first, first + batch)
            state = swarm.legs[some], swarm.heading[some], swarm.speed[some], swarm.tours[some]
            _move_particles(matrix, near, parameters.turbulence / n, rng, place, *state)
        history.record_best(iteration, swarm.tours, swarm.measure())
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(iterations=1), np.random.default_rng(0), Deadline())


@kernel
def _move_particles(
    matrix: Floats,
    near: Ints,
    turbulence: float,
    rng: np.random.Generator,
    place: Ints,
    legs: Ints,
    heading: Ints,
    speed: Floats,
    tours: Ints,
) -> None:
    """x ← x + v: walk a new tour by the velocity's legs, else by the old tour's, else to the nearest."""
    n = len(matrix)
    for particle in range(len(tours)):
        tour = tours[particle]
        start_walk(tour, place)
        node = random_below(rng, n)
        for step in range(n):
            if step > 0:
                here, draw, least = node, rng.random(), np.inf
                for side in range(legs.shape[2]):
                    other = heading[particle, here, side]
                    if (
                        speed[particle, here, side] > draw
                        and place[other] >= step
                        and matrix[here, other] < least
                    ):
                        node, least = other, matrix[here, other]
                if node == here and draw < turbulence:
                    other = near[here, random_below(rng, near.shape[1])]
                    node = other if place[other] >= step else here
                if node == here:
                    for side in range(legs.shape[2]):
                        other = legs[particle, here, side]
                        if place[other] >= step and matrix[here, other] < least:
                            node, least = other, matrix[here, other]
                if node == here:
                    node = nearest_waiting(matrix, tour, step)
            visit(tour, place, step, node)
