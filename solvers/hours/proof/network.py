"""A network that holds, as a path from state 0, every on-time route that could beat the best one known.

It also holds paths that are late or visit a stop twice. Its cheapest path from a state, under any prices,
bounds the rest of each route that passes there. Arcs lead to higher states, and the last state is the end.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import kernel
from solvers.exact.cuts import Bools
from solvers.hours.clocks import LEAVES_AFTER_LUNCH, SECOND_WINDOW, ways_to
from solvers.hours.proof.prices import Pay
from solvers.hours.proof.sets import Records
from solvers.hours.proof.tables import DayTables
from solvers.problem import Floats

ARC = np.dtype([("value", "f8"), ("to", "i4"), ("node", "i2"), ("way", "i1"), ("kind", "u1")])
"""A leg to `node`. It adds at least `value` to a route's value, besides the visit."""
STATE = np.dtype([("first_arc", "i4"), ("node", "i4")])


class Network(NamedTuple):
    states: Records
    """A state's arcs end where the next one's begin."""
    arcs: Records
    rest: Floats
    """For each state, the least that the rest of a route adds to the value, beyond what it is paid."""
    pay: Pay

    @property
    def bound(self) -> float:
        return self.pay.total + float(self.rest[0])


def all_legs(day: DayTables, legs: Bools, pay: Pay) -> Network:
    """Return the network that the others are made from: a state for each node, and no end.

    No leg may be overpaid, so that the rest of a route is at least nothing.
    """
    nodes = len(legs)
    allowed = np.zeros((nodes, nodes, LEAVES_AFTER_LUNCH + SECOND_WINDOW + 1), np.bool_)
    for stop in range(1, nodes):
        allowed[0, stop, ways_to(day.rules, stop, is_first=True)] = True
        allowed[1:, stop, ways_to(day.rules, stop, is_first=False)] = True
    tails, heads, ways = np.nonzero(allowed & legs[:, :, None])
    eras = np.arange(day.eras.closing)
    first_era = np.maximum(day.eras.first[tails], day.eras.first[heads])
    chosen, eras = np.nonzero((first_era[:, None] <= eras) & (eras <= day.eras.last[heads, None]))
    tails, heads, ways = tails[chosen], heads[chosen], ways[chosen]
    arcs, states = np.zeros(len(tails), ARC), np.zeros(nodes + 1, STATE)
    arcs["to"], arcs["node"], arcs["way"], arcs["kind"] = heads, heads, ways, day.eras.kind[eras, 0, 0]
    states["node"] = np.arange(nodes + 1)
    states["first_arc"] = np.searchsorted(tails, states["node"])
    return Network(states, arcs, np.zeros(nodes + 1), pay)


def priced(states: Records, arcs: Records, pay: Pay) -> Network:
    rest = np.empty(len(states))
    _find_rest(states, arcs, pay.legs, rest)
    return Network(states, arcs, rest, pay)


def pruned(network: Network, limit: float) -> Network:
    """Return the network without the arcs that only paths above a limit use. The old one is overwritten."""
    states, arcs, rest, pay = network
    reached, numbers = np.full(len(states), math.inf), np.empty(len(states), np.int32)
    reached[0] = pay.total
    count = _prune(states, arcs, pay.legs, rest, limit, reached, numbers)
    return Network(states[:count], arcs[: states[count - 1]["first_arc"]], rest[:count], pay)


@kernel
def _find_rest(states: Records, arcs: Records, pay: Floats, rest: Floats) -> None:
    rest[-1] = 0.0
    for state in range(len(states) - 2, -1, -1):
        least, node = math.inf, np.uint32(states[state].node)
        # Unsigned numbers spare the hottest loop the test for an index from the end.
        for at in range(np.uint32(states[state].first_arc), np.uint32(states[state + 1].first_arc)):
            arc = arcs[at]
            least = min(least, arc.value - pay[node, arc.kind, np.uint16(arc.node)] + rest[np.uint32(arc.to)])
        rest[state] = least


@kernel
def _prune(
    states: Records, arcs: Records, pay: Floats, rest: Floats, limit: float, reached: Floats, numbers: Records
) -> int:
    """Move what stays to the front, and return how many states do."""
    count = kept = 0
    for state in range(len(states)):
        is_end = state == len(states) - 1
        if reached[state] == math.inf and not is_end:
            continue
        node, first = states[state].node, states[state].first_arc
        last = first if is_end else states[state + 1].first_arc
        states[count].node, states[count].first_arc, rest[count] = node, kept, rest[state]
        numbers[state] = count
        count += 1
        for at in range(first, last):
            arc = arcs[at]
            value = reached[state] + arc.value - pay[node, arc.kind, arc.node]
            if value + rest[arc.to] < limit:
                reached[arc.to] = min(reached[arc.to], value)
                arcs[kept] = arc
                kept += 1
    for at in range(kept):
        arcs[at].to = numbers[arcs[at].to]
    return count
