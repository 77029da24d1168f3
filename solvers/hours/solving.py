"""The best order of a day with hours. Each method is tried only while those before it leave a doubt."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from solvers.checking import check_seconds, check_seed
from solvers.fleet.timing import legs_of
from solvers.hours import proof
from solvers.hours.budget import MOMENT_S, Budget
from solvers.hours.departure import SAME_S
from solvers.hours.problem import DayProblem, Order
from solvers.hours.reach import Reach
from solvers.hours.searching import searched
from solvers.hours.ties import best_variant
from solvers.problem import Deadline
from solvers.running import solve, warm_up

FEW_STOPS = 10
"""Up to here, trying every order takes less time than working out bounds."""
FEW_STOPS_WIDTH = 50_000
LEAST_STOPS_TO_TOLL, MOST_STOPS_TO_TOLL = 40, 300
LOOSE_SHARE = 0.8
"""Hours are loose if they allow more than this share of the legs."""
SEARCHES = ((700_000, 0.3), (5_000_000, 0.7))
"""After how much of the prover's work the heuristic search runs, and with what effort.

It takes longer than most proofs, and may have to be compiled first.
"""
OVERFULL_WIDTHS = (2_000, 50_000)
"""The beams for a day on which not everyone fits. Bounds are weak there, so wider ones seldom help."""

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
    overfull: bool = False
    """It is proven that no on-time order serves everyone."""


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
        work.among_all_routes(FEW_STOPS_WIDTH, ties=True)
    if not work.proven and work.can_prove and len(nodes := work.reachable()) <= problem.stops:
        return work.without_the_others(nodes, orders, seed)
    if not work.proven and work.is_loose():
        orders.insert(0, work.tolled_tour(seed))
    for number, (arcs, effort) in enumerate(SEARCHES if search else ()):
        work.prove(arcs)
        if not work.proven:
            # A late order of everyone is a better start than an on-time order of a few.
            start = orders[0] if orders and problem.score(work.best).left_out else work.best
            work.consider([searched(problem, start, seed + number, work.budget, effort)])
    work.prove(math.inf)
    for width in OVERFULL_WIDTHS:
        if not work.proven and problem.score(work.best).left_out:
            work.among_all_routes(width)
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
        self._ties_broken = not problem.stops
        self.can_prove = problem.stops <= proof.MOST_STOPS

    @property
    def proven(self) -> bool:
        return self._exhausted or self._problem.meets(self.best, self._bound)

    def consider(self, orders: Sequence[Order]) -> None:
        with self.budget.part(0.2) as deadline:
            self.best = self._problem.best([self.best, best_variant(self._problem, orders, deadline)])

    def reachable(self) -> list[int]:
        """Return node 0, and the stops that some on-time route might visit."""
        with self.budget.part(1.0):
            last_start_s = self._reach.last_start_s
        return [0, *(stop for stop in self._problem.hours.stops if last_start_s[stop] > -math.inf)]

    def without_the_others(self, nodes: list[int], orders: Sequence[Order], seed: int) -> Served:
        """Solve the day of these nodes alone. If all of them fit, it can be proven like any other."""
        number = {node: at for at, node in enumerate(nodes)}
        starts = [[number[node] for node in order if node in number] for order in [*orders, self.best]]
        part = keep_hours(self._problem.only(nodes), seed=seed, time_limit=self.budget.left_s, starts=starts)
        self.best, self._exhausted = tuple(nodes[at] for at in part.order), part.proven_optimal
        self._bound = math.inf
        self.budget.cut_short |= part.cut_short
        return self.served()

    def is_loose(self) -> bool:
        """Tell whether the day is so like one without hours that `tolled_tour` might settle it."""
        problem = self._problem
        if problem.loop or not LEAST_STOPS_TO_TOLL <= problem.stops <= MOST_STOPS_TO_TOLL:
            return False
        return bool(self._reach.legs_of_all.mean() > LOOSE_SHARE)

    def tolled_tour(self, seed: int) -> Order:
        """Solve the day without its hours, but also without the legs that they rule out.

        That settles a day whose hours only fix which client comes first or last, however long it is.
        """
        costs = self._reach.tolled_costs
        warm_up(["exact"])  # compiling is not charged to the budget
        with self.budget.part(0.25) as deadline:
            tour = solve(costs, "exact", seed, deadline.remaining_s or MOMENT_S)
            deadline.cut_short = tour.cut_short
        if tour.lower_bound is not None:
            self._raise_bound(self._problem.ideal(tour.lower_bound).value)
        self.consider([tuple(tour.order)])
        return tuple(tour.order)

    def among_all_routes(self, width: int, *, ties: bool = False) -> None:
        if self.can_prove:
            with self._proving() as (prover, deadline):
                prover.among_all_routes(width, deadline, ties=ties)
            self._ties_broken = ties and self._exhausted

    def prove(self, work: float) -> None:
        """Work on the routes through all stops, until the prover has done so much or can do no more."""
        if self.proven or not self.can_prove:
            return
        with self._proving() as (prover, deadline):
            while prover.is_open and prover.work < work and not self._problem.meets(prover.best, self._bound):
                if deadline.passed():
                    break
                prover.go_on(deadline)

    def break_ties(self) -> None:
        """Look through the routes that are as good as a proven one, unless none of them can win."""
        problem, score = self._problem, self._problem.score(self.best)
        if not self.proven or self._ties_broken or not problem.beats(problem.ideal(score.cost), score):
            return
        if problem.stops <= FEW_STOPS:
            self.among_all_routes(FEW_STOPS_WIDTH, ties=True)
        elif problem.stops <= MOST_STOPS_TO_TOLL and self._idle_s() > SAME_S:
            with self._proving() as (prover, deadline):
                prover.break_ties(deadline)

    @contextmanager
    def _proving(self) -> Iterator[tuple[proof.Prover, Deadline]]:
        """Hand the best order to the prover, and take back what it found."""
        proof.warm_up()  # compiling is not charged to the budget
        with self.budget.part(1.0) as deadline:
            prover = self._prover
            prover.best = self.best
            yield prover, deadline
        self.best, self._exhausted = prover.best, self._exhausted or prover.exhausted
        self._raise_bound(prover.bound)

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._problem)

    @cached_property
    def _prover(self) -> proof.Prover:
        return proof.Prover(self._problem, self._reach)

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
        overfull = bool(left_out) and (self.proven or self._bound == math.inf)
        return Served(self.best, score.value, left_out, bound, self.proven, self.budget.cut_short, overfull)


def _checked(problem: DayProblem, order: Sequence[int]) -> Order:
    nodes = tuple(map(int, order))
    if nodes[:1] != (0,) or len(set(nodes[1:]).intersection(problem.hours.stops)) != len(nodes) - 1:
        raise ValueError("a starting order begins with node 0, and holds the matrix's others at most once")
    return nodes
