"""The rules of a timetable, one leg at a time, and for every departure at once (Savelsbergh, 1992).

The proof compiles these functions, and `departure` runs them uncompiled. A state that is no later, and can be
delayed at least as much, is never worse after a step. The proof's dominance rule relies on that.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import inlined
from solvers.hours.day_hours import GRACE_S, Hours, Lunch
from solvers.problem import Floats

LUNCH_DUE, LUNCH_DONE, LUNCH_SKIPPED = range(3)
"""Lunch is still to come; is taken or not needed; or was skipped by leaving after its range.

A skip is valid only to reach a client by its last opening time, or every shortest day would skip lunch.
"""

TAKES_LUNCH, SECOND_WINDOW, LEAVES_AFTER_LUNCH = 1, 2, 4
"""The *way* in which a leg is driven is a sum of these. The last two are choices only for a shortest day."""


class TimeState(NamedTuple):
    """The times of a partial route, with a way chosen for each leg. It is late if `now_s` is infinite."""

    now_s: float
    """The time, for a rep who leaves as early as possible."""
    latest_s: float
    """The time, for a rep who leaves as late as the visits so far allow."""
    day_s: float
    """The least time since leaving."""
    lunch: int


class CompiledHours(NamedTuple):
    """`Hours`, as compiled code can read them."""

    windows_s: Floats
    service_s: Floats
    start_s: float
    end_s: float
    last_opening_s: float
    has_lunch: bool
    lunch_from_s: float
    lunch_by_s: float
    lunch_over_s: float
    lunch_takes_s: float
    shortest_day: bool


def rules_of(hours: Hours, *, shortest_day: bool) -> CompiledHours:
    windows_s, lunch = hours.window_table(), hours.lunch_due or Lunch(0, 0, 0)
    return CompiledHours(
        windows_s=windows_s,
        service_s=np.array([0.0, *hours.service_s[1:]], dtype=np.float64),
        start_s=float(hours.start_s),
        end_s=float(hours.end_s),
        last_opening_s=float(windows_s[:, 2].max()),
        has_lunch=hours.lunch_due is not None,
        lunch_from_s=float(lunch.earliest_s),
        lunch_by_s=float(lunch.latest_s),
        lunch_over_s=float(lunch.over_s),
        lunch_takes_s=float(lunch.duration_s),
        shortest_day=bool(shortest_day),
    )


def ways_to(rules: CompiledHours, node: int, *, is_first: bool) -> list[int]:
    """Return the ways in which a leg to this stop can be driven."""
    opens, closes, reopens, recloses = rules.windows_s[node]
    ways = [0, TAKES_LUNCH] if rules.has_lunch else [0]
    if rules.shortest_day and rules.has_lunch and is_first:
        ways.append(LEAVES_AFTER_LUNCH)
    if rules.shortest_day and (reopens > opens or recloses > closes):
        ways += [way + SECOND_WINDOW for way in ways]
    return ways


def at_start(rules: CompiledHours) -> TimeState:
    lunch = LUNCH_DUE if rules.has_lunch else LUNCH_DONE
    return _by_lunch(rules, TimeState(rules.start_s, math.inf, 0.0, lunch))


@inlined
def visited(
    rules: CompiledHours, times: TimeState, leg_s: float, node: int, way: int, is_first: bool
) -> TimeState:
    """Drive a leg, and visit the stop at its end."""
    opens, closes = rules.windows_s[node, 0], rules.windows_s[node, 1]
    reopens, recloses = rules.windows_s[node, 2], rules.windows_s[node, 3]
    if way & LEAVES_AFTER_LUNCH:
        times = TimeState(rules.lunch_over_s, math.inf, 0.0, LUNCH_SKIPPED)
    elif is_first and not rules.shortest_day:
        leaves_s = (opens if times.now_s + leg_s <= closes + GRACE_S else reopens) - leg_s
        if leaves_s >= rules.lunch_over_s:
            times = _lunch_done(times)
    times = _driven(rules, times, leg_s, way)
    if times.lunch == LUNCH_SKIPPED and times.now_s <= reopens + GRACE_S:
        times = _lunch_done(times)
    if way & SECOND_WINDOW or (not rules.shortest_day and times.now_s > closes + GRACE_S):
        opens, closes = reopens, recloses
    times = _after(_by(_not_before(times, opens), closes), rules.service_s[node])
    if times.lunch == LUNCH_SKIPPED and times.now_s > rules.last_opening_s + GRACE_S:
        return _late(times)
    return _by_lunch(rules, times)


@inlined
def finished(rules: CompiledHours, times: TimeState, leg_s: float) -> TimeState:
    """Drive the last leg and end the day, with lunch on the way if it would otherwise be missed."""
    if times.lunch == LUNCH_SKIPPED:
        return _late(times)
    lunch = times.lunch == LUNCH_DUE and times.now_s + leg_s > rules.lunch_by_s + GRACE_S
    return _by(_by_lunch(rules, _driven(rules, times, leg_s, TAKES_LUNCH if lunch else 0)), rules.end_s)


@inlined
def lead_s(times: TimeState, other: TimeState) -> float:
    """Return by how much a state's day is sure to stay shorter than the other's, if it is no later."""
    wait_s = other.latest_s - times.latest_s if other.latest_s > times.latest_s else 0.0
    return other.day_s - times.day_s - wait_s


@inlined
def _driven(rules: CompiledHours, times: TimeState, leg_s: float, way: int) -> TimeState:
    times = _after(times, leg_s)
    if not way & TAKES_LUNCH:
        return times
    if times.lunch != LUNCH_DUE:
        return _late(times)
    return _lunch_done(_after(_not_before(times, rules.lunch_from_s), rules.lunch_takes_s))


@inlined
def _by_lunch(rules: CompiledHours, times: TimeState) -> TimeState:
    return _by(times, rules.lunch_by_s) if times.lunch == LUNCH_DUE else times


@inlined
def _after(times: TimeState, seconds: float) -> TimeState:
    return TimeState(times.now_s + seconds, times.latest_s + seconds, times.day_s + seconds, times.lunch)


@inlined
def _not_before(times: TimeState, moment_s: float) -> TimeState:
    day_s = times.day_s + max(0.0, moment_s - times.latest_s)
    return TimeState(max(times.now_s, moment_s), max(times.latest_s, moment_s), day_s, times.lunch)


@inlined
def _by(times: TimeState, moment_s: float) -> TimeState:
    """Apply a deadline: keep only the departures for which the time is not past `moment_s`."""
    if times.now_s > moment_s + GRACE_S:
        return _late(times)
    return TimeState(times.now_s, max(times.now_s, min(times.latest_s, moment_s)), times.day_s, times.lunch)


@inlined
def _lunch_done(times: TimeState) -> TimeState:
    return TimeState(times.now_s, times.latest_s, times.day_s, LUNCH_DONE)


@inlined
def _late(times: TimeState) -> TimeState:
    return TimeState(math.inf, math.inf, times.day_s, times.lunch)
