"""A day as a graph with a copy of each stop in each of a few layers, such as the morning and the afternoon.

The layers are separated by *borders*: moments at which many stops close, or open. A leg is past a closing if
the visit at its head starts later, and past an opening if the visit at its tail does. It lies in the layer
after the last border that it is past, and the last leg in the top layer. So every on-time route is a path
that goes up through the layers, and the legs between an opening and a closing have to fit between the two.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.day_hours import GRACE_S
from solvers.hours.departure import SAME_S
from solvers.hours.proof.periods import clusters
from solvers.hours.proof.tables import DayTables
from solvers.hours.time_states import CompiledHours
from solvers.problem import Floats, Ints

MOST_CLOSINGS, MOST_OPENINGS = 3, 2


class Border(NamedTuple):
    moment_s: float
    is_closing: bool


class Layers(NamedTuple):
    """Each array holds a figure for each arc. An arc is a leg, or a step up to a stop's next copy."""

    nodes: int
    height: int
    tails: Ints
    heads: Ints
    """A stop's copy in a layer is number `layer * nodes + stop`. Node 0 has no copies."""
    layer: Ints
    costs: Floats
    loads: Floats
    """For each interval between borders, the share of it that each arc takes, capped at 2."""

    @property
    def is_leg(self) -> Bools:
        is_leg: Bools = self.tails % self.nodes != self.heads % self.nodes
        return is_leg


def borders_of(day: DayTables) -> list[Border]:
    """Return the moments at which the most stops close or open, in order. Any would give valid bounds."""
    rules, near_s = day.rules, 0.01 * day.span_s
    opens, closes, reopens, recloses = rules.windows_s[1:].T
    openings_s = np.append(opens, reopens[reopens != opens])
    closings_s = np.append(closes, recloses[recloses != closes])
    until_s = min(rules.end_s, max(rules.start_s, day.first_start_s.max()) + 2 * day.span_s)

    def clusters_s(moments_s: Floats, sign: int) -> list[float]:
        """Return a moment just after each cluster, or with a sign of -1, just before it."""
        within_s = moments_s[(rules.start_s + near_s < moments_s) & (moments_s < until_s)]
        return [sign * (moment_s + SAME_S) for moment_s in clusters(sign * within_s, near_s, len(opens))]

    borders = [Border(moment_s, is_closing=True) for moment_s in clusters_s(closings_s, 1)[:MOST_CLOSINGS]]
    # Of several openings in a row, only the first is worth its layer.
    for moment_s in sorted(clusters_s(openings_s, -1)[:MOST_OPENINGS]):
        earlier = [border for border in borders if border.moment_s < moment_s]
        if not earlier or max(earlier).is_closing:
            borders.append(Border(moment_s, is_closing=False))
    return sorted(borders)


def layers_of(day: DayTables, legs: Bools, borders: list[Border]) -> Layers:
    """Return the graph of the on-time routes through all stops by these legs. It is not for loops."""
    nodes, top = len(legs), len(borders)
    moments_s = np.array([border.moment_s for border in borders])
    work_s = day.rules.service_s[:, None] + day.travel_s
    parts = []
    for layer in range(top + 1):
        starts_s = _first_starts_s(day, work_s, borders, layer)
        tails, heads = np.nonzero(legs & (starts_s < math.inf))
        # The leg after a visit is past every border before that visit.
        next_layer = np.maximum(layer, np.searchsorted(moments_s, starts_s[tails, heads] - SAME_S / 2))
        copies = np.where(tails, tails + layer * nodes, 0), heads + next_layer * nodes
        parts.append((*copies, np.full(len(tails), layer)))
    last_stops = np.flatnonzero(legs[:, 0])
    parts.append((last_stops + top * nodes, np.zeros_like(last_stops), np.full(len(last_stops), top)))
    lower = np.flatnonzero(np.arange(top * nodes) % nodes)
    parts.append((lower, lower + nodes, lower // nodes))

    tails, heads, layers = map(np.concatenate, zip(*parts, strict=True))
    ends = tails % nodes, heads % nodes
    is_leg = ends[0] != ends[1]
    arcs_s = is_leg * work_s[ends]
    loads = [
        np.minimum(arcs_s / (room_s + SAME_S), 2.0) * ((first <= layers) & (layers <= last))
        for first, last, room_s in _intervals(day.rules, borders, float(arcs_s.max(initial=0.0)))
    ]
    costs = is_leg * day.costs[ends]
    return Layers(nodes, top + 1, tails, heads, layers, costs, np.reshape(loads, (-1, len(tails))))


def _first_starts_s(day: DayTables, work_s: Floats, borders: list[Border], layer: int) -> Floats:
    """Return the first start at the head of each leg in a layer. Infinity says that it cannot lie there."""
    rules, nodes = day.rules, len(work_s)
    tail_from_s = head_from_s = rules.start_s
    if layer:
        head_from_s = borders[layer - 1].moment_s
        tail_from_s = rules.start_s if borders[layer - 1].is_closing else head_from_s
    tail_by_s = borders[layer].moment_s if layer < len(borders) else math.inf
    head_by_s = min((moment_s for moment_s, is_closing in borders[layer:] if is_closing), default=math.inf)

    tails_s = _next_start_s(day, np.full(nodes, tail_from_s))
    tails_s[0] = rules.start_s if tail_from_s <= rules.start_s else math.inf
    tails_s[tails_s > tail_by_s + GRACE_S] = math.inf
    heads_s = _next_start_s(day, np.maximum(head_from_s, tails_s[:, None] + work_s))
    heads_s[heads_s > head_by_s + GRACE_S] = heads_s[:, 0] = math.inf
    return heads_s


def _next_start_s(day: DayTables, ready_s: Floats) -> Floats:
    """Return when each stop's visit can start at the earliest, or infinity. The last axis is the stop."""
    opens, closes, reopens, _ = day.rules.windows_s.T
    ready_s = np.maximum(ready_s, day.first_start_s)
    start_s = np.maximum(ready_s, np.where(ready_s <= closes + 2 * GRACE_S, opens, reopens))
    return np.where(start_s + day.rules.service_s <= day.last_finish_s + 2 * GRACE_S, start_s, math.inf)


def _intervals(rules: CompiledHours, borders: list[Border], longest_s: float) -> list[tuple[int, int, float]]:
    """Return the first layer, last layer and seconds of each interval: start or opening, to closing."""
    intervals = []
    for last, (until_s, is_closing) in enumerate([*borders, Border(rules.end_s, is_closing=True)]):
        if not is_closing or until_s == math.inf:
            continue
        # A rep who is still at work after lunchtime has had lunch, or has left after it.
        lunch_s = min(rules.lunch_takes_s, rules.lunch_over_s - rules.start_s) if rules.has_lunch else 0.0
        intervals.append((0, last, max(until_s - lunch_s, min(until_s, rules.lunch_by_s)) - rules.start_s))
        for at, opening in enumerate(borders[:last]):
            if opening.is_closing:
                continue
            # One long leg may reach from before the opening to after a closing, or be the last leg.
            early_s = [moment_s - longest_s for moment_s, closes in borders[at:last] if closes]
            room_s = until_s - min([opening.moment_s, *early_s])
            intervals.append((at + 1, last, max(room_s, longest_s) if last == len(borders) else room_s))
    return intervals
