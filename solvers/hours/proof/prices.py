"""Prices (Lagrange multipliers) on the constraints: enter and leave each stop, and enter each set.

Each interval of the day also has a price per second, since its work must fit in it. A leg's reduced cost is
its value less its prices. An on-time route through all stops has a value of at least a known total plus its
legs' reduced costs. That holds for any prices, if those of sets and of time are not negative.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import highspy
import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.proof.entry_cuts import EntryCuts, at_any_time, subtours
from solvers.hours.proof.sets import packed
from solvers.hours.proof.tables import DayTables, leg_times_s, leg_values
from solvers.problem import Deadline, Floats, Ints

MOST_LEGS_IN_PROGRAM = 25_000
MOST_ROUNDS_OF_CUTS = 30
ROUNDING = 2.0**-50
"""The allowance for rounding that is taken off a bound: this share of the prices' sizes, per node."""


class DualTables(NamedTuple):
    """Prices, as compiled code reads them."""

    legs: Floats
    """The sum of the prices on each leg, by tail, kind and head."""
    total: float
    """The bound's constant term: the prices times their right-hand sides, plus the visits' values."""
    rounding: float
    leaving: Floats
    entering: Floats
    sets: Ints
    due: Ints
    """The members of each set that must be visited by the cut's last period."""
    at_close: Bools
    """For each set, whether the route's last leg counts as entering it."""
    sources: Ints
    set_prices: Floats
    time_prices: Floats


@dataclass(frozen=True)
class Prices:
    leaving: Floats
    entering: Floats
    cuts: EntryCuts
    set_prices: Floats
    time_prices: Floats
    """For each interval, the price of a second of work within it."""

    def duals(self, day: DayTables) -> DualTables:
        cuts, set_prices = self.cuts.where(self.set_prices > 0), self.set_prices[self.set_prices > 0]
        legs = leg_duals(day, self.entering, *cuts.legs(day), set_prices) + self.leaving[:, None, None]
        legs -= leg_times_s(day) * (self.time_prices @ day.periods.in_interval)[:, None]
        for_time = -self.time_prices * (day.periods.until_s - day.periods.from_s)
        terms = np.concatenate([self.leaving, self.entering, set_prices, for_time, day.visit_value])
        rounding = float(ROUNDING * len(legs) * np.abs(terms).sum())
        due = cuts.members & (day.periods.last <= cuts.last_period[:, None])
        return DualTables(
            legs=legs,
            total=float(terms.sum() - rounding),
            rounding=rounding,
            leaving=self.leaving,
            entering=self.entering,
            sets=packed(cuts.members),
            due=packed(due),
            at_close=cuts.last_period == day.periods.closing,
            sources=cuts.source,
            set_prices=set_prices,
            time_prices=self.time_prices,
        )

    def with_cuts(self, day: DayTables, found: EntryCuts) -> "Prices":
        """Add cuts at a price of 0, and drop the old ones whose price is 0."""
        kept = self.set_prices > 0
        cuts = self.cuts.where(kept).joined(found)
        set_prices = np.append(self.set_prices[kept], np.zeros(len(found.source)))
        distinct = cuts.distinct(day)
        return replace(self, cuts=cuts.where(distinct), set_prices=set_prices[distinct])


def leg_duals(day: DayTables, entering: Floats, tails: Floats, heads: Floats, set_prices: Floats) -> Floats:
    """Return each leg's prices for entering its head and the cuts' sets, by tail, kind and head."""
    nodes = len(entering)
    legs: Floats = ((tails.T * set_prices) @ heads).reshape(nodes, -1, nodes)
    legs[int(day.loop) :] += entering  # a loop's first stop is entered by its last leg
    return legs.take(day.periods.of_kind, axis=1)


def plain_prices(day: DayTables, legs: Bools) -> Prices:
    """Price each node at its cheapest leg in. No reduced cost is negative, whichever stops are served."""
    nodes = len(legs)
    entering = _least(leg_values(day), _driven(day, legs), axis=0)
    return Prices(
        np.zeros(nodes),
        entering,
        at_any_time(day, np.zeros((0, nodes), np.bool_)),
        np.zeros(0),
        np.zeros(len(day.periods.in_interval)),
    )


def program_prices(day: DayTables, legs: Bools, deadline: Deadline) -> Prices:
    """Return the duals of the linear program with subtour cuts on these legs. No reduced cost is negative."""
    prices, driven, values = plain_prices(day, legs), _driven(day, legs), leg_values(day)
    if driven.sum() <= MOST_LEGS_IN_PROGRAM:
        prices = _Program(day, driven).solve(deadline) or prices
    leaving = prices.leaving + _least(values - prices.duals(day).legs[:, 0], driven, axis=1)
    return replace(prices, leaving=leaving)


def _driven(day: DayTables, legs: Bools) -> Bools:
    """Return the legs of the closed tour. In a loop they skip node 0, and any of them may be the last."""
    if not day.loop:
        return legs
    driven: Bools = legs | (legs[:, :1] & legs[0])
    driven[0] = driven[:, 0] = False
    np.fill_diagonal(driven, False)
    return driven


def _least(values: Floats, legs: Bools, axis: int) -> Floats:
    least: Floats = np.nan_to_num(np.where(legs, values, math.inf).min(axis=axis), posinf=0.0)
    return least


class _Program:
    """A column for each leg. Rows for leaving each node, for entering it, and then for entering each set."""

    def __init__(self, day: DayTables, legs: Bools) -> None:
        values, first = leg_values(day), int(day.loop)
        self._day, self._nodes, self._first = day, len(legs), first
        self._tails, self._heads = np.nonzero(legs)
        count = len(self._tails)
        self._unit = float(np.median(values[legs])) or 1.0 if count else 1.0
        # The stubs of highspy leave out part of its interface.
        self._highs = highs = cast("Any", highspy.Highs)()
        for name, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            highs.setOptionValue(name, value)
        once = np.tile(np.arange(self._nodes) >= first, 2).astype(np.float64)
        highs.addRows(len(once), once, once, 0, np.zeros(len(once), np.int32), [], [])
        rows = np.column_stack([self._tails, self._nodes + self._heads]).ravel()
        bounds = np.zeros(count), np.full(count, math.inf)
        entries = 2 * count, 2 * np.arange(count), rows, np.ones(2 * count)
        highs.addCols(count, values[legs] / self._unit, *bounds, *entries)

    def solve(self, deadline: Deadline) -> Prices | None:
        """Return the prices of the last round that HiGHS solved, if there was one."""
        nodes, prices = self._nodes, None
        sets = np.zeros((0, nodes), np.bool_)
        for _ in range(MOST_ROUNDS_OF_CUTS):
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + deadline.remaining_s)
            self._highs.run()
            if deadline.passed() or self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            solution = self._highs.getSolution()
            leaving, entering, set_prices = np.split(
                self._unit * np.array(solution.row_dual), [nodes, 2 * nodes]
            )
            leaving[: self._first] = entering[: self._first] = 0.0
            prices = Prices(
                leaving,
                entering,
                at_any_time(self._day, sets),
                np.maximum(set_prices, 0.0),
                np.zeros(len(self._day.periods.in_interval)),
            )
            flow = np.zeros((nodes, nodes))
            flow[self._tails, self._heads] = solution.col_value
            found = subtours(self._day, flow)
            if not len(found):
                break
            self._add(found)
            sets = np.vstack([sets, found])
        return prices

    def _add(self, sets: Bools) -> None:
        rows, columns = np.nonzero(~sets[:, self._tails] & sets[:, self._heads])
        count = len(sets)
        entries = len(rows), np.searchsorted(rows, np.arange(count)), columns, np.ones(len(rows))
        self._highs.addRows(count, np.ones(count), np.full(count, math.inf), *entries)
