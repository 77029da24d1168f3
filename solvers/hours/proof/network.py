"""A state-space relaxation: its paths from state 0 include every on-time route that could be the best.

It also holds paths that are late or visit a stop twice. Its cheapest path from a state, under any prices,
bounds the rest of each route that passes there. Arcs lead to higher states, and the last state is the end.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import kernel
from solvers.exact.cuts import Bools
from solvers.hours.proof.prices import DualTables
from solvers.hours.proof.sets import Records
from solvers.hours.proof.tables import DayTables
from solvers.hours.time_states import LEAVES_AFTER_LUNCH, SECOND_WINDOW, ways_to
from solvers.problem import Floats

ARC = np.dtype([("value", "f8"), ("to", "i4"), ("node", "i2"), ("way", "i1"), ("kind", "u1")])
"""A leg to `node`. It adds at least `value` to a route's value, besides the visit."""
STATE = np.dtype([("first_arc", "i4"), ("node", "i4")])


class Network(NamedTuple):
    states: Records
    """A state's arcs end where the next one's begin."""
    arcs: Records
    rest: Floats
    """For each state, the completion bound: the least reduced cost of a path from it to the end."""
    duals: DualTables

    @property
    def bound(self) -> float:
        return self.duals.total + float(self.rest[0])


def all_legs(day: DayTables, legs: Bools, duals: DualTables) -> Network:
    """Return the initial network: a state per node, and no end. `duals` must leave no reduced cost < 0."""
    nodes = len(legs)
    allowed = np.zeros((nodes, nodes, LEAVES_AFTER_LUNCH + SECOND_WINDOW + 1), np.bool_)
    for stop in range(1, nodes):
        allowed[0, stop, ways_to(day.rules, stop, is_first=True)] = True
        allowed[1:, stop, ways_to(day.rules, stop, is_first=False)] = True
    tails, heads, ways = np.nonzero(allowed & legs[:, :, None])
    periods = np.arange(day.periods.closing)
    earliest = np.maximum(day.periods.first[tails], day.periods.first[heads])
    chosen, periods = np.nonzero((earliest[:, None] <= periods) & (periods <= day.periods.last[heads, None]))
    tails, heads, ways = tails[chosen], heads[chosen], ways[chosen]
    arcs, states = np.zeros(len(tails), ARC), np.zeros(nodes + 1, STATE)
    arcs["to"], arcs["node"], arcs["way"], arcs["kind"] = heads, heads, ways, day.periods.kind[periods, 0, 0]
    states["node"] = np.arange(nodes + 1)
    states["first_arc"] = np.searchsorted(tails, states["node"])
    return Network(states, arcs, np.zeros(nodes + 1), duals)


def priced(states: Records, arcs: Records, duals: DualTables) -> Network:
    rest = np.empty(len(states))
    _find_rest(states, arcs, duals.legs, rest)
    return Network(states, arcs, rest, duals)


def pruned(network: Network, limit: float) -> Network:
    """Return the network without the arcs that only paths above a limit use. The old one is overwritten."""
    states, arcs, rest, duals = network
    reached, ids = np.full(len(states), math.inf), np.empty(len(states), np.int32)
    reached[0] = duals.total
    count = _prune(states, arcs, duals.legs, rest, limit, reached, ids)
    return Network(states[:count], arcs[: states[count - 1]["first_arc"]], rest[:count], duals)


@kernel
def _find_rest(states: Records, arcs: Records, duals: Floats, rest: Floats) -> None:
    rest[-1] = 0.0
    for state in range(len(states) - 2, -1, -1):
        low, node = math.inf, np.uint32(states[state].node)
        # Unsigned indices let numba skip its test for negative ones in this inner loop.
        for at in range(np.uint32(states[state].first_arc), np.uint32(states[state + 1].first_arc)):
            arc = arcs[at]
            low = min(low, arc.value - duals[node, arc.kind, np.uint16(arc.node)] + rest[np.uint32(arc.to)])
        rest[state] = low


@kernel
def _prune(
    states: Records, arcs: Records, duals: Floats, rest: Floats, limit: float, reached: Floats, ids: Records
) -> int:
    """Move the kept states and arcs to the front of their arrays, and return the number of states."""
    count = kept = 0
    for state in range(len(states)):
        is_end = state == len(states) - 1
        if reached[state] == math.inf and not is_end:
            continue
        node, first = states[state].node, states[state].first_arc
        last = first if is_end else states[state + 1].first_arc
        states[count].node, states[count].first_arc, rest[count] = node, kept, rest[state]
        ids[state] = count
        count += 1
        for at in range(first, last):
            arc = arcs[at]
            value = reached[state] + arc.value - duals[node, arc.kind, arc.node]
            if value + rest[arc.to] < limit:
                reached[arc.to] = min(reached[arc.to], value)
                arcs[kept] = arc
                kept += 1
    for at in range(kept):
        arcs[at].to = ids[arcs[at].to]
    return count
