"""Rounds of ever higher bounds and ever wider beams, until a bound meets the best route."""

import math
from functools import cache, cached_property

import numpy as np

from solvers.exact.cuts import Support
from solvers.exact.subtours import violated_subtours
from solvers.hours.day_hours import Hours
from solvers.hours.departure import SAME_S
from solvers.hours.problem import DayProblem, Order
from solvers.hours.proof.entry_cuts import cut_off
from solvers.hours.proof.labels import LABEL, Cutoff, Labels, index
from solvers.hours.proof.network import Network, all_legs
from solvers.hours.proof.prices import plain_prices
from solvers.hours.proof.relaxation import Relaxation
from solvers.hours.proof.sets import hash_table
from solvers.hours.proof.sweep import Found, sweep
from solvers.hours.proof.tables import DayTables, day_of, leg_values
from solvers.hours.reach import Reach
from solvers.problem import Deadline

FIRST_WIDTH = 100
MOST_WIDTH = 400_000
MOST_LABELS = 20_000_000
"""The most labels in a sweep, of all lengths together."""
TIES_LABELS = 60_000
ARCS_PER_LABEL = 12
"""A sweep gets at least one label for so many arcs of the network."""
SLOW = 0.05
"""When a round closes less than this share of the gap, the beam widens faster."""


class Prover:
    """The best order so far, and what is known about it. A caller may put in a better `best`."""

    def __init__(self, problem: DayProblem, reach: Reach) -> None:
        self._problem, self._reach = problem, reach
        self.best: Order = (0,)
        self.bound = 0.0
        """No route through all stops has a lower value. Infinity says that there is none."""
        self.exhausted = False
        """No route is better, whichever stops it serves."""
        self.work = 0
        """The arcs and labels made so far. Work is counted instead of timed, so that a run repeats."""
        self._relaxation: Relaxation | None = None
        self._width, self._widest = 0, min(MOST_WIDTH, MOST_LABELS // len(problem.costs))

    @property
    def can_go_on(self) -> bool:
        """Tell whether the best route through all stops is unproven, and another round fits in memory."""
        return self._in_doubt and self._width < self._widest

    def go_on(self, deadline: Deadline) -> None:
        """Run one round on the routes through all stops. The first is short, and enough for tight hours."""
        relaxation = self._relaxed(deadline)
        width, before = FIRST_WIDTH, relaxation.network.bound
        if self._width:
            # Ties stay in the network, unless costs are whole numbers: then there may be very many.
            limit = self._limit(ties=not self._problem.is_whole)
            is_tighter = relaxation.tighten(limit, deadline)
            is_slow = not is_tighter or relaxation.network.bound - before < SLOW * relaxation.gap(limit)
            for_arcs = len(relaxation.network.arcs) // (ARCS_PER_LABEL * self._problem.stops)
            width = max(math.ceil(self._width * (2.5 if is_slow else 1.4)), for_arcs)
        network, self._width = relaxation.network, min(width, self._widest)
        self.work += len(network.arcs) + 3 * self._width * self._problem.stops
        self._raise_bound(network.bound)
        if self._in_doubt:
            self._sweep(network, deadline, time_weight=0.0)
        if self._in_doubt and self._lacks_stops:
            self._sweep(network, deadline, time_weight=self._time_weight)

    def among_all_routes(self, labels: int, deadline: Deadline, *, ties: bool = False) -> None:
        """Sweep with about so many labels, under prices that also hold for routes that leave stops out."""
        legs, serving = self._reach.legs_of_any, max(1, len(self.best) - 1)
        day = day_of(self._problem, self._reach, legs)
        prices = plain_prices(day, legs & (serving > 1 or not day.loop))  # a loop of one stop has no leg
        cutoff = Cutoff(self._to_beat(ties=ties) if len(self.best) > 1 else math.inf, ties, 0.0)
        width = min(1 + labels // self._problem.stops, self._widest)
        found = sweep(day, all_legs(day, legs, prices.duals(day)), cutoff, serving, width, deadline)
        self.exhausted |= self._take(found) and found.dropped == math.inf

    def break_ties(self, deadline: Deadline) -> None:
        """Look among the routes that are as good as the best one for one that drives less or ends sooner."""
        if self._lacks_stops:
            self.among_all_routes(TIES_LABELS, deadline, ties=True)
            return
        relaxation, stops = self._relaxed(deadline), self._problem.stops
        network = relaxation.all_legs if self._problem.is_whole else relaxation.network
        cutoff = Cutoff(self._to_beat(ties=True), True, 0.0)
        self._take(sweep(self._day, network, cutoff, stops, 1 + TIES_LABELS // stops, deadline))

    def _relaxed(self, deadline: Deadline) -> Relaxation:
        self._relaxation = self._relaxation or Relaxation(self._day, self._reach.legs_of_all, deadline)
        return self._relaxation

    def _sweep(self, network: Network, deadline: Deadline, time_weight: float) -> None:
        cutoff = Cutoff(self._limit(ties=False), False, time_weight)
        found = sweep(self._day, network, cutoff, self._problem.stops, self._width, deadline)
        self._raise_bound(found.dropped if self._take(found) else min(found.dropped, found.value))

    def _take(self, found: Found) -> bool:
        """Keep a sweep's route if it is better. Tell whether the timetable confirms the sweep's value."""
        if found.order is None:
            return True
        problem = self._problem
        self.best = problem.best([self.best, found.order])
        most = found.value + 2 * problem.slack(found.value)
        return (-len(self.best), problem.score(self.best).value) <= (-len(found.order), most)

    def _raise_bound(self, bound: float) -> None:
        """Take a bound on the routes through all stops that would beat the best one."""
        if self._problem.is_whole and math.isfinite(bound):
            bound = math.ceil(bound - 1e-6 - self._problem.slack(abs(bound)))
        if bound >= self._limit(ties=False):
            bound = math.inf if self._lacks_stops else self._problem.score(self.best).value
        self.bound = max(self.bound, float(bound))

    def _limit(self, *, ties: bool) -> float:
        """Return the value under which a route through all stops is of interest."""
        return self._ceiling if self._lacks_stops else self._to_beat(ties=ties)

    def _to_beat(self, *, ties: bool) -> float:
        """Return the value under which a route beats the best one, or with `ties` is as good."""
        value = self._problem.score(self.best).value
        if ties:
            return math.nextafter(value + self._problem.slack(value), math.inf)
        return self._problem.to_beat(self.best)

    @property
    def _in_doubt(self) -> bool:
        return self.bound < math.inf and not self._problem.meets(self.best, self.bound)

    @property
    def _lacks_stops(self) -> bool:
        return len(self.best) <= self._problem.stops

    @cached_property
    def _day(self) -> DayTables:
        stops = self._problem.stops
        # The dual tables grow with the square of both the stops and the periods.
        most_periods = 4 if stops <= 100 else 3 if stops <= 300 else 1
        return day_of(self._problem, self._reach, self._reach.legs_of_all, most_periods)

    @cached_property
    def _ceiling(self) -> float:
        """Return a value above that of any on-time route. A bound that reaches it shows there is none."""
        problem, rules = self._problem, self._day.rules
        day_s = rules.end_s - rules.start_s + SAME_S
        most = day_s if problem.shortest_day else problem.costs.max(axis=1).sum()
        if problem.s_per_cost and not problem.shortest_day:
            most = min(most, (day_s - rules.service_s.sum()) / problem.s_per_cost)
        return 1.001 * max(0.0, float(most)) + 1e-3

    @cached_property
    def _time_weight(self) -> float:
        """Return a weight for time that outweighs the value, for a beam that looks for any route at all."""
        return 3 * float(leg_values(self._day).mean()) / max(1e-6, float(self._day.travel_s.mean()))


@cache
def warm_up() -> None:
    """Compile every kernel, or load it from the disk."""
    costs, deadline = 1 - np.eye(4), Deadline()
    problem = DayProblem(costs, Hours(costs, [0.0] * 4, [()] * 4, 0.0))
    reach = Reach(problem)
    day = day_of(problem, reach, reach.legs_of_all)
    relaxation = Relaxation(day, reach.legs_of_all, deadline)
    relaxation.tighten(10.0, deadline)
    sweep(day, relaxation.network, Cutoff(10.0, False, 0.0), 3, 1, deadline)
    index(Labels(np.zeros(1, LABEL), np.zeros((1, 1), np.int64)), 1, hash_table(1))
    violated_subtours(Support(4, np.arange(4), np.roll(np.arange(4), 1), np.full(4, 0.9)))
    cut_off(costs, np.arange(1, 4))
