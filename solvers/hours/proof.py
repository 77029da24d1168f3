"""Proving one route best under its hours, by dynamic programming (Dumas and others, 1995).

A label is a partial route. All labels of one length are extended at once. One is dropped only if another at
the same stop, with the same stops still open to it, is as good in every way; or if it cannot beat the best
route known, because too few stops are open to it or because a spanning tree over them takes too much.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.hours.clocks import HUNGRY, Clocks, Timekeeper, undominated
from solvers.hours.departure import SAME_S
from solvers.hours.problem import SAME_SHARE, DayProblem, Order
from solvers.hours.reach import Reach
from solvers.hours.trees import TreeBound
from solvers.problem import Deadline, Floats, Ints

MOST_STOPS = 62
"""A set of stops is the bits of one integer."""
MOST_WORK = 12_000_000
"""Labels made, times nodes, after which the proof is given up."""
BEAM_WORK = 2_000_000
"""The labels of one length that a beam keeps, times the square of the nodes."""


@dataclass(frozen=True)
class Verdict:
    order: Order
    lower_bound: float | None
    """Holds for every on-time route that serves everyone."""
    proven: bool


class _Labels(NamedTuple):
    node: Ints
    end: Ints
    """Where the last leg goes."""
    open_stops: Ints
    """One bit for each stop that is not yet visited and could still be."""
    cost: Floats
    parent: Ints
    clocks: Clocks

    def where(self, chosen: NDArray[Any]) -> "_Labels":
        return _Labels._make([*(column[chosen] for column in self[:-1]), self.clocks.where(chosen)])


class _Steps(NamedTuple):
    """Labels, each with a stop to go to next, and the least that any route which goes on so comes to."""

    label: Ints
    node: Ints
    spare: Ints
    """How many more stops than the best route it might serve."""
    value: Floats
    cost: Floats
    finish_s: Floats

    def where(self, chosen: NDArray[Any]) -> "_Steps":
        return _Steps(*(column[chosen] for column in self))


def examine(
    problem: DayProblem, known: Order, deadline: Deadline, *, beam: bool = False, effort: float = 1.0
) -> Verdict:
    """Return a route of the best value, if the work allowed suffices; or else the best seen.

    `known` is on time. A `beam` also looks for the winner among routes of the same value. It never gives
    up, but keeps only the most promising labels, and proves something only if that was all of them.
    """
    day, best = _Day(problem, known), known
    layers = [day.first_labels()]
    width = BEAM_WORK // len(problem.costs) ** 2
    work, bound, whole = 0, None, True
    while len(layers[-1].node):
        labels, served = layers[-1], len(layers) - 1
        if served >= max(1, len(best) - 1) and (last := day.best_finisher(labels)) is not None:
            best = problem.best([best, _route(layers, last)])
        score = problem.score(best)

        steps = day.steps(labels, served - (len(best) - 1))
        to_beat = score.value - problem.slack(score.value)
        hopeful = problem.improves(score, steps.value, steps.cost, steps.finish_s)
        steps = steps.where((steps.spare > 0) | (hopeful if beam else steps.value < to_beat))
        if whole and not score.left_out:
            bound = max(bound or 0.0, min(to_beat, (1 - SAME_SHARE) * steps.value.min(initial=math.inf)))

        if beam and len(steps.node) > width:
            promise = np.lexsort((steps.finish_s, steps.cost, steps.value.round(3), -steps.spare))
            steps, whole = steps.where(promise[:width]), False
        work += len(steps.node) * len(problem.costs)
        if (work > effort * MOST_WORK and not beam) or (len(steps.node) and deadline.passed()):
            return Verdict(best, bound, False)
        following = day.extended(labels, steps, is_first=not served)
        enough = served + 1 + _count(following.open_stops) >= len(best) - 1
        layers.append(day.undominated(following.where(enough)))
    return Verdict(best, bound, whole)


class _Day:
    """What can be done with labels."""

    def __init__(self, problem: DayProblem, known: Order) -> None:
        self._problem, self._costs, self._hours = problem, problem.costs, problem.hours
        self._keeper = Timekeeper(problem.hours, shortest_day=problem.shortest_day)
        self._reach = Reach(problem)
        self._bits = 1 << np.arange(len(self._costs), dtype=np.int64)
        costs = self._reach.tolled_costs if len(known) == len(self._costs) else self._costs
        self._trees = TreeBound(costs, known[1:] if problem.loop else known)

    def first_labels(self) -> _Labels:
        clocks = self._keeper.at_start()
        depot = np.zeros(len(clocks.now_s), dtype=np.int64)
        open_stops = self._bits[1:].sum() & self._within_reach(depot, clocks.now_s)
        return _Labels(depot, depot, open_stops, np.zeros(len(depot)), depot, clocks)

    def best_finisher(self, labels: _Labels) -> int | None:
        """Return the label that makes the best route if it ends here, or None if none can."""
        clocks = self._keeper.finished(labels.clocks, self._hours.travel_s[labels.node, labels.end])
        if not len(clocks.source):
            return None
        cost = (labels.cost + self._costs[labels.node, labels.end])[clocks.source]
        value = clocks.day_s if self._problem.shortest_day else cost
        best = value <= value.min() + self._problem.slack(value.min())
        best &= cost <= cost[best].min() * (1 + SAME_SHARE)
        return int(clocks.source[best][clocks.now_s[best].argmin()])

    def steps(self, labels: _Labels, lead: int) -> _Steps:
        """Return the steps that could serve as many stops as the best route. The labels have `lead` more."""
        spare, members = lead + _count(labels.open_stops), self._members(labels.open_stops)
        label, node = np.nonzero(members & (spare >= 0)[:, None])
        # With no stop to spare, a label must visit all that are open to it, so they bound what is left.
        bound_to = members & (spare == 0)[:, None]
        rest = self._costs[labels.node[label], node]
        rest_s = self._hours.travel_s[labels.node[label], node] + (bound_to @ self._reach.service_s)[label]
        tight = spare[label] == 0
        onward = self._onward(labels, label[tight], node[tight])
        rest[tight] += onward
        rest_s[tight] += self._problem.pace_s * onward

        clocks = labels.clocks
        if lunch := self._hours.lunch_due:
            eats = (clocks.lunch[label] == HUNGRY) & (clocks.now_s[label] + rest_s > lunch.latest_s + SAME_S)
            rest_s += eats * lunch.duration_s
        first_finish_s = np.where(bound_to, self._reach.first_finish_s, -math.inf).max(axis=1)
        finish_s = np.maximum(clocks.now_s[label] + rest_s, first_finish_s[label])
        value = cost = labels.cost[label] + rest
        if self._problem.shortest_day:
            last_leave_s = np.where(bound_to, self._reach.last_leave_s[labels.node], math.inf).min(axis=1)
            last_departure_s = np.minimum(clocks.last_departure_s, last_leave_s - clocks.busy_s)
            value = np.maximum(clocks.busy_s[label] + rest_s, finish_s - last_departure_s[label])
        steps = _Steps(label, node, spare[label], value, cost, finish_s)
        return steps.where(finish_s <= self._hours.end_s + SAME_S)

    def _onward(self, labels: _Labels, label: Ints, node: Ints) -> Floats:
        """Bound the cost from each node through its label's other open stops to the end."""
        if not len(label):
            return np.zeros(0)
        distinct, of_step = np.unique(label, return_inverse=True)
        sets, which = np.unique(labels.open_stops[distinct], return_inverse=True)
        nodes = len(self._costs)
        pairs, which = np.unique(which * nodes + labels.end[distinct], return_inverse=True)
        bounds = self._trees.onward(self._members(sets[pairs // nodes]), pairs % nodes)
        return np.asarray(bounds[which[of_step], node])

    def extended(self, labels: _Labels, steps: _Steps, *, is_first: bool) -> _Labels:
        """Return the labels that take these steps in time."""
        leg_s = self._hours.travel_s[labels.node[steps.label], steps.node]
        clocks = self._keeper.visited(labels.clocks.where(steps.label), leg_s, steps.node, is_first=is_first)
        parent, node = steps.label[clocks.source], steps.node[clocks.source]
        end = node if is_first and self._problem.loop else labels.end[parent]
        open_stops = labels.open_stops[parent] & ~self._bits[node] & self._within_reach(node, clocks.now_s)
        cost = labels.cost[parent] + self._costs[labels.node[parent], node]
        return _Labels(node, end, open_stops, cost, parent, clocks)

    def undominated(self, labels: _Labels) -> _Labels:
        clocks = labels.clocks
        place = (clocks.lunch * len(self._costs) + labels.end) * len(self._costs) + labels.node
        burdens = [labels.cost, clocks.now_s]
        if self._problem.shortest_day:
            burdens += [clocks.busy_s, -clocks.last_departure_s]
        return labels.where(undominated([place, labels.open_stops], burdens))

    def _members(self, sets: Ints) -> NDArray[np.bool_]:
        return (sets[:, None] & self._bits).astype(np.bool_)

    def _within_reach(self, node: Ints, leave_s: Floats) -> Ints:
        reach: Ints = (leave_s[:, None] <= self._reach.last_leave_s[node]) @ self._bits
        return reach


def _count(sets: Ints) -> Ints:
    return np.bitwise_count(sets).astype(np.int64)


def _route(layers: list[_Labels], label: int) -> Order:
    order = []
    for labels in reversed(layers):
        order.append(int(labels.node[label]))
        label = int(labels.parent[label])
    return tuple(order[::-1])
