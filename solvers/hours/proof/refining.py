"""Making a network truer, by splitting its states (Ibaraki and Nakamura, 1994).

The routes are followed again, a stop at a time. Those in one old state stay together only if they are there
at about the same time, and have visited the same of the stops that its node remembers (Baldacci, Mingozzi
and Roberti, 2012). The new state gets the best of each: the earliest time, and the visits that all share.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import inlined, kernel
from solvers.hours.clocks import EATS, HUNGRY, Clock, at_start, finished, visited
from solvers.hours.proof.network import ARC, STATE, Network, priced
from solvers.hours.proof.sets import NONE, Records, add, copy_with, has, hash_table, mixed
from solvers.hours.proof.tables import DayTables
from solvers.problem import Deadline, Ints

MOST_GROUPS = 400_000
"""The most states at one position in the route."""
GROUP = np.dtype(
    [
        *[(name, "f8") for name in ("now_s", "latest_s", "reached")],
        *[(name, "i8") for name in ("key", "lunch")],
        *[(name, "i4") for name in ("old_state", "node", "end", "era", "next")],
    ]
)
"""A new state in the making. `reached` is the least value up to it, plus the pay that is still owed."""


class Grain(NamedTuple):
    """What tells routes apart."""

    memory: Ints
    """For each node, the set of stops that it remembers."""
    step_s: float


class _Layer(NamedTuple):
    groups: Records
    seen: Ints
    """For each group, the stops that all of its routes have visited."""
    maybe_seen: Ints
    """Those that any of them has."""


def refined(
    day: DayTables, old: Network, grain: Grain, limit: float, most_arcs: int, deadline: Deadline
) -> Network | None:
    """Return a finer network of the paths under `limit`, or None if it outgrows `most_arcs` or the time."""
    stops, room = len(day.costs) - 1, min(MOST_GROUPS, most_arcs // 4)
    states, arcs = np.empty(most_arcs // 2, STATE), np.empty(most_arcs, ARC)
    sets = np.empty((2, 2, room, grain.memory.shape[1]), np.int64)
    layer, following = (_Layer(np.empty(room, GROUP), seen, maybe_seen) for seen, maybe_seen in sets)
    clock = at_start(day.rules)
    layer.groups[0] = clock.now_s, clock.latest_s, old.pay.total, 0, clock.lunch, 0, 0, 0, 0, NONE
    layer.seen[0] = layer.maybe_seen[0] = 0
    first, count, used = 0, 1, 0
    for place in range(stops):
        table = hash_table(min(room, 8 * count + 2 * stops))
        current = layer._replace(groups=layer.groups[:count])
        made, used = _split(
            day, old, grain, limit, place, current, following, table, states, first, arcs, used
        )
        first, count, layer, following = first + count, made, following, layer
        if made == NONE or first + count >= len(states) or used + count > len(arcs) or deadline.passed():
            return None
    used = _close(day, layer._replace(groups=layer.groups[:count]), states, first, arcs, used)
    states[first + count] = used, 0
    return priced(states[: first + count + 1], arcs[:used], old.pay)


@kernel
def _split(
    day: DayTables,
    old: Network,
    grain: Grain,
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
        before = Clock(group.now_s, group.latest_s, 0.0, group.lunch)
        for at in range(old.states[group.old_state].first_arc, old.states[group.old_state + 1].first_arc):
            arc = old.arcs[at]
            node, era = arc.node, day.eras.of_kind[arc.kind]
            if has(layer.seen, row, node) or place >= day.last_place[node] or era < group.era:
                continue
            clock = visited(day.rules, before, day.travel_s[group.node, node], node, arc.way, place == 0)
            value = _value(day, clock, group.node, node) - day.visit_value[node]
            kind = day.eras.kind[era, group.era, arc.way & EATS]
            reached = group.reached + value - old.pay.legs[group.node, kind, node]
            bound = reached + old.rest[arc.to]
            if clock.now_s == math.inf or clock.now_s > day.eras.ends_s[era] or bound >= limit:
                continue
            if clock.lunch == HUNGRY and day.eras.starts_s[era] > day.rules.lunch_over_s:
                continue
            if count == len(following.groups) or used == len(arcs):
                return NONE, used
            new = following.groups[count]
            new.now_s = max(clock.now_s, day.eras.starts_s[era])
            new.latest_s, new.lunch, new.reached = max(clock.latest_s, new.now_s), clock.lunch, reached
            new.old_state, new.node, new.end = arc.to, node, node if day.loop and place == 0 else group.end
            new.era = era
            copy_with(layer.seen, row, node, following.seen, count)
            copy_with(layer.maybe_seen, row, node, following.maybe_seen, count)
            new.key = _key(day, grain, following, count)
            joined = _join(following, count, table)
            count += joined == count
            arcs[used] = arc
            arcs[used].value, arcs[used].to, arcs[used].kind = value, next_first + joined, kind
            used += 1
    return count, used


@kernel
def _close(day: DayTables, layer: _Layer, states: Records, first: int, arcs: Records, used: int) -> int:
    """Lead the last layer's states to the end, and return the arcs used."""
    groups = layer.groups
    for row in range(len(groups)):
        group = groups[row]
        states[first + row].node, states[first + row].first_arc = group.node, used
        before = Clock(group.now_s, group.latest_s, 0.0, group.lunch)
        clock = finished(day.rules, before, day.travel_s[group.node, group.end])
        if clock.now_s < math.inf and _is_possible(day, layer, row, len(day.costs) - 1):
            arc = arcs[used]
            arc.value = _value(day, clock, group.node, group.end)
            arc.to, arc.node, arc.way, arc.kind = (
                first + len(groups),
                group.end,
                0,
                day.eras.kind[day.eras.closing, group.era, 0],
            )
            used += 1
    return used


@inlined
def _value(day: DayTables, clock: Clock, tail: int, head: int) -> float:
    return clock.day_s if day.rules.shortest_day else day.costs[tail, head]


@inlined
def _is_possible(day: DayTables, layer: _Layer, row: int, visits: int) -> bool:
    """Tell whether a group could hold a true route of so many visits, with all for which it is too late."""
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
def _key(day: DayTables, grain: Grain, layer: _Layer, row: int) -> int:
    """Return a hash of what tells routes apart. If two hashes meet by chance, the bound is only weaker."""
    group = layer.groups[row]
    key = mixed(1, int((group.now_s - day.rules.start_s) / grain.step_s))
    if day.rules.shortest_day and group.latest_s < day.rules.last_opening_s:  # it may yet have to wait
        key = mixed(key, int((group.latest_s - day.rules.start_s) / grain.step_s))
    for word in range(layer.seen.shape[1]):
        key = mixed(key, layer.seen[row, word] & grain.memory[group.node, word])
    return key


@inlined
def _join(layer: _Layer, row: int, table: Records) -> int:
    """Merge a new group into its like and return that one's row, or else enter it in the table."""
    new = layer.groups[row]
    slot = mixed(new.key, (new.old_state * 4 + new.lunch) * 1024 + new.end) & (len(table) - 1)
    at = table[slot]
    while at != NONE:
        group = layer.groups[at]
        is_like = group.key == new.key and group.old_state == new.old_state and group.era == new.era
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
