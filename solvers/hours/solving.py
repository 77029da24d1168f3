"""The best order of a day with hours. Each method is tried only while those before it leave a doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solvers import one_tree
from solvers.checking import check_seconds, check_seed
from solvers.fleet.timing import legs_of
from solvers.hours import proof
from solvers.hours.budget import Budget
from solvers.hours.departure import SAME_S
from solvers.hours.problem import DayProblem, Order
from solvers.hours.reach import Reach
from solvers.hours.searching import searched
from solvers.hours.ties import best_variant
from solvers.running import solve, warm_up

FEW_STOPS = 10
"""Up to here, trying every order takes less time than a search."""
MOST_STOPS_TO_TOLL = 300
"""Finding the legs that the hours rule out takes time by the cube of the stops."""
BRIEF = 0.05
"""The share of a proof's work that is tried before the search, which may have to be compiled first."""

Reason = Literal["unreachable", "no-room"]
"""A stop cannot be served on time even alone, or does not fit in the hours together with the others."""


@dataclass(frozen=True)
class Served:
    """An on-time order. Its value and bound are costs, or seconds where the day's length is minimized."""

    order: Order
    value: float
    left_out: Mapping[int, Reason]
    lower_bound: float | None
    proven_optimal: bool
    """No on-time order serves more stops, and none serves as many at a lower value."""
    cut_short: bool


def keep_hours(
    problem: DayProblem,
    *,
    seed: int,
    time_limit: float,
    starts: Sequence[Sequence[int]] = (),
    lower_bound: float | None = None,
    search: bool = True,
) -> Served:
    """Return the best on-time order of as many stops as possible, no worse than any on-time start.

    `lower_bound` is a value that no order of all the stops is known to beat. Without `search`, the starts
    are taken to be as good as the heuristic's answer.
    """
    check_seed(seed)
    orders = [_checked(problem, order) for order in starts]
    work = _Work(problem, time_limit, lower_bound)
    work.consider(orders)
    if not work.proven and problem.stops <= FEW_STOPS:
        work.examine(beam=True)
    if not work.proven and not problem.loop and problem.stops <= MOST_STOPS_TO_TOLL:
        orders.insert(0, work.tolled_tour(seed))
    if not work.proven and search:
        work.examine(beam=False, effort=BRIEF)
    if not work.proven and search:
        # A late order of everyone is a better start than an on-time order of a few.
        start = orders[0] if orders and problem.score(work.best).left_out else work.best
        work.consider([searched(problem, start, seed, work.budget)])
    if not work.proven and problem.shortest_day:  # of which the search knows nothing
        work.examine(beam=True)
    if not work.proven:
        work.examine(beam=False)
    work.break_ties()
    return work.served()


def best_of_equals(
    problem: DayProblem, orders: Sequence[Order], *, time_limit: float, lower_bound: float | None
) -> Served:
    """Return the best way to drive one of these orders; or, if it meets the bound, any other that does."""
    work = _Work(problem, time_limit, lower_bound)
    work.consider(orders)
    work.break_ties()
    return work.served()


class _Work:
    """The best order so far, and what is known about it."""

    def __init__(self, problem: DayProblem, time_limit: float, bound: float | None) -> None:
        check_seconds("time_limit", time_limit)
        self._problem, self._bound = problem, bound
        self.budget = Budget(time_limit)
        self.best: Order = (0,)
        self._exhausted = not problem.stops
        self._beamed: Order | None = None

    @property
    def proven(self) -> bool:
        return self._exhausted or self._problem.meets(self.best, self._bound)

    def consider(self, orders: Sequence[Order]) -> None:
        with self.budget.part(0.2) as deadline:
            self.best = self._problem.best([self.best, best_variant(self._problem, orders, deadline)])

    def tolled_tour(self, seed: int) -> Order:
        """Solve the day without its hours, but also without the legs that they rule out.

        That settles a day whose hours only fix which client comes first or last, however long it is.
        """
        costs = Reach(self._problem).tolled_costs
        warm_up(["exact"])  # compiling is not charged to the budget
        with self.budget.part(0.25) as deadline:
            tour = solve(costs, "exact", seed, max(deadline.remaining_s, np.finfo(float).eps))
            deadline.cut_short = tour.cut_short
        if tour.lower_bound is not None:
            self._raise_bound(self._problem.ideal(tour.lower_bound).value)
        self.consider([tuple(tour.order)])
        return tuple(tour.order)

    def examine(self, *, beam: bool, effort: float = 1.0) -> None:
        if self._problem.stops > proof.MOST_STOPS:
            return
        one_tree.warm_up()
        with self.budget.part(1.0) as deadline:
            verdict = proof.examine(self._problem, self.best, deadline, beam=beam, effort=effort)
        self.best, self._exhausted = verdict.order, self._exhausted or verdict.proven
        self._beamed = self.best if beam else self._beamed
        self._raise_bound(verdict.lower_bound)

    def break_ties(self) -> None:
        """Look through the routes that are as good as a proven one, unless none of them can win."""
        problem, score = self._problem, self._problem.score(self.best)
        if (
            not self.proven
            or self.best == self._beamed
            or not problem.beats(problem.ideal(score.cost), score)
        ):
            return
        if problem.stops <= FEW_STOPS or self._idle_s() > SAME_S:
            self.examine(beam=True)

    def _idle_s(self) -> float:
        """Return how much sooner the best order would end if nobody had to be waited for."""
        hours, table = self._problem.hours, self._problem.timed(self.best)
        sits_s, rises_s = table.lunch_s or (0.0, 0.0)
        driving_s = sum(legs_of(self.best, hours.travel_s, loop=self._problem.loop))
        visits_s = sum(call.leave_s - call.start_s for call in table.calls)
        return table.finish_s - hours.start_s - driving_s - visits_s - (rises_s - sits_s)

    def _raise_bound(self, bound: float | None) -> None:
        if bound is not None:
            self._bound = max(self._bound or 0.0, float(bound))

    def served(self) -> Served:
        problem, score, visited = self._problem, self._problem.score(self.best), set(self.best)
        left_out: dict[int, Reason] = {
            node: "unreachable" if problem.score((0, node)).late else "no-room"
            for node in problem.hours.stops
            if node not in visited
        }
        # A bound on serving everyone says nothing about a route that does not.
        bound = score.value if self.proven else None if left_out else self._bound
        return Served(self.best, score.value, left_out, bound, self.proven, self.budget.cut_short)


def _checked(problem: DayProblem, order: Sequence[int]) -> Order:
    nodes = tuple(map(int, order))
    if nodes[:1] != (0,) or len(set(nodes[1:]).intersection(problem.hours.stops)) != len(nodes) - 1:
        raise ValueError("a starting order begins with node 0, and holds the matrix's others at most once")
    return nodes
