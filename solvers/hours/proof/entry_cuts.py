"""Entry cuts: sets of nodes that every route through all stops must enter, some at certain times of day.

A set with a morning shop has to be entered in the morning. After an afternoon shop, the rep has to get out of
any set around it, which is to enter the set of all other nodes. Dash and others (2012) have such cuts.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiled import kernel, lean_subroutine
from solvers.exact.cuts import Bools, Support
from solvers.exact.subtours import violated_subtours
from solvers.hours.proof.tables import DayTables
from solvers.problem import Floats, Ints

MIN_FLOW = 1e-3
"""Less flow than this on a leg is ignored."""
ENOUGH_FLOW = 0.9
"""A set that this much flow enters is not worth a cut."""


class EntryCuts(NamedTuple):
    """Each set is entered after its `source` node is visited, and no later than in its `last_period`."""

    members: Bools
    source: Ints
    last_period: Ints

    def where(self, chosen: Bools | Ints) -> "EntryCuts":
        return EntryCuts(self.members[chosen], self.source[chosen], self.last_period[chosen])

    def joined(self, others: "EntryCuts") -> "EntryCuts":
        return EntryCuts._make(map(np.concatenate, zip(self, others, strict=True)))

    def distinct(self, day: DayTables) -> Ints:
        """Return the first of each group of cuts that count the same legs."""
        periods = np.column_stack([day.periods.first[self.source], self.last_period]).astype(np.uint8)
        keys = [row.tobytes() for row in np.hstack([np.packbits(self.members, axis=1), periods])]
        return np.array(
            sorted({key: at for at, key in reversed(list(enumerate(keys)))}.values()), dtype=np.int64
        )

    def legs(self, day: DayTables) -> tuple[Floats, Floats]:
        """Return two 0/1 tables, by tail and by period and head. A cut counts a leg that is 1 in both."""
        periods = np.arange(day.periods.closing + 1)
        in_time = (day.periods.first[self.source, None] <= periods) & (periods <= self.last_period[:, None])
        tails, heads = ~self.members, in_time[:, :, None] & self.members[:, None, :]
        if day.loop:
            # Its last leg stands for the one to node 0. Where that leg counts, the first one does not.
            heads[self.members[:, 0], day.periods.closing] = True
            tails[self.last_period == day.periods.closing, 0] = False
        return tails.astype(np.float64), heads.reshape(len(tails), len(periods) * len(day.costs)).astype(
            np.float64
        )


def at_any_time(day: DayTables, members: Bools) -> EntryCuts:
    return EntryCuts(members, np.zeros(len(members), np.int64), np.full(len(members), day.periods.closing))


def subtours(day: DayTables, flow: Floats) -> Bools:
    """Return sets without node 0 that a flow on the legs enters less than once."""
    first = int(day.loop)
    tails, heads = np.nonzero(flow[first:, first:] > 1e-7)
    support = Support(len(flow) - first, tails.copy(), heads.copy(), flow[first:, first:][tails, heads])
    sets = np.pad(violated_subtours(support), ((0, 0), (first, 0)))
    sets ^= sets[:, :1].copy()
    proper: Bools = sets[(sets.sum(axis=1) > 1) & ~sets[:, first:].all(axis=1)]
    return proper


def violated_cuts(day: DayTables, flow: Floats) -> EntryCuts:
    """Return the entry cuts that a flow violates. The flow is indexed by tail, period and head."""
    used = np.where(flow > MIN_FLOW, flow, 0.0)
    found = at_any_time(day, subtours(day, used.sum(axis=1)))
    used[:, -1, 0], used[:, -1, 1:] = used[:, -1].sum(axis=1), 0.0
    for period in range(day.periods.closing - 1):
        # Looking back from a stop that is due in this period, and ahead from one that opens in the next.
        _, sets = cut_off(used[:, : period + 1].sum(axis=1).T, np.flatnonzero(day.periods.last == period))
        found = found.joined(EntryCuts(sets, np.zeros(len(sets), np.int64), np.full(len(sets), period)))
        stops, sets = cut_off(
            used[:, period + 1 :].sum(axis=1), np.flatnonzero(day.periods.first == period + 1)
        )
        found = found.joined(EntryCuts(~sets, stops, np.full(len(sets), day.periods.closing)))
    tails, heads = found.legs(day)
    return found.where((tails @ flow.reshape(len(flow), -1) * heads).sum(axis=1) < ENOUGH_FLOW)


def cut_off(flow: Floats, stops: Ints, enough: float = ENOUGH_FLOW) -> tuple[Ints, Bools]:
    """Return the stops from which too little can flow to node 0, each with its side of a minimum cut."""
    tails, heads = np.nonzero(flow + flow.T)
    first_leg = np.searchsorted(tails, np.arange(len(flow) + 1))
    sets, scratch = np.zeros((len(stops), len(flow)), np.bool_), np.empty((2, len(flow)), np.int64)
    flow, room = np.ascontiguousarray(flow), np.empty(flow.shape)
    _find_cuts(flow, first_leg, heads.copy(), stops, enough, room, scratch, sets)
    return stops[~sets[:, 0]], sets[~sets[:, 0]]


@kernel
def _find_cuts(
    flow: Floats,
    first_leg: Ints,
    heads: Ints,
    stops: Ints,
    enough: float,
    room: Floats,
    scratch: Ints,
    sets: Bools,
) -> None:
    """Send flow from each stop to node 0 (Edmonds and Karp, 1972), and note what the last search reached."""
    came_from = scratch[0]
    for row in range(len(stops)):
        for tail in range(len(flow)):
            for leg in range(first_leg[tail], first_leg[tail + 1]):
                room[tail, heads[leg]] = flow[tail, heads[leg]]
        sent = 0.0
        while _search(room, first_leg, heads, stops[row], came_from, scratch[1], sets[row]) and sent < enough:
            more, node = 1.0, 0
            while node != stops[row]:
                more, node = min(more, room[came_from[node], node]), came_from[node]
            sent, node = sent + more, 0
            while node != stops[row]:
                room[came_from[node], node] -= more
                room[node, came_from[node]] += more
                node = came_from[node]


@lean_subroutine
def _search(
    room: Floats, first_leg: Ints, heads: Ints, stop: int, came_from: Ints, queue: Ints, reached: Bools
) -> bool:
    """Search breadth first from a stop, in the residual graph `room`, and tell whether node 0 was reached."""
    for node in range(len(reached)):
        reached[node] = node == stop
    queue[0], at, count = stop, 0, 1
    while at < count and not reached[0]:
        tail, at = queue[at], at + 1
        for leg in range(first_leg[tail], first_leg[tail + 1]):
            head = heads[leg]
            if room[tail, head] > MIN_FLOW and not reached[head]:
                reached[head], came_from[head], queue[count] = True, tail, head
                count += 1
    return bool(reached[0])
