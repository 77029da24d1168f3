"""Dynamic programming over all orders (Dumas and others, 1995), a stop at a time, within a beam.

A sweep whose beam drops no label has seen every route that could be better. One that drops some still knows
the least of their bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.hours.departure import SAME_S
from solvers.hours.problem import SAME_SHARE, Order
from solvers.hours.proof.labels import LABEL, Cutoff, Labels, extend, finish, index
from solvers.hours.proof.lookahead import look_ahead
from solvers.hours.proof.network import Network
from solvers.hours.proof.sets import NONE, Records, hash_table
from solvers.hours.proof.tables import DayTables
from solvers.hours.time_states import at_start
from solvers.problem import Deadline

LABELS_AT_ONCE = 5_000
"""The deadline is checked after this many labels."""


class Found(NamedTuple):
    """The result of a sweep."""

    order: Order | None
    """The best of its routes with the most stops."""
    value: float
    dropped: float
    """The least bound of the labels that the beam or the time limit dropped. Infinity if there are none."""


def sweep(
    day: DayTables, network: Network, cutoff: Cutoff, serving: int, width: int, deadline: Deadline
) -> Found:
    """Look for the best route that serves at least so many stops, with `width` labels of each length."""
    beam = _Beam(day, network, cutoff, width)
    labels = beam.first(spare=len(day.costs) - 1 - serving)
    trail: list[tuple[Records, Records]] = []
    order, value = None, math.inf
    while len(labels.rows) and len(trail) < len(day.costs) - 1:
        labels = beam.following(labels, deadline)
        trail.append((labels.rows["node"].copy(), labels.rows["parent"].copy()))
        if len(trail) >= serving and (best := _best_finisher(day, labels.rows)):
            order, value = _route(trail, best[0]), best[1]
    return Found(order, value, beam.dropped)


class _Beam:
    def __init__(self, day: DayTables, network: Network, cutoff: Cutoff, width: int) -> None:
        self._day, self._network, self._cutoff, self._width = day, network, cutoff, width
        most_arcs = int(np.diff(network.states["first_arc"]).max())
        room = 2 * width + max(most_arcs, 8 * len(day.costs))
        self._new = Labels(np.empty(room, LABEL), np.empty((room, network.duals.sets.shape[1]), np.int64))
        self.dropped = math.inf

    def first(self, spare: int) -> Labels:
        rows = np.zeros(1, LABEL)
        rows["now_s"], rows["latest_s"], rows["day_s"], rows["lunch"] = at_start(self._day.rules)
        rows["dual_left"], rows["bound"] = self._network.duals.total, self._network.bound
        rows["spare"] = spare
        return Labels(rows, np.zeros_like(self._new.done[:1]))

    def following(self, parents: Labels, deadline: Deadline) -> Labels:
        """Return the best labels with one more stop, or none if time runs out."""
        day, network, cutoff, new = self._day, self._network, self._cutoff, self._new
        table = hash_table(min(len(new.rows), 16 * len(parents.rows) + len(day.costs)))
        row = count = judged = 0
        worst = math.inf
        while True:
            if deadline.passed():
                self.dropped = min(self.dropped, float(parents.rows["bound"].min()))
                return Labels(new.rows[:0], new.done[:0])
            last = min(row + LABELS_AT_ONCE, len(parents.rows))
            row, count, dropped = extend(day, network, cutoff, parents, row, last, new, count, table, worst)
            self.dropped = min(self.dropped, dropped)
            if row == last < len(parents.rows):
                continue
            while judged < count and not deadline.passed():
                first, judged = judged, min(count, judged + LABELS_AT_ONCE)
                look_ahead(day, network.duals, cutoff, new, first, judged)
            if judged < count:
                continue
            best = self._best(count)
            if row == len(parents.rows):
                return best
            count = judged = len(best.rows)
            if count == self._width:
                worst = float(best.rows["rank"].max())
            new.rows[:count], new.done[:count] = best
            table.fill(NONE)
            index(new, count, table)

    def _best(self, count: int) -> Labels:
        rows = self._new.rows[:count]
        ranks = np.ascontiguousarray(rows["rank"])
        kept = np.flatnonzero(ranks < math.inf)
        if len(kept) > self._width:
            kept = kept[np.argsort(ranks[kept])]
            self.dropped = min(self.dropped, float(rows["bound"][kept[self._width :]].min()))
            kept = kept[: self._width]
        return Labels(rows.take(kept), self._new.done.take(kept, axis=0))


def _best_finisher(day: DayTables, rows: Records) -> tuple[int, float] | None:
    """Return the label that makes the best route if it ends here, and its value; or None if none can."""
    values, costs, finishes_s = figures = np.empty((3, len(rows)))
    finish(day, rows, figures)
    best = finishes_s < math.inf
    if not best.any():
        return None
    value = float(values[best].min())
    best &= values <= value + (SAME_S if day.rules.shortest_day else SAME_SHARE * value)
    best &= costs <= costs[best].min() * (1 + SAME_SHARE)
    return int(np.where(best, finishes_s, math.inf).argmin()), value


def _route(trail: list[tuple[Records, Records]], label: int) -> Order:
    order = []
    for nodes, parents in reversed(trail):
        order.append(int(nodes[label]))
        label = parents[label]
    return (0, *order[::-1])
