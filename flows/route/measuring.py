"""Visits as the rows and columns of a matrix."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flows.model.roster import Day, Visit
from flows.model.shift import Ends, Shift
from geo.clients import Listing
from geo.projection import Floats
from geo.ruler import Ruler, Survey


class Drive(NamedTuple):
    length_m: float
    duration_s: float


@dataclass(frozen=True)
class Measured:
    """Visits and their route's ends, with the legs between them all.

    An *order* lists indices into `places`: the start, if there is one, and then some visits.
    """

    shift: Shift
    ends: Ends
    visits: tuple[Visit, ...]
    others: tuple[Visit, ...]
    """Visits that are measured only to compare: those of the current route that the new one lacks."""
    places: tuple[Listing, ...]
    """The start, the visits, the end and the others. The first two are the *nodes*, which solvers order."""
    survey: Survey

    @property
    def first_visit(self) -> int:
        """Return the node of the first visit: 1 after a start, or else 0."""
        return 1 if self.ends.start else 0

    @property
    def nodes(self) -> tuple[Listing, ...]:
        return self.places[: self.first_visit + len(self.visits)]

    @cached_property
    def index(self) -> dict[Visit, int]:
        """Return each visit's index in `places`."""
        first_other = len(self.places) - len(self.others)
        numbered = (*enumerate(self.visits, self.first_visit), *enumerate(self.others, first_other))
        return {visit: number for number, visit in numbered}

    @cached_property
    def visit_at(self) -> dict[int, Visit]:
        return {number: visit for visit, number in self.index.items()}

    @property
    def end_index(self) -> int | None:
        """Return where in `places` a tour of the nodes ends. None: at its last client."""
        if self.ends.end:
            return len(self.nodes)
        return 0 if self.ends.returns else None

    def visits_in(self, order: Iterable[int]) -> tuple[Visit, ...]:
        """Return the visits of an order over the places."""
        return tuple(self.visit_at[node] for node in order if node >= self.first_visit)

    def order_of(self, visits: Iterable[Visit]) -> list[int]:
        return [*([0] if self.ends.start else []), *(self.index[visit] for visit in visits)]

    def path(self, order: Sequence[int]) -> tuple[int, ...]:
        """Return an order with the route's end added."""
        if self.ends.end:
            return (*order, len(self.nodes))
        return (*order, order[0]) if self.ends.returns else tuple(order)

    @property
    def tour_costs(self) -> Floats:
        return self.closed(self.survey.costs)

    def closed(self, matrix: Floats) -> Floats:
        return closed(matrix, len(self.nodes), self.end_index)

    def with_any_first(self, matrix: Floats) -> Floats:
        """Return the matrix of a route that has no start. A loop's last leg is not in it."""
        return with_any_first(matrix, len(self.nodes), len(self.nodes) if self.ends.end else None)

    def from_node_zero(self, matrix: Floats) -> Floats:
        """Return a matrix with the legs from the start in row 0, and those to the end in column 0."""
        return self.closed(matrix) if self.ends.start else self.with_any_first(matrix)

    def travel(self, order: Sequence[int]) -> Drive:
        path, legs = self.path(order), self.survey.legs
        return Drive(math.fsum(steps(legs.length_m, path)), math.fsum(steps(legs.duration_s, path)))


def closed(matrix: Floats, size: int, end: int | None) -> Floats:
    """Return the matrix over the first `size` places in which going back to node 0 is going to the end.

    Every shape of route is then a closed tour, so the same solvers and the same proof apply.
    """
    if end == 0:
        return matrix[:size, :size]
    folded = matrix[:size, :size].copy()
    folded[1:, 0] = 0.0 if end is None else matrix[1:size, end]
    return folded


def with_any_first(matrix: Floats, size: int, end: int | None) -> Floats:
    """Like `closed`, for a route that may start anywhere: add a dummy node 0, at no cost to any place."""
    padded = np.pad(matrix[:size, :size], (1, 0))
    if end is not None:
        padded[1:, 0] = matrix[:size, end]
    return padded


def steps(matrix: Floats, path: Sequence[int]) -> list[float]:
    """Return the cost of each step of a path."""
    nodes = np.asarray(path, dtype=np.int64)
    return list(matrix[nodes[:-1], nodes[1:]].tolist())


def measure(ruler: Ruler, day: Day, others: Sequence[Visit] = ()) -> Measured:
    places = (*day.places, *(visit.listing for visit in others))
    return Measured(day.shift, day.ends, day.visits, tuple(others), places, ruler.survey(places))
