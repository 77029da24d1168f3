"""Dual ascent: finding prices (Lagrange multipliers) that raise a network's bound.

The bound is a minimum over paths, so it is not smooth, which stalls an optimizer. Here all paths share a unit
of flow, the cheaper ones more (Nesterov, 2005). That gives a smooth function for L-BFGS to maximize. It only
proposes prices: their bound is recomputed exactly.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from solvers.compiled import kernel
from solvers.hours.proof.network import Network
from solvers.hours.proof.prices import Prices, leg_duals
from solvers.hours.proof.sets import Records
from solvers.hours.proof.tables import DayTables, leg_times_s
from solvers.problem import Deadline, Floats, Ints

STEPS = 20
MOST_CHANGE = 15.0
"""How far a price may move in one ascent, in multiples of the temperature. It prevents overflow."""
NEGLIGIBLE = 250.0
"""An arc that adds this multiple of the temperature to the cheapest path gets no flow."""


class Flow:
    """A unit of flow through a network. A path that costs `temperature` more gets 1/e as much."""

    def __init__(self, day: DayTables, network: Network, prices: Prices, temperature: float) -> None:
        self._network, self._prices, self._temperature = network, prices, temperature
        self._day, (self._tails, self._heads) = day, prices.cuts.legs(day)
        # Time is counted in steps of a few visits, so that all prices move on the same scale.
        self._step_s = 4 * day.span_s / len(day.costs)
        self._times = leg_times_s(day) / self._step_s
        self._lengths = (day.periods.until_s - day.periods.from_s) / self._step_s
        self._weights = np.empty(len(network.arcs), np.float64)
        self._ahead, self._behind = np.empty((2, len(network.states)))
        self._scales = np.ones_like(network.duals.legs)
        self._at_first = 0.0
        self._on_legs = np.zeros_like(self._scales)
        _weigh(network.states, network.arcs, network.duals.legs, network.rest, temperature, self._weights)

    def ascend(self, deadline: Deadline) -> tuple[Prices, float]:
        """Return prices under which the flow enters each node about once, and how much they gain."""

        def watch_clock(_: OptimizeResult) -> None:
            if deadline.passed():
                raise StopIteration

        prices, nodes = self._prices, len(self._scales)
        others = np.append(prices.set_prices, prices.time_prices * self._step_s) / self._temperature
        least = np.append(np.full(nodes, -MOST_CHANGE), np.maximum(-MOST_CHANGE, -others))
        result = minimize(
            self._objective,
            np.zeros(len(least)),
            method="L-BFGS-B",
            jac=True,
            bounds=np.column_stack([least, np.full(len(least), MOST_CHANGE)]),
            callback=watch_clock,
            options={"maxfun": STEPS, "maxcor": STEPS},
        )
        entering, of_sets, of_time = self._parts(self._temperature * np.nan_to_num(result.x))
        better = replace(
            prices,
            entering=prices.entering + entering,
            set_prices=np.maximum(prices.set_prices + of_sets, 0.0),
            time_prices=np.maximum(prices.time_prices + of_time / self._step_s, 0.0),
        )
        return better, self._temperature * (self._at_first - float(result.fun))

    def by_period(self) -> Floats:
        """Return the latest flow by tail, period and head."""
        periods = self._day.periods
        flow: Floats = np.eye(periods.closing + 1)[:, periods.of_kind] @ self._on_legs
        return flow

    def paths(self, count: int) -> Ints:
        """Draw paths from the latest flow. Each is a row of its stops."""
        paths = np.zeros((count, len(self._scales) - 1), np.int64)
        states, arcs = self._network.states, self._network.arcs
        draws = np.random.default_rng(0).random(paths.shape)
        _draw(states, arcs, self._weights, self._scales, self._ahead, draws, paths)
        return paths

    def _objective(self, changes: Floats) -> tuple[float, Floats]:
        """Return minus the smoothed bound, and its gradient. `changes` are in units of the temperature."""
        nodes = len(self._scales)
        entering, of_sets, of_time = self._parts(changes)
        extra_duals = leg_duals(self._day, entering, self._tails, self._heads, of_sets)
        extra_duals -= self._times * (of_time @ self._day.periods.in_interval)[:, None]
        extra_total = entering.sum() + of_sets.sum() - of_time @ self._lengths
        self._scales = np.exp(np.minimum(extra_duals - extra_total / nodes, NEGLIGIBLE))
        self._on_legs.fill(0.0)
        states, arcs = self._network.states, self._network.arcs
        total = _spread(states, arcs, self._weights, self._scales, self._ahead, self._behind, self._on_legs)
        if not 1e-250 < total < 1e250:
            self._on_legs.fill(0.0)
            return 1e3, np.zeros(len(changes))
        if not changes.any():
            self._at_first = math.log(total)
        by_period = self.by_period()
        visits = by_period[int(self._day.loop) :].sum(axis=(0, 1))
        visits[0] = 1.0
        entries = (self._tails @ by_period.reshape(nodes, -1) * self._heads).sum(axis=1)
        work = self._day.periods.in_interval @ np.einsum("tkh,tkh->k", self._on_legs, self._times)
        return math.log(total), np.concatenate([visits - 1, entries - 1, self._lengths - work])

    def _parts(self, changes: Floats) -> tuple[Floats, Floats, Floats]:
        nodes, intervals = len(self._scales), len(changes) - len(self._lengths)
        return changes[:nodes], changes[nodes:intervals], changes[intervals:]


@kernel
def _weigh(states: Records, arcs: Records, duals: Floats, rest: Floats, temp: float, weights: Floats) -> None:
    for state in range(len(states) - 1):
        for at in range(states[state].first_arc, states[state + 1].first_arc):
            arc, node = arcs[at], states[state].node
            detour = (arc.value - duals[node, arc.kind, arc.node] + rest[arc.to] - rest[state]) / temp
            weights[at] = math.exp(-detour) if detour < NEGLIGIBLE else 0.0


@kernel
def _spread(
    states: Records,
    arcs: Records,
    weights: Floats,
    scales: Floats,
    ahead: Floats,
    behind: Floats,
    flow: Floats,
) -> float:
    """Return the sum of all paths' weights, and add each leg's share of it to `flow`."""
    ahead[-1] = 1.0
    for state in range(len(states) - 2, -1, -1):
        total, node = 0.0, np.uint32(states[state].node)
        # Unsigned indices let numba skip its test for negative ones in these inner loops.
        for at in range(np.uint32(states[state].first_arc), np.uint32(states[state + 1].first_arc)):
            head, to = np.uint16(arcs[at].node), np.uint32(arcs[at].to)
            total += weights[at] * scales[node, arcs[at].kind, head] * ahead[to]
        ahead[state], behind[state] = total, 0.0
    behind[0] = 1 / max(ahead[0], 1e-300)
    for state in range(len(states) - 1):
        share, node = behind[state], np.uint32(states[state].node)
        if share * ahead[state] > 1e-7:
            for at in range(np.uint32(states[state].first_arc), np.uint32(states[state + 1].first_arc)):
                head, to = np.uint16(arcs[at].node), np.uint32(arcs[at].to)
                passing = share * weights[at] * scales[node, arcs[at].kind, head]
                behind[to] += passing
                flow[node, arcs[at].kind, head] += passing * ahead[to]
    return float(ahead[0])


@kernel
def _draw(
    states: Records, arcs: Records, weights: Floats, scales: Floats, ahead: Floats, draws: Floats, paths: Ints
) -> None:
    for path in range(len(paths)):
        state = 0
        for place in range(paths.shape[1]):
            left, node = draws[path, place] * ahead[state], states[state].node
            for at in range(states[state].first_arc, states[state + 1].first_arc):
                state, paths[path, place] = arcs[at].to, arcs[at].node
                left -= weights[at] * scales[node, arcs[at].kind, arcs[at].node] * ahead[state]
                if left <= 0:
                    break
            if state == len(states) - 1:
                break
