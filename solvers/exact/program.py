"""The linear program over a few of the legs and cuts, on HiGHS."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from numpy.typing import NDArray

from solvers.exact.cuts import Bools, Cuts, Support
from solvers.exact.pricing import DROPPED, IN_PROGRAM, WAITING, CandidateLegs, Duals
from solvers.iterated_search.deadlines import check
from solvers.problem import Deadline, Floats, Ints

# HiGHS's tolerances are absolute. With a tour at about 2**24, they are finer than the proof's.
_UNITS_PER_COST = 2.0**26
_ZERO = 1e-7
_MAX_ITERATIONS_PER_ROW = 200
_COLUMNS_PER_DEGREE_ROW = 3
_MAX_IDLE_ROUNDS = 2
_DEVEX = 1
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": _DEVEX,
}


@dataclass(frozen=True, eq=False)
class BranchingCut:
    """A cut that divides the tours in two: those that meet its limit, and those that stay under it."""

    cut: Cuts


Branch = dict[BranchingCut, bool]
"""For each split on the path from the root, whether the branch's tours meet its limit with equality."""


class TourSolution(NamedTuple):
    prices: Duals
    support: Support | None
    """None if the program is infeasible. Then `prices` is a dual ray that proves it."""
    cost: float


class TourProgram:
    """Degree rows first, then a row for each cut; a column for each leg."""

    def __init__(self, legs: CandidateLegs, deadline: Deadline) -> None:
        self._legs, self._deadline = legs, deadline
        self.tails = self.heads = self._idle = np.zeros(0, np.int64)
        self.cuts = Cuts.none(legs.n)
        self.iterations = 0
        self._branch: Branch = {}
        self._splits: list[BranchingCut | None] = []
        self._degrees = legs.n if legs.symmetric else 2 * legs.n
        # The stubs of highspy leave out part of its interface.
        self._highs = cast("Any", highspy.Highs)()
        self._basis = None
        self._reduced_costs: Floats = np.zeros(0)
        self._slack: Bools = np.zeros(0, np.bool_)
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        degree = np.full(self._degrees, 2.0 if legs.symmetric else 1.0)
        nothing = np.zeros(0, np.int64)
        self._highs.addRows(self._degrees, degree, degree, *_packed(self._degrees, nothing, nothing, nothing))

    def add_legs(self, tails: Ints, heads: Ints) -> None:
        legs = self._legs
        if legs.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        keys = np.unique((tails * legs.n + heads)[legs.states[tails, heads] == WAITING])
        if not (count := len(keys)):
            return
        tails, heads = np.divmod(keys, legs.n)
        legs.states[tails, heads] = IN_PROGRAM
        weights = self.cuts.rows(tails, heads)
        cuts, columns = np.nonzero(weights)
        entries = _packed(
            count,
            np.concatenate([np.arange(count), np.arange(count), columns]),
            np.concatenate([tails, heads + self._degrees - legs.n, cuts + self._degrees]),
            np.concatenate([np.ones(2 * count), weights[cuts, columns]]),
        )
        costs = np.floor(legs.cost[tails, heads] / legs.unit) / _UNITS_PER_COST
        self._highs.addCols(count, costs, np.zeros(count), np.ones(count), *entries)
        self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)

    def add_cuts(self, cuts: Cuts) -> None:
        if not (count := len(cuts)):
            return
        weights = cuts.rows(self.tails, self.heads)
        rows, columns = np.divmod(np.flatnonzero(weights != 0), len(self.tails))
        entries = _packed(count, rows, columns, weights[rows, columns])
        self._highs.addRows(count, np.full(count, -np.inf), cuts.limits.astype(float), *entries)
        self.cuts += cuts
        self._idle = np.append(self._idle, np.zeros(count, np.int64))
        self._splits += [None] * count

    def add_splits(self, splits: Sequence[BranchingCut]) -> None:
        if new := [split for split in splits if split not in self._splits]:
            self.add_cuts(sum((split.cut for split in new[1:]), new[0].cut))
            self._splits[-len(new) :] = new

    def enter(self, branch: Branch) -> None:
        """Restrict the program to the tours of this branch."""
        self.add_splits(list(branch))
        for split in self._branch | branch:
            meets = branch.get(split)  # None if only the branch that is being left has this split
            if meets != self._branch.get(split):
                limit, row = float(split.cut.limits[0]), self._degrees + self._splits.index(split)
                # Rows are doubled, so the next whole number down is two less.
                upper = limit - 2 if meets is False else limit
                self._highs.changeRowBounds(row, limit if meets else -np.inf, upper)
        self._branch = branch

    def solve(self) -> TourSolution | None:
        """Solve to the end. Return None if HiGHS cannot, even from a fresh start."""
        for _ in range(2):
            status = self._finish()
            if status == Status.kOptimal:
                return self._optimum()
            if status == Status.kInfeasible:
                _, has_ray, ray = self._highs.getDualRay()
                if has_ray:
                    return TourSolution(self._prices(ray * 2.0**40 / np.abs(ray).max()), None, np.inf)
            self._highs.clearSolver()
            # HiGHS refuses to run if the caller's own use of it has set another number of threads.
            self._highs.setOptionValue("threads", 0)
        return None

    def estimate(self, branch: Branch, iterations: int) -> float:
        """Return the cost that a few steps reach in a branch. It guides the search, and proves nothing."""
        self.enter(branch)
        status = self._run(iterations)
        cost: float = (
            np.inf if status == Status.kInfeasible else self._highs.getObjectiveValue() * _UNITS_PER_COST
        )
        self._highs.setBasis(self._basis)
        return cost

    def hold_basis(self) -> None:
        """Make each estimate start from the optimum."""
        self.solve()
        self._basis = self._highs.getBasis()

    def tidy(self) -> Cuts:
        """Remove legs that are dropped or have a high reduced cost, and cuts that have long been slack.

        Call it straight after `solve`. It returns those cuts.
        """
        states = self._legs.states[self.tails, self.heads]
        gone = states == DROPPED
        room = _COLUMNS_PER_DEGREE_ROW * self._degrees
        if len(states) > 1.25 * room:
            gone |= self._reduced_costs > np.partition(self._reduced_costs, room)[room]
        gone &= self._reduced_costs > 0
        if gone.any():
            new_states = np.where(states[gone] == DROPPED, DROPPED, WAITING)
            self._legs.states[self.tails[gone], self.heads[gone]] = new_states
            self._highs.deleteCols(int(gone.sum()), np.flatnonzero(gone).astype(np.int32))
            self.tails, self.heads = self.tails[~gone], self.heads[~gone]
        old = self._slack & (self._idle > _MAX_IDLE_ROUNDS)
        old[[self._splits.index(split) for split in self._branch]] = False
        retired = self.cuts[old]
        if len(retired):
            self._highs.deleteRows(len(retired), (np.flatnonzero(old) + self._degrees).astype(np.int32))
            self.cuts, self._idle = self.cuts[~old], self._idle[~old]
            self._splits = [split for split, leaves in zip(self._splits, old, strict=True) if not leaves]
        return retired

    def _finish(self) -> Status:
        """Run a few tenths of a second at a time. Give up on a run so long that it must be stuck."""
        most = _MAX_ITERATIONS_PER_ROW * (self._degrees + len(self.cuts))
        step = min(most, max(500, 1_000_000 // self._legs.n))
        for _ in range(0, most, step):
            if (status := self._run(step)) not in (Status.kIterationLimit, Status.kTimeLimit):
                break
            check(self._deadline)
        return status

    def _run(self, iterations: int) -> Status:
        check(self._deadline)
        # HiGHS counts its time limit over all of its runs.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._deadline.remaining_s)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        self._highs.run()
        answer, count = self._highs.getInfoValue("simplex_iteration_count")
        # After a run that failed, the count is uninitialized.
        if answer == highspy.HighsStatus.kOk:
            self.iterations += count
        status: Status = self._highs.getModelStatus()
        return status

    def _optimum(self) -> TourSolution:
        solution = self._highs.getSolution()
        x, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self._reduced_costs = np.array(solution.col_dual)
        self._slack = np.array(solution.row_value)[self._degrees :] < self.cuts.limits - _ZERO
        self._idle = np.where(duals[self._degrees :] == 0, self._idle + 1, 0)
        used = x > _ZERO
        support = Support(self._legs.n, self.tails[used], self.heads[used], x[used])
        cost = self._highs.getObjectiveValue() * _UNITS_PER_COST
        return TourSolution(self._prices(duals * _UNITS_PER_COST), support, cost)

    def _prices(self, duals: Floats) -> Duals:
        n, weights, limits = self._legs.n, duals[self._degrees :], self.cuts.limits.copy()
        counts = weights < 0
        for split, meets in self._branch.items():
            row = self._splits.index(split)
            if meets:
                counts[row] = True
            else:
                limits[row] -= 2
        cuts = replace(self.cuts, limits=limits)[counts]
        return Duals.of(duals[:n], duals[self._degrees - n : self._degrees], cuts, weights[counts])


def _packed(count: int, lines: Ints, places: Ints, values: NDArray[Any]) -> tuple[int, Any, Any, Floats]:
    """Put the entries of `count` rows or columns in the compressed form that HiGHS takes."""
    order = lines.argsort(kind="stable")
    starts = np.searchsorted(lines[order], np.arange(count))
    return len(order), starts.astype(np.int32), places[order].astype(np.int32), values[order].astype(float)
