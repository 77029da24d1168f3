"""When to leave for an order, and the timetable that follows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from solvers.hours.clocks import Clock, at_start, finished, lead_s, rules_of, visited, ways_to
from solvers.hours.day_hours import GRACE_S, Hours
from solvers.hours.timing import Timing, legs_of, service_start, timetable_from

SAME_S = 10 * GRACE_S
"""Moments, or lengths of a day, that differ by less are the same."""


def schedule(order: Sequence[int], hours: Hours, *, shortest_day: bool = False, loop: bool = False) -> Timing:
    """Time an order for a rep who leaves later instead of waiting at the first door.

    With `shortest_day` the rep leaves at the first moment that makes the day shortest, if any is on time.
    A `loop` ends at its first stop.
    """
    legs_s = legs_of(order, hours.travel_s, loop=loop)
    table = _without_first_wait(order, legs_s, hours)
    work_s = sum(legs_s) + sum(hours.service_s[node] for node in order[1:])
    if not shortest_day or len(order) == 1 or (table.on_time and table.day_s <= work_s + GRACE_S):
        return table
    depart_s = _best_departure(order, legs_s, hours)
    return table if depart_s is None else timetable_from(depart_s, order, legs_s, hours)


def as_currently_driven(
    order: Sequence[int], hours: Hours, *, shortest_day: bool = False, loop: bool = False
) -> Timing:
    """Time today's order. Its rep may leave later for a `shortest_day`, but not so late as to end later."""
    table = schedule(order, hours, loop=loop)
    if not shortest_day:
        return table
    if table.on_time:
        hours = replace(hours, end_s=min(hours.end_s, table.finish_s))
    return schedule(order, hours, shortest_day=True, loop=loop)


def _without_first_wait(order: Sequence[int], legs_s: Sequence[float], hours: Hours) -> Timing:
    table, lunch = timetable_from(hours.start_s, order, legs_s, hours), hours.lunch_due
    if not table.calls:
        return table
    windows, first_s = hours.windows_s[order[1]], table.calls[0].start_s
    depart_s = first_s - legs_s[0]
    if lunch and table.lunch_s and table.lunch_s[1] <= first_s:
        # Lunch stays before the first visit, unless that door's hours let the rep leave after the range.
        unfed_s = service_start(hours.start_s + legs_s[0], windows) - legs_s[0]
        if lunch.over_s <= unfed_s < math.inf:
            depart_s = unfed_s
        elif depart_s < lunch.over_s or all(first_s != opens for opens, _ in windows):
            depart_s = min(depart_s - lunch.duration_s, lunch.latest_s)
    return timetable_from(depart_s, order, legs_s, hours) if depart_s > hours.start_s + GRACE_S else table


def _best_departure(order: Sequence[int], legs_s: Sequence[float], hours: Hours) -> float | None:
    rules = rules_of(hours, shortest_day=True)
    clocks = [at_start(rules)]
    for leg, node in enumerate(order[1:]):
        ways = ways_to(rules, node, is_first=leg == 0)
        clocks = _undominated(
            visited(rules, clock, legs_s[leg], node, way, leg == 0) for clock in clocks for way in ways
        )
    clocks = _undominated(finished(rules, clock, legs_s[-1]) for clock in clocks)
    if not clocks:
        return None
    day_s = min(clock.day_s for clock in clocks)
    depart_s = min(clock.now_s - clock.day_s for clock in clocks if clock.day_s <= day_s + SAME_S)
    return max(hours.start_s, float(depart_s))


def _undominated(clocks: Iterable[Clock]) -> list[Clock]:
    """Return the clocks that are on time, without those that an earlier one is as good as."""
    kept: list[Clock] = []
    for clock in sorted(clock for clock in clocks if clock.now_s < math.inf):
        if not any(other.lunch == clock.lunch and lead_s(other, clock) >= 0 for other in kept):
            kept.append(clock)
    return kept
