"""Tours that are drawn at random, or walked a node at a time."""

import numpy as np

from solvers.compiled import kernel, subroutine
from solvers.problem import Floats, Ints


def random_tours(count: int, n: int, rng: np.random.Generator) -> Ints:
    return rng.permuted(np.tile(np.arange(n), (count, 1)), axis=1)


@subroutine
def random_below(rng: np.random.Generator, end: int) -> int:
    """Draw a whole number from 0 to `end` - 1. Numba takes seconds to compile `rng.integers`."""
    return int(rng.random() * end)


@subroutine
def start_walk(tour: Ints, place: Ints) -> None:
    """Mark every node as not visited.

    A walk keeps its tour and its waiting nodes in one array: after `step` visits, the first `step` entries
    are the tour so far and the others wait. `place` is each node's index, so `place[node] >= step` waits.
    """
    for node in range(len(tour)):
        tour[node] = place[node] = node


@subroutine
def visit(tour: Ints, place: Ints, step: int, node: int) -> None:
    """Put `node` at position `step`, and the node that was there in its place."""
    other, slot = tour[step], place[node]
    tour[step], tour[slot] = node, other
    place[other] = slot
    place[node] = step


@subroutine
def nearest_waiting(matrix: Floats, tour: Ints, step: int) -> int:
    """Return the waiting node that is cheapest to reach from the end of the walk."""
    here, nearest = tour[step - 1], tour[step]
    least = matrix[here, nearest]
    for slot in range(step + 1, len(tour)):
        if matrix[here, tour[slot]] < least:
            nearest = tour[slot]
            least = matrix[here, nearest]
    return int(nearest)


@kernel
def greedy_tour(matrix: Floats, alpha: float, rng: np.random.Generator, tour: Ints) -> None:
    """Walk on from `tour[0]`, each time to a random node of the candidate list g ≤ s₁ + α (s₂ - s₁).

    `tour` comes in as any order of the nodes. With α = 0 this is the nearest neighbour, with random ties.
    """
    for step in range(1, len(tour)):
        costs = matrix[tour[step - 1]]
        least = most = costs[tour[step]]
        for slot in range(step + 1, len(tour)):
            cost = costs[tour[slot]]
            least = cost if cost < least else least
            most = cost if cost > most else most
        limit = most if alpha == 1 else least + alpha * (most - least)
        end = step
        for slot in range(step, len(tour)):
            if costs[tour[slot]] <= limit:
                tour[end], tour[slot] = tour[slot], tour[end]
                end += 1
        chosen = step + random_below(rng, end - step)
        tour[step], tour[chosen] = tour[chosen], tour[step]
