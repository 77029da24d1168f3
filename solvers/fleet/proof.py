"""Proving one route best under its hours, by dynamic programming (Dumas and others, 1995).

A label is a partial route. All labels of one length are extended at once. One is dropped only if another at
the same stop, with the same stops still open to it, is as cheap and as early; or if it cannot beat the best
route known, because too few stops are open to it or because a spanning tree over them costs too much.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.fleet.hours import GRACE_S
from solvers.fleet.task import Task
from solvers.fleet.trees import TreeBound
from solvers.problem import Deadline, Floats, Ints
from solvers.tour import tour_length

MOST_STOPS = 62
"""A set of stops is the bits of one integer."""
MOST_WORK = 12_000_000
"""Labels made, times nodes, after which the proof is given up."""
TIE = 1e-10


@dataclass(frozen=True)
class Verdict:
    stops: list[int]
    lower_bound: float | None
    """Holds for every on-time route that serves everyone."""
    proven: bool


class _Labels(NamedTuple):
    node: Ints
    open_stops: Ints
    """One bit for each stop that is not yet visited and could still be."""
    hungry: NDArray[np.bool_]
    """Lunch is still to come."""
    leave_s: Floats
    cost: Floats
    parent: Ints

    def where(self, chosen: NDArray[Any]) -> "_Labels":
        return _Labels(*(column[chosen] for column in self))


def examine(task: Task, known: list[int], deadline: Deadline) -> Verdict:
    """Return the best route, if the work allowed suffices; or else the best seen, `known` included."""
    day = _Day(task)
    best, best_cost = known, tour_length(task.costs, [0, *known])
    trees = TreeBound(task.costs, [0, *known])
    layers = [day.first_label()]
    work, bound = 0, None
    while len(layers[-1].node):
        labels, served = layers[-1], len(layers) - 1
        totals = np.where(day.can_finish(labels), labels.cost + task.costs[labels.node, 0], math.inf)
        last = int(totals.argmin())
        if (
            served
            and totals[last] < math.inf
            and (-served, totals[last]) < (-len(best), best_cost * (1 - TIE))
        ):
            best, best_cost = _route(layers, last), float(totals[last])

        spare = served + np.bitwise_count(labels.open_stops).astype(np.int64) - len(best)
        steps = day.members(labels.open_stops) & (spare >= 0)[:, None]
        # With no stop to spare, a label must visit all that are open to it, so the tree bounds its cost.
        tight = np.flatnonzero((spare == 0) & (labels.open_stops != 0))
        sets, which = np.unique(labels.open_stops[tight], return_inverse=True)
        least = (
            labels.cost[tight, None] + task.costs[labels.node[tight]] + trees.onward(day.members(sets))[which]
        )
        steps[tight] &= least < best_cost * (1 - TIE)
        if len(best) == task.stops:
            bound = max(bound or 0.0, min(best_cost, float(least.min(initial=math.inf))) * (1 - TIE))

        work += int(steps.sum()) * len(task.costs)
        if work > MOST_WORK or (steps.any() and deadline.passed()):
            return Verdict(best, bound, False)
        following = day.extended(labels, *np.nonzero(steps))
        enough = served + 1 + np.bitwise_count(following.open_stops).astype(np.int64) >= len(best)
        layers.append(_undominated(following.where(enough)))
    return Verdict(best, bound, True)


class _Day:
    """The rules of `timing.timetable`, for many labels at once."""

    def __init__(self, task: Task) -> None:
        self._costs, self._hours = task.costs, task.hours
        self._lunch = task.hours.lunch_due
        self._windows = task.hours.window_table() + np.array([0, GRACE_S, 0, GRACE_S])
        self._service_s = np.array([0.0, *task.hours.service_s[1:]])
        self._bits = 1 << np.arange(len(task.costs), dtype=np.int64)
        # By way of other stops, a trip may be quicker than the direct leg.
        quickest_s = np.array(task.hours.travel_s, dtype=np.float64)
        for via in task.hours.stops:
            quickest_s = np.minimum(
                quickest_s, quickest_s[:, via, None] + self._service_s[via] + quickest_s[via]
            )
        last_start_s = np.minimum(
            self._windows[:, 1::2].max(axis=1),
            task.hours.end_s + GRACE_S - self._service_s - quickest_s[:, 0],
        )
        last_start_s[self._windows[:, 0] > last_start_s + GRACE_S] = -math.inf
        self._last_leave_s = last_start_s - quickest_s + GRACE_S

    def members(self, sets: Ints) -> NDArray[np.bool_]:
        return (sets[:, None] & self._bits).astype(np.bool_)

    def first_label(self) -> _Labels:
        depot, leave_s = np.zeros(1, dtype=np.int64), np.array([float(self._hours.start_s)])
        open_stops = self._bits[1:].sum() & self._within_reach(depot, leave_s)
        return _Labels(depot, open_stops, np.array([self._lunch is not None]), leave_s, np.zeros(1), depot)

    def can_finish(self, labels: _Labels) -> NDArray[np.bool_]:
        finish_s = labels.leave_s + self._hours.travel_s[labels.node, 0]
        if lunch := self._lunch:
            finish_s = finish_s + lunch.duration_s * (labels.hungry & (finish_s > lunch.latest_s + GRACE_S))
        return np.asarray(finish_s <= self._hours.end_s + GRACE_S)

    def extended(self, labels: _Labels, parent: Ints, node: Ints) -> _Labels:
        """Return the labels that go on from each parent to its node in time, with lunch on the way or not."""
        ready_s = labels.leave_s[parent] + self._hours.travel_s[labels.node[parent], node]
        hungry = labels.hungry[parent]
        if lunch := self._lunch:
            fed_s = np.maximum(ready_s[hungry], lunch.earliest_s) + lunch.duration_s
            parent, node = np.append(parent, parent[hungry]), np.append(node, node[hungry])
            ready_s, hungry = np.append(ready_s, fed_s), np.append(hungry, np.zeros(len(fed_s), dtype=bool))
        opens, closes, reopens, recloses = self._windows[node].T
        leave_s = np.maximum(ready_s, np.where(ready_s <= closes, opens, reopens)) + self._service_s[node]
        in_time = ready_s <= np.maximum(closes, recloses)
        if lunch:
            in_time &= ~hungry | (leave_s <= lunch.latest_s + GRACE_S)
        open_stops = labels.open_stops[parent] & ~self._bits[node] & self._within_reach(node, leave_s)
        cost = labels.cost[parent] + self._costs[labels.node[parent], node]
        return _Labels(node, open_stops, hungry, leave_s, cost, parent).where(in_time)

    def _within_reach(self, node: Ints, leave_s: Floats) -> Ints:
        reach: Ints = (leave_s[:, None] <= self._last_leave_s[node]) @ self._bits
        return reach


def _undominated(labels: _Labels) -> _Labels:
    """Among labels in the same state, keep each one that is earlier than all the cheaper ones."""
    if not len(labels.node):
        return labels
    place = 2 * labels.node + labels.hungry
    order = np.lexsort((labels.leave_s, labels.cost, place, labels.open_stops))
    labels, place = labels.where(order), place[order]
    state = np.cumsum(np.append(False, (np.diff(place) != 0) | (np.diff(labels.open_stops) != 0)))
    # One running minimum serves all states, since each state's times rank below those of the one before.
    lateness = np.unique(labels.leave_s, return_inverse=True)[1] - state * len(state)
    return labels.where(np.append(True, lateness[1:] < np.minimum.accumulate(lateness)[:-1]))


def _route(layers: list[_Labels], label: int) -> list[int]:
    stops = []
    for labels in reversed(layers[1:]):
        stops.append(int(labels.node[label]))
        label = int(labels.parent[label])
    return stops[::-1]
