"""When to leave for an order, and the timetable that follows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from solvers.hours.day_hours import GRACE_S, Hours
from solvers.hours.time_states import TimeState, at_start, finished, lead_s, rules_of, visited, ways_to
from solvers.hours.timing import Timing, legs_of, service_start, timetable_from

SAME_S = 10 * GRACE_S
"""Moments, or lengths of a day, that differ by less are the same."""


def schedule(order: Sequence[int], hours: Hours, *, shortest_day: bool = False, loop: bool = False) -> Timing:
    """Time an order for a rep who leaves later instead of waiting at the first stop.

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
    """Time the current order. For a `shortest_day` the rep may leave later, but must not end later."""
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
        # Lunch stays before the first visit, unless that stop's hours let the rep leave after the range.
        no_lunch_s = service_start(hours.start_s + legs_s[0], windows) - legs_s[0]
        if lunch.over_s <= no_lunch_s < math.inf:
            depart_s = no_lunch_s
        elif depart_s < lunch.over_s or all(first_s != opens for opens, _ in windows):
            depart_s = min(depart_s - lunch.duration_s, lunch.latest_s)
    return timetable_from(depart_s, order, legs_s, hours) if depart_s > hours.start_s + GRACE_S else table


def _best_departure(order: Sequence[int], legs_s: Sequence[float], hours: Hours) -> float | None:
    rules = rules_of(hours, shortest_day=True)
    states = [at_start(rules)]
    for leg, node in enumerate(order[1:]):
        ways = ways_to(rules, node, is_first=leg == 0)
        states = _undominated(
            visited(rules, times, legs_s[leg], node, way, leg == 0) for times in states for way in ways
        )
    states = _undominated(finished(rules, times, legs_s[-1]) for times in states)
    if not states:
        return None
    day_s = min(times.day_s for times in states)
    depart_s = min(times.now_s - times.day_s for times in states if times.day_s <= day_s + SAME_S)
    return max(hours.start_s, float(depart_s))


def _undominated(states: Iterable[TimeState]) -> list[TimeState]:
    """Return the states that are on time and not dominated by an earlier one."""
    kept: list[TimeState] = []
    for times in sorted(times for times in states if times.now_s < math.inf):
        if not any(other.lunch == times.lunch and lead_s(other, times) >= 0 for other in kept):
            kept.append(times)
    return kept
