"""Random changes to a tour, and what each would cost, for annealing, tabu search and mutation.

A move is its kind and three positions, `first` ≤ `middle` ≤ `end`:

- SWAP exchanges the nodes at `first` and `end`;
- REVERSE reverses the segment from `first` up to, but without, `end`;
- SHIFT exchanges the segments on either side of `middle`, from `first` up to `end`, and reverses neither.
"""

from typing import Literal, NamedTuple, Self

import numpy as np

from solvers.compiled import subroutine
from solvers.improvement import reverse, swap_legs
from solvers.metaheuristics.walks import greedy_tour, random_below
from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import tour_length

NOTHING, SWAP, REVERSE, SHIFT = range(4)
Move = tuple[int, int, int, int]
Moves = Literal["mixed", "swap"]

LONGEST_ONE_WAY_REVERSAL = 30
"""With asymmetric costs a reversal is costed leg by leg, and a long one hardly ever helps."""


class Trajectory(NamedTuple):
    """A tour that moves change in place, and the best that it has been."""

    matrix: Floats
    symmetric: bool
    near: Ints
    tour: Ints
    place: Ints
    best: Ints

    @classmethod
    def start(cls, problem: Problem, near: Ints, rng: np.random.Generator) -> Self:
        """Begin at a nearest-neighbour tour."""
        tour = np.arange(len(near))
        greedy_tour(problem.matrix, 0.0, rng, tour)
        return cls(problem.matrix, problem.symmetric, near, tour, np.argsort(tour), tour.copy())

    def lengths(self) -> tuple[float, float]:
        """Measure the tour and the best afresh: a running sum drifts once a huge cost has been in it."""
        return tour_length(self.matrix, self.tour), tour_length(self.matrix, self.best)


def targets(problem: Problem, moves: Moves, neighbours: int, deadline: Deadline) -> Ints:
    """Return the nodes that a move may bring after each node. Swaps take any pair, so they have none."""
    if moves == "swap":
        return np.empty((len(problem.matrix), 0), dtype=np.int64)
    return nearest_nodes(problem.matrix, neighbours, deadline)


@subroutine
def propose(tour: Ints, place: Ints, near: Ints, symmetric: bool, rng: np.random.Generator) -> Move:
    """Draw a move that joins a node to one of its `near` nodes or, if it has none, a swap of any two.

    One draw picks the kind: 5% are swaps, 45% reversals, 30% shifts of up to three nodes, and 20% shifts
    that join a second pair of near nodes.
    """
    n, choices = near.shape
    here = random_below(rng, n)
    draw = rng.random()
    if choices == 0 or draw < 0.05:
        other = (here + 1 + random_below(rng, n - 1)) % n
        return SWAP, here, here, other
    there = place[near[tour[here], random_below(rng, choices)]]
    low, high = (here, there) if here < there else (there, here)
    if draw < 0.5 and (symmetric or high - low <= LONGEST_ONE_WAY_REVERSAL):
        first, end = (low + 1, high + 1) if draw < 0.275 else (low, high)
        return REVERSE if end - first > 1 else NOTHING, first, first, end
    # A shift takes three cuts: after the one node, before the other, and a third.
    after, before = here + 1, there
    if draw < 0.65:
        third = here - random_below(rng, 3)
    elif draw < 0.8:
        third = there + 1 + random_below(rng, 3)
    else:
        third = place[near[tour[there - 1], random_below(rng, choices)]]
    first, middle, end = after % n, before, third % n
    if first > middle:
        first, middle = middle, first
    if middle > end:
        middle, end = end, middle
    if first > middle:
        first, middle = middle, first
    return SHIFT if first < middle < end else NOTHING, first, middle, end


@subroutine
def change(matrix: Floats, symmetric: bool, tour: Ints, move: Move) -> float:
    """Return how much longer the move makes the tour, or 0 if the difference is only rounding."""
    kind, first, middle, end = move
    if kind == NOTHING:
        return 0.0
    before, head, tail, after = tour[first - 1], tour[first], tour[end - 1], tour[end - len(tour)]
    removed = matrix[before, head] + matrix[tail, after]
    if kind == SWAP:
        removed, added = swap_legs(matrix, tour, first, end)
    elif kind == SHIFT:
        left, right = tour[middle - 1], tour[middle]
        removed += matrix[left, right]
        added = matrix[before, right] + matrix[tail, head] + matrix[left, after]
    else:
        added = matrix[before, tail] + matrix[head, after]
        if not symmetric:
            for leg in range(first, end - 1):
                removed += matrix[tour[leg], tour[leg + 1]]
                added += matrix[tour[leg + 1], tour[leg]]
    return float(added - removed) if abs(added - removed) > 1e-14 * abs(removed) else 0.0


@subroutine
def apply(tour: Ints, place: Ints, move: Move) -> None:
    """Make the move, and keep `place`, each node's position, up to date."""
    kind, first, middle, end = move
    if kind == SWAP:
        tour[first], tour[end] = tour[end], tour[first]
        place[tour[first]], place[tour[end]] = first, end
    elif kind != NOTHING:
        if kind == SHIFT:
            reverse(tour, first, middle - 1)
            reverse(tour, middle, end - 1)
        reverse(tour, first, end - 1)
        for position in range(first, end):
            place[tour[position]] = position


@subroutine
def copy(source: Ints, target: Ints) -> None:
    """Numba takes seconds to compile `target[:] = source`."""
    for index in range(len(source)):
        target[index] = source[index]
