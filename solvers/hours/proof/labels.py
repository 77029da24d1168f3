"""A label is a real partial route. These kernels extend labels by a stop, and drop dominated ones."""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import inlined, kernel
from solvers.hours.proof.network import Network
from solvers.hours.proof.sets import NONE, Record, Records, copy_with, has, mixed, within
from solvers.hours.proof.tables import DayTables
from solvers.hours.time_states import TAKES_LUNCH, TimeState, finished, lead_s, visited
from solvers.problem import Floats, Ints

LABEL = np.dtype(
    [
        *[(name, "f8") for name in ("now_s", "latest_s", "day_s", "cost", "dual_left", "bound", "rank")],
        ("lunch", "i8"),
        *[(name, "i4") for name in ("state", "parent", "next")],
        *[(name, "i2") for name in ("node", "end", "spare")],
    ],
    align=True,
)
"""`dual_left` sums the prices of the constraints still to be met. `bound` holds for any completion.

`end` is where the last leg goes. `spare` is how many more stops it may leave out.
A beam keeps the labels of least `rank`: infinity drops one.
"""


class Labels(NamedTuple):
    rows: Records
    done: Ints
    """For each label, the stops that it has visited or left out."""


class Cutoff(NamedTuple):
    limit: float
    """Only values under this are of interest, unless more stops are served."""
    ties: bool
    """Among equally long days, the cheapest is wanted."""
    time_weight: float
    """What a second of elapsed time adds to a label's rank."""


@kernel
def extend(
    day: DayTables,
    network: Network,
    cutoff: Cutoff,
    parents: Labels,
    first: int,
    last: int,
    labels: Labels,
    count: int,
    table: Records,
    worst_rank: float,
) -> tuple[int, int, float]:
    """Extend parents from `first` to `last`, or until `labels` is full.

    Return the next parent, the number of labels, and the least bound of those that ranked too badly.
    """
    dropped = math.inf
    for row in range(first, last):
        parent = parents.rows[row]
        first_arc, last_arc = (
            network.states[parent.state].first_arc,
            network.states[parent.state + 1].first_arc,
        )
        if count + last_arc - first_arc > len(labels.rows):
            return row, count, dropped
        for at in range(first_arc, last_arc):
            arc, label = network.arcs[at], labels.rows[count]
            if has(parents.done, row, arc.node) or not _step(day, network, cutoff, parent, arc, label):
                continue
            if label.rank > worst_rank:
                dropped = min(dropped, label.bound)
                continue
            label.parent = row
            copy_with(parents.done, row, arc.node, labels.done, count)
            count += _enter(day, cutoff, labels, count, table)
    return last, count, dropped


@kernel
def index(labels: Labels, count: int, table: Records) -> None:
    """Enter labels in an empty hash table."""
    for row in range(count):
        slot = _slot(labels, row, table)
        labels.rows[row].next, table[slot] = table[slot], row


@kernel
def finish(day: DayTables, rows: Records, figures: Floats) -> None:
    """Store the value, cost and finish of each label's route if it ends here. The finish is inf if late."""
    for row in range(len(rows)):
        label = rows[row]
        times = finished(day.rules, _times(label), day.travel_s[label.node, label.end])
        cost = label.cost + day.costs[label.node, label.end]
        figures[0, row] = times.day_s if day.rules.shortest_day else cost
        figures[1, row], figures[2, row] = cost, times.now_s


@inlined
def _step(
    day: DayTables, network: Network, cutoff: Cutoff, parent: Record, arc: Record, label: Record
) -> bool:
    """Make `label` the parent's route with one more arc. Tell whether it is on time and could be better."""
    tail, head, rules = parent.node, arc.node, day.rules
    label.cost = parent.cost + day.costs[tail, head]
    label.dual_left = parent.dual_left - network.duals.legs[tail, arc.kind, head] - day.visit_value[head]
    leg_s, rest = day.travel_s[tail, head], label.dual_left + network.rest[arc.to]
    least = parent.day_s + leg_s + day.visit_value[head] if rules.shortest_day else label.cost
    if least + rest >= cutoff.limit and not parent.spare:
        return False
    if arc.way == TAKES_LUNCH and not rules.shortest_day:
        no_lunch = visited(rules, _times(parent), leg_s, head, 0, tail == 0)
        if no_lunch.now_s <= rules.lunch_from_s:  # lunch on the next leg is never worse
            return False
    times = visited(rules, _times(parent), leg_s, head, arc.way, tail == 0)
    period = day.periods.of_kind[arc.kind]
    if not day.periods.starts_s[period] < times.now_s <= day.periods.ends_s[period]:
        return False
    label.now_s, label.latest_s, label.day_s, label.lunch = times
    label.state, label.node, label.spare = arc.to, head, parent.spare
    label.end = head if day.loop and tail == 0 else parent.end
    label.bound = (times.day_s if rules.shortest_day else label.cost) + rest
    label.rank = label.bound + cutoff.time_weight * (times.now_s - rules.start_s)
    return times.now_s < math.inf


@inlined
def _enter(day: DayTables, cutoff: Cutoff, labels: Labels, row: int, table: Records) -> bool:
    """Enter a label in the table unless another dominates it, and drop those that it dominates."""
    label, slot = labels.rows[row], _slot(labels, row, table)
    at, previous = table[slot], NONE
    while at != NONE:
        other = labels.rows[at]
        is_like = other.node == label.node and other.lunch == label.lunch and other.end == label.end
        if is_like and within(labels.done, at, labels.done, row) and other.spare == label.spare:
            if _dominates(day, cutoff, other, label):
                return False
            if _dominates(day, cutoff, label, other):
                other.rank = math.inf
        if other.rank < math.inf:
            previous = at
        elif previous == NONE:
            table[slot] = other.next
        else:
            labels.rows[previous].next = other.next
        at = other.next
    label.next, table[slot] = table[slot], row
    return True


@inlined
def _dominates(day: DayTables, cutoff: Cutoff, label: Record, other: Record) -> bool:
    """Tell whether a label does at least as well as another, however the two are extended."""
    if label.now_s > other.now_s:
        return False
    if not day.rules.shortest_day:
        return bool(label.cost <= other.cost)
    return lead_s(_times(label), _times(other)) >= 0 and (label.cost <= other.cost or not cutoff.ties)


@inlined
def _times(label: Record) -> TimeState:
    return TimeState(label.now_s, label.latest_s, label.day_s, label.lunch)


@inlined
def _slot(labels: Labels, row: int, table: Records) -> int:
    label = labels.rows[row]
    key = mixed(0, (label.node * 4 + label.lunch) * 1024 + label.end)
    for word in range(labels.done.shape[1]):
        key = mixed(key, labels.done[row, word])
    return key & (len(table) - 1)
