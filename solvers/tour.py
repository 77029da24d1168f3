"""What every solver returns, and the one way to measure it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from solvers.problem import Floats, Ints


class Progress(NamedTuple):
    """A metaheuristic's best cost so far, and the mean cost of what it was looking at."""

    iteration: int
    best: float
    mean: float


def tour_length(matrix: Floats, order: Sequence[int] | Ints) -> float:
    """Return the cost of visiting `order` and coming back to its first node."""
    nodes = np.asarray(order, dtype=np.int64)
    return math.fsum(matrix[nodes, np.roll(nodes, -1)].tolist()) if len(nodes) > 1 else 0.0


@dataclass(frozen=True)
class Tour:
    """A closed tour. `order` starts at node 0 and does not repeat it."""

    order: list[int]
    length: float
    lower_bound: float | None = None
    proven_optimal: bool = False
    progress: tuple[Progress, ...] = ()
    seconds: float = 0.0
    cut_short: bool = False
    """The time limit ended the search, so another run may give another tour."""

    def __post_init__(self) -> None:
        if self.order[0] != 0 or len(set(self.order)) != len(self.order):
            raise ValueError("a tour starts at node 0 and visits no node twice")
        if self.proven_optimal and self.lower_bound is None:
            raise ValueError("a proof needs a lower bound")

    @classmethod
    def of(cls, matrix: Floats, cycle: Sequence[int] | Ints, **facts: Any) -> Self:
        """Measure a cycle that starts anywhere, and turn it to start at node 0."""
        nodes = [int(node) for node in cycle]
        start = nodes.index(0)
        order = nodes[start:] + nodes[:start]
        return cls(order, tour_length(matrix, order), **facts)
