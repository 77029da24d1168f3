"""Particle swarm (Kennedy and Eberhart 1995), in the set-based form of Chen et al. (2010). Thesis, §7.

A particle's position is a tour, seen as a set of legs. Its velocity is a set of legs too, each with the chance
that the particle takes it up. Legs that its own best tour or its ring of neighbours' best tour has, and that it
lacks, enter the velocity, and fade by inertia.
"""

import numpy as np
from pydantic import Field

from solvers import problem
from solvers.compiled import kernel
from solvers.metaheuristics.history import History, lengths_of
from solvers.metaheuristics.neighbours import nearest_nodes, nearest_waiting, random_below, start_walk, visit
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


class Parameters(problem.Parameters):
    particles: int = Field(30, ge=2, le=200)
    iterations: int | None = Field(None, ge=1)
    inertia: float = Field(0.5, ge=0, le=1)
    cognitive: float = Field(1.5, ge=0, le=10)
    social: float = Field(1.5, ge=0, le=10)
    turbulence: float = Field(2.0, ge=0)


SEARCH_SPACE = {
    "inertia": (0.05, 0.95),
    "cognitive": (0.2, 4.0),
    "social": (0.2, 4.0),
    "turbulence": (0.2, 10.0),
}


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n, size = problem.matrix, len(problem.matrix), parameters.particles
    near = nearest_nodes(matrix, 8, deadline)
    tours = rng.permuted(np.tile(np.arange(n), (size, 1)), axis=1)
    # Each node has a leg out and, where direction does not matter, a leg in.
    links = np.zeros((size, n, 2 if problem.symmetric else 1), dtype=np.int64)
    best_links, best_lengths = links.copy(), np.full(size, np.inf)
    heading, speed = links.copy(), np.zeros(links.shape)
    ring = (np.arange(size)[:, None] + np.array([-1, 0, 1])) % size
    history, place = History(matrix), np.empty(n, dtype=np.int64)
    batch = max(1, 20_000_000 // n**2)
    for iteration in range((parameters.iterations or min(max(5 * n, 60), 400)) + 1):
        if iteration:
            guides = ring[np.arange(size), best_lengths[ring].argmin(axis=1)]
            for first in range(0, size, batch):
                if deadline.passed():
                    return history.tour()
                for_each = (first, min(size, first + batch))
                _fly(
                    matrix,
                    near,
                    tours,
                    links,
                    best_links,
                    guides,
                    heading,
                    speed,
                    parameters.inertia,
                    parameters.cognitive,
                    parameters.social,
                    parameters.turbulence / n,
                    *for_each,
                    place,
                    rng,
                )
        rows = np.arange(size)[:, None]
        for side in range(links.shape[2]):
            links[rows, tours, side] = np.roll(tours, 2 * side - 1, axis=1)
        lengths = lengths_of(matrix, tours)
        better = lengths < best_lengths
        best_links[better], best_lengths[better] = links[better], lengths[better]
        history.record(iteration, tours[lengths.argmin()], lengths.mean())
    return history.tour()


def warm_up() -> None:
    solve(Problem(np.zeros((4, 4)), True), Parameters(iterations=1), np.random.default_rng(0), Deadline())


@kernel
def _fly(
    matrix,
    near,
    tours,
    links,
    best_links,
    guides,
    heading,
    speed,
    inertia,
    cognitive,
    social,
    turbulence,
    first,
    end,
    place,
    rng,
) -> None:
    n, sides = links.shape[1], links.shape[2]
    for particle in range(first, end):
        for node in range(n):
            for side in range(sides):
                speed[particle, node, side] *= inertia
                for guide, pull in ((particle, cognitive), (guides[particle], social)):
                    wanted = best_links[guide, node, side]
                    if wanted != links[particle, node, 0] and wanted != links[particle, node, sides - 1]:
                        chance = pull * rng.random()
                        if chance > speed[particle, node, side]:
                            heading[particle, node, side], speed[particle, node, side] = wanted, chance
        tour = tours[particle]
        start_walk(tour, place)
        visit(tour, place, 0, random_below(rng, n))
        for step in range(1, n):
            here, node = tour[step - 1], -1
            draw = rng.random()
            if draw < turbulence:
                other = near[here, random_below(rng, near.shape[1])]
                if place[other] >= step:
                    node = other
            for tier in range(2):
                if node >= 0:
                    break
                for side in range(sides):
                    other = links[particle, here, side] if tier else heading[particle, here, side]
                    if (
                        (tier or speed[particle, here, side] > draw)
                        and place[other] >= step
                        and (node < 0 or matrix[here, other] < matrix[here, node])
                    ):
                        node = other
            visit(tour, place, step, nearest_waiting(matrix, tour, step) if node < 0 else node)
