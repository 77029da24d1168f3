"""The network and its prices, which are improved in turns."""

import math

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.proof.ascent import Flow
from solvers.hours.proof.entry_cuts import violated_cuts
from solvers.hours.proof.memory import visits_of, with_cycles, with_worst_stops
from solvers.hours.proof.network import all_legs, priced, pruned
from solvers.hours.proof.prices import program_prices
from solvers.hours.proof.refining import Resolution, refined
from solvers.hours.proof.sets import packed
from solvers.hours.proof.tables import DayTables
from solvers.problem import Deadline

MOST_ARCS = 6_000_000
SMALL_ARCS = 300_000
"""A network of fewer arcs can afford to remember short cycles as well."""
HIGH_TEMP, LOW_TEMP = 0.7, 0.15
"""The smoothing temperatures of an ascent, as shares of the remaining gap per stop."""
MOST_ASCENTS = 8
WORTHWHILE = 0.15
"""Another ascent at the high temperature follows one that closed this share of the gap."""
PATHS_DRAWN = 40
FEW_MISSED = 1.5
"""When paths miss fewer stops than this, what is wrong with them is mostly that they are late."""


class Relaxation:
    def __init__(self, day: DayTables, legs: Bools, deadline: Deadline) -> None:
        self._day, self._prices = day, program_prices(day, legs, deadline)
        self.network = self.all_legs = all_legs(day, legs, self._prices.duals(day))
        self._memory, self._step_s = np.eye(len(legs), dtype=np.bool_), math.inf
        self._paths = np.zeros((0, len(legs) - 1), np.int64)
        self._too_many_arcs = MOST_ARCS / 1.5

    def tighten(self, limit: float, deadline: Deadline) -> bool:
        """Keep only the paths under a limit, and raise their bound. Tell whether there was room to do so."""
        if self.network is not self.all_legs:
            self.network = pruned(self.network, limit)
        if self.network.bound >= limit or len(self.network.arcs) >= self._too_many_arcs:
            return False
        for memory, step_s in self._resolutions():
            if finer := refined(
                self._day, self.network, Resolution(packed(memory), step_s), limit, MOST_ARCS, deadline
            ):
                self.network, self._memory, self._step_s = finer, memory, step_s
                self._reprice(limit, deadline)
                return True
            if deadline.passed():
                return False
        self._too_many_arcs = 0.7 * len(self.network.arcs)
        return False

    def gap(self, limit: float) -> float:
        """Return how far the bound may yet rise. A poor route, or none, says little about that."""
        bound = self.network.bound
        return max(1e-9, min(limit - bound, max(0.2 * abs(bound), 0.01 * limit if limit < math.inf else 1.0)))

    def _resolutions(self) -> list[tuple[Bools, float]]:
        """Return the memory and the time step to refine by, and a smaller change in case that is too much."""
        memory, paths, network = self._memory, self._paths, self.network
        if not len(paths):
            return [(memory, self._step_s)]
        more = with_cycles(memory, paths) if len(network.arcs) < SMALL_ARCS else memory
        more = with_worst_stops(more, paths, network, self._prices, 2)
        if (visits_of(paths) == 0).sum(axis=1).mean() < FEW_MISSED:
            step_s = min(self._step_s, self._day.span_s / 4) / 2
            options = [(more, step_s), (memory, step_s)]
        else:
            options = [
                (more, self._step_s),
                (with_worst_stops(memory, paths, network, self._prices, 1), self._step_s),
            ]
        return options[len(network.arcs) > MOST_ARCS / 3 :]

    def _reprice(self, limit: float, deadline: Deadline) -> None:
        """Run ascents at the high temperature while they gain much, and then one at the low."""
        day, temperature = self._day, HIGH_TEMP
        for ascents in range(1, MOST_ASCENTS + 2):
            self.network = network = pruned(self.network, limit)
            if network.bound >= limit or deadline.passed():
                return
            gap = self.gap(limit)
            flow = Flow(day, network, self._prices, temperature * gap / (len(day.costs) - 1))
            self._prices, gain = flow.ascend(deadline)
            self.network = priced(network.states, network.arcs, self._prices.duals(day))
            if temperature == LOW_TEMP or deadline.passed():
                self._paths = flow.paths(PATHS_DRAWN)
                return
            self._prices = self._prices.with_cuts(day, violated_cuts(day, flow.by_period()))
            if gain < WORTHWHILE * gap or ascents == MOST_ASCENTS:
                temperature = LOW_TEMP
