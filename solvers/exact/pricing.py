"""Pricing: turn any dual multipliers into a lower bound for the full graph, in integer arithmetic.

Take multiples of the degree rows and of the cuts away from each leg's cost. What is left is the leg's reduced
cost. No tour costs less than the same multiples of the right sides, plus the negative reduced costs of its
legs, of which it has at most two in each row of the matrix. That holds for any multipliers of the right sign,
so nothing here trusts the linear program that proposed them.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import kernel
from solvers.exact.cuts import Bytes, Cuts, coefficient
from solvers.iterated_search.deadlines import row_blocks
from solvers.problem import Deadline, Floats, Ints

DROPPED, WAITING, IN_PROGRAM = range(3)

TOUR_BITS = 50
# Multipliers are rounded to whole units, so a reduced cost this close to zero says nothing.
_ROUNDING_UNITS = 4
_HUGE = 2**61


class Duals(NamedTuple):
    """Multipliers in integer units. `total` is their weighted sum of the right-hand sides."""

    leaving: Ints
    arriving: Ints
    marks: Ints
    weights: Ints
    total: int

    @classmethod
    def of(cls, leaving: Floats, arriving: Floats, cuts: Cuts, weights: Floats) -> "Duals":
        """Round multipliers of the rows as the program holds them, and restate them for the plain cuts."""
        # Coefficients are under 128. Larger multipliers could overflow, and zeros are as valid as any.
        if not np.abs(leaving).max() + np.abs(arriving).max() + 128 * np.abs(weights).sum() < _HUGE:
            leaving, arriving, weights = (np.zeros(len(part)) for part in (leaving, arriving, weights))
        out, into, whole = (np.rint(part).astype(np.int64) for part in (leaving, arriving, weights))
        total = sum(out.tolist()) + sum(into.tolist())
        total += sum(
            weight * limit for weight, limit in zip(whole.tolist(), cuts.limits.tolist(), strict=True)
        )
        shifts = np.einsum("i,ijk->jk", whole, cuts.shifts)
        return cls(out - shifts[0], into - shifts[1], cuts.marks, 2 * whole, total)


@kernel
def _price_legs(
    cost: Floats,
    unit: float,
    states: Bytes,
    prices: tuple[Ints, Ints, Ints, Ints],
    rows: tuple[int, int],
    ceiling: int,
    entering: Ints,
    touching: Ints,
) -> int:
    """Sum the two most negative reduced costs of each row, and drop the legs that are above `ceiling`."""
    leaving, arriving, marks, weights = prices
    total = 0
    for tail in range(rows[0], rows[1]):
        count = 0
        for cut in range(len(marks)):
            touching[count] = cut
            count += marks[cut, tail] != 0
        least = -_ROUNDING_UNITS
        lowest = second = 0
        for head in range(len(cost)):
            if states[tail, head] == DROPPED:
                continue
            reduced = int(cost[tail, head] / unit) - leaving[tail] - arriving[head]
            for at in range(count):
                cut = touching[at]
                reduced -= weights[cut] * coefficient(marks[cut, tail], marks[cut, head])
            if reduced > ceiling:
                states[tail, head] = DROPPED
            elif reduced < 0:
                lowest, second = min(lowest, reduced), min(second, max(lowest, reduced))
                if reduced < least and states[tail, head] == WAITING:
                    least, entering[tail] = reduced, head
        total = max(total + lowest + second, -_HUGE)
    return total


class CandidateLegs:
    """Every leg that a shorter tour might still use. A symmetric leg counts once, from its lower node."""

    def __init__(self, cost: Floats, symmetric: bool, tour_cost: float, deadline: Deadline) -> None:
        self.cost, self.symmetric, self.n, self._deadline = cost, symmetric, len(cost), deadline
        self.unit = max(math.ldexp(1.0, math.frexp(tour_cost)[1] - TOUR_BITS), math.ulp(0.0))
        """The cost of one whole unit. It is a power of two, so dividing by it is exact."""
        self.states = np.full(cost.shape, WAITING, np.int8)
        self.states[np.tri(self.n, dtype=np.bool_) if symmetric else np.diag_indices(self.n)] = DROPPED

    def price(self, prices: Duals, *, free: bool = False) -> tuple[float, Ints, Ints]:
        """Return the bound, and the tails and heads of waiting legs that would lower the program's cost.

        If `free`, all legs cost nothing, so a bound above zero proves that there is no tour at all.
        """
        return self._sweep(prices, math.inf if free else self.unit, _HUGE)

    def drop(self, prices: Duals, room: float) -> None:
        """Drop each leg whose use would raise the bound of these duals by more than `room`."""
        self._sweep(prices, self.unit, min(math.ceil(room), _HUGE))

    def _sweep(self, prices: Duals, unit: float, ceiling: int) -> tuple[float, Ints, Ints]:
        entering, touching = np.full(self.n, -1, np.int64), np.empty(len(prices.marks), np.int64)
        bound: float = prices.total
        for block in row_blocks(self.n, self._deadline):
            rows = (block.start, block.stop)
            lost = _price_legs(self.cost, unit, self.states, prices[:4], rows, ceiling, entering, touching)
            bound += lost if lost > -_HUGE else -math.inf
        tails = np.flatnonzero(entering >= 0)
        return bound, tails, entering[tails]
