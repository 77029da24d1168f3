"""Tightening a network, by splitting its states (Ibaraki and Nakamura, 1994).

The paths are followed again, a stop at a time. Those in one old state stay merged only if they arrive at
about the same time, and agree on which of its node's remembered stops they have visited (Baldacci, Mingozzi
and Roberti, 2012). A merged state takes the earliest time, and the visits that all its paths share.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import inlined, kernel
from solvers.hours.proof.network import ARC, STATE, Network, priced
from solvers.hours.proof.sets import NONE, Records, add, copy_with, has, hash_table, mixed
from solvers.hours.proof.tables import DayTables
from solvers.hours.time_states import LUNCH_DUE, TAKES_LUNCH, TimeState, at_start, finished, visited
from solvers.problem import Deadline, Ints

MOST_GROUPS = 400_000
"""The most states at one position in the route."""
GROUP = np.dtype(
    [
        *[(name, "f8") for name in ("now_s", "latest_s", "reached")],
        *[(name, "i8") for name in ("key", "lunch")],
        *[(name, "i4") for name in ("old_state", "node", "end", "period", "next")],
    ]
)
"""A new state under construction. `reached` is the least reduced cost up to it, plus the duals' total."""


class Resolution(NamedTuple):
    """How finely states are split: by the remembered stops, and by time in steps of `step_s`."""

    memory: Ints
    """For each node, the set of stops that it remembers."""
    step_s: float


class _Layer(NamedTuple):
    groups: Records
    seen: Ints
    """For each group, the stops that all of its routes have visited."""
    maybe_seen: Ints
    """The stops that at least one of its routes has visited."""


def refined(
    day: DayTables, old: Network, detail: Resolution, limit: float, most_arcs: int, deadline: Deadline
) -> Network | None:
    """Return a finer network of the paths under `limit`, or None if it outgrows `most_arcs` or the time."""
    stops, room = len(day.costs) - 1, min(MOST_GROUPS, most_arcs // 4)
    states, arcs = np.empty(most_arcs // 2, STATE), np.empty(most_arcs, ARC)
    sets = np.empty((2, 2, room, detail.memory.shape[1]), np.int64)
    layer, following = (_Layer(np.empty(room, GROUP), seen, maybe_seen) for seen, maybe_seen in sets)
    times = at_start(day.rules)
    layer.groups[0] = times.now_s, times.latest_s, old.duals.total, 0, times.lunch, 0, 0, 0, 0, NONE
    layer.seen[0] = layer.maybe_seen[0] = 0
    first, count, used = 0, 1, 0
    for place in range(stops):
        table = hash_table(min(room, 8 * count + 2 * stops))
        current = layer._replace(groups=layer.groups[:count])
        made, used = _split(
            day, old, detail, limit, place, current, following, table, states, first, arcs, used
        )
        first, count, layer, following = first + count, made, following, layer
        if made == NONE or first + count >= len(states) or used + count > len(arcs) or deadline.passed():
            return None
    used = _close(day, layer._replace(groups=layer.groups[:count]), states, first, arcs, used)
    states[first + count] = used, 0
    return priced(states[: first + count + 1], arcs[:used], old.duals)


@kernel
def _split(
    day: DayTables,
    old: Network,
    detail: Resolution,
    limit: float,
    place: int,
    layer: _Layer,
    following: _Layer,
    table: Records,
    states: Records,
    first: int,
    arcs: Records,
    used: int,
) -> tuple[int, int]:
    """Give a layer's states their arcs. Return the size of the next layer, or NONE, and the arcs used."""
    count, next_first = 0, first + len(layer.groups)
    for row in range(len(layer.groups)):
        group = layer.groups[row]
        states[first + row].node, states[first + row].first_arc = group.node, used
        if not _is_possible(day, layer, row, place):
            continue
        before = TimeState(group.now_s, group.latest_s, 0.0, group.lunch)
        for at in range(old.states[group.old_state].first_arc, old.states[group.old_state + 1].first_arc):
            arc = old.arcs[at]
            node, period = arc.node, day.periods.of_kind[arc.kind]
            if has(layer.seen, row, node) or place >= day.last_place[node] or period < group.period:
                continue
            times = visited(day.rules, before, day.travel_s[group.node, node], node, arc.way, place == 0)
            value = _value(day, times, group.node, node) - day.visit_value[node]
            kind = day.periods.kind[period, group.period, arc.way & TAKES_LUNCH]
            reached = group.reached + value - old.duals.legs[group.node, kind, node]
            bound = reached + old.rest[arc.to]
            if times.now_s == math.inf or times.now_s > day.periods.ends_s[period] or bound >= limit:
                continue
            if times.lunch == LUNCH_DUE and day.periods.starts_s[period] > day.rules.lunch_over_s:
                continue
            if count == len(following.groups) or used == len(arcs):
                return NONE, used
            new = following.groups[count]
            new.now_s = max(times.now_s, day.periods.starts_s[period])
            new.latest_s, new.lunch, new.reached = max(times.latest_s, new.now_s), times.lunch, reached
            new.old_state, new.node, new.end = arc.to, node, node if day.loop and place == 0 else group.end
            new.period = period
            copy_with(layer.seen, row, node, following.seen, count)
            copy_with(layer.maybe_seen, row, node, following.maybe_seen, count)
            new.key = _key(day, detail, following, count)
            joined = _join(following, count, table)
            count += joined == count
            arcs[used] = arc
            arcs[used].value, arcs[used].to, arcs[used].kind = value, next_first + joined, kind
            used += 1
    return count, used


@kernel
def _close(day: DayTables, layer: _Layer, states: Records, first: int, arcs: Records, used: int) -> int:
    """Connect the last layer's states to the end, and return the arcs used."""
    groups = layer.groups
    for row in range(len(groups)):
        group = groups[row]
        states[first + row].node, states[first + row].first_arc = group.node, used
        before = TimeState(group.now_s, group.latest_s, 0.0, group.lunch)
        times = finished(day.rules, before, day.travel_s[group.node, group.end])
        if times.now_s < math.inf and _is_possible(day, layer, row, len(day.costs) - 1):
            arc = arcs[used]
            arc.value = _value(day, times, group.node, group.end)
            arc.to, arc.node, arc.way, arc.kind = (
                first + len(groups),
                group.end,
                0,
                day.periods.kind[day.periods.closing, group.period, 0],
            )
            used += 1
    return used


@inlined
def _value(day: DayTables, times: TimeState, tail: int, head: int) -> float:
    return times.day_s if day.rules.shortest_day else day.costs[tail, head]


@inlined
def _is_possible(day: DayTables, layer: _Layer, row: int, visits: int) -> bool:
    """Tell whether a group could hold a real route of so many visits that includes every closed stop."""
    group, least, most = layer.groups[row], 0, 0
    for stop in range(1, len(day.costs)):
        if group.now_s > day.last_leave_s[group.node, stop]:
            if not has(layer.maybe_seen, row, stop):
                return False
            add(layer.seen, row, stop)
        least += has(layer.seen, row, stop)
        most += has(layer.maybe_seen, row, stop)
    return least <= visits <= most


@inlined
def _key(day: DayTables, detail: Resolution, layer: _Layer, row: int) -> int:
    """Return a hash of what tells routes apart. If two hashes collide, the bound is only weaker."""
    group = layer.groups[row]
    key = mixed(1, int((group.now_s - day.rules.start_s) / detail.step_s))
    if day.rules.shortest_day and group.latest_s < day.rules.last_opening_s:  # it may yet have to wait
        key = mixed(key, int((group.latest_s - day.rules.start_s) / detail.step_s))
    for word in range(layer.seen.shape[1]):
        key = mixed(key, layer.seen[row, word] & detail.memory[group.node, word])
    return key


@inlined
def _join(layer: _Layer, row: int, table: Records) -> int:
    """Merge a new group into an equivalent one and return that row, or else add it to the table."""
    new = layer.groups[row]
    slot = mixed(new.key, (new.old_state * 4 + new.lunch) * 1024 + new.end) & (len(table) - 1)
    at = table[slot]
    while at != NONE:
        group = layer.groups[at]
        is_like = group.key == new.key and group.old_state == new.old_state and group.period == new.period
        if is_like and group.lunch == new.lunch and group.end == new.end:
            group.now_s, group.latest_s = min(group.now_s, new.now_s), max(group.latest_s, new.latest_s)
            group.reached = min(group.reached, new.reached)
            for word in range(layer.seen.shape[1]):
                layer.seen[at, word] &= layer.seen[row, word]
                layer.maybe_seen[at, word] |= layer.maybe_seen[row, word]
            return int(at)
        at = group.next
    new.next, table[slot] = table[slot], row
    return row
