"""The rules of a timetable, one leg at a time, and for every departure at once (Savelsbergh, 1992).

The proof compiles these functions, and `departure` runs them as they are. A clock that is no later, and can
be put off no less, is never worse off after a step. The proof rests on that.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.compiled import inlined
from solvers.hours.day_hours import GRACE_S, Hours, Lunch
from solvers.problem import Floats

HUNGRY, FED, UNEXCUSED = range(3)
"""Lunch is still to come; is taken or not due; or was skipped by leaving after its range, with no excuse yet.

The excuse is to reach a client by its last opening time. Without it, every shortest day would leave then.
"""

EATS, SECOND_WINDOW, LEAVES_AFTER_LUNCH = 1, 2, 4
"""The *way* in which a leg is driven is a sum of these. The last two are choices only for a shortest day."""


class Clock(NamedTuple):
    """A partial route, with a way chosen for each leg. It is late if `now_s` is infinite."""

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
    ways = [0, EATS] if rules.has_lunch else [0]
    if rules.shortest_day and rules.has_lunch and is_first:
        ways.append(LEAVES_AFTER_LUNCH)
    if rules.shortest_day and (reopens > opens or recloses > closes):
        ways += [way + SECOND_WINDOW for way in ways]
    return ways


def at_start(rules: CompiledHours) -> Clock:
    return _not_too_hungry(rules, Clock(rules.start_s, math.inf, 0.0, HUNGRY if rules.has_lunch else FED))


@inlined
def visited(rules: CompiledHours, clock: Clock, leg_s: float, node: int, way: int, is_first: bool) -> Clock:
    """Drive a leg, and visit the stop at its end."""
    opens, closes = rules.windows_s[node, 0], rules.windows_s[node, 1]
    reopens, recloses = rules.windows_s[node, 2], rules.windows_s[node, 3]
    if way & LEAVES_AFTER_LUNCH:
        clock = Clock(rules.lunch_over_s, math.inf, 0.0, UNEXCUSED)
    elif is_first and not rules.shortest_day:
        leaves_s = (opens if clock.now_s + leg_s <= closes + GRACE_S else reopens) - leg_s
        if leaves_s >= rules.lunch_over_s:
            clock = _fed(clock)
    clock = _driven(rules, clock, leg_s, way)
    if clock.lunch == UNEXCUSED and clock.now_s <= reopens + GRACE_S:
        clock = _fed(clock)
    if way & SECOND_WINDOW or (not rules.shortest_day and clock.now_s > closes + GRACE_S):
        opens, closes = reopens, recloses
    clock = _after(_by(_not_before(clock, opens), closes), rules.service_s[node])
    if clock.lunch == UNEXCUSED and clock.now_s > rules.last_opening_s + GRACE_S:
        return _late(clock)
    return _not_too_hungry(rules, clock)


@inlined
def finished(rules: CompiledHours, clock: Clock, leg_s: float) -> Clock:
    """Drive the last leg and end the day, with lunch on the way if the day cannot end without."""
    if clock.lunch == UNEXCUSED:
        return _late(clock)
    eats = clock.lunch == HUNGRY and clock.now_s + leg_s > rules.lunch_by_s + GRACE_S
    return _by(_not_too_hungry(rules, _driven(rules, clock, leg_s, EATS if eats else 0)), rules.end_s)


@inlined
def lead_s(clock: Clock, other: Clock) -> float:
    """Return by how much a clock's day is sure to stay shorter than the other's, if it is no later."""
    wait_s = other.latest_s - clock.latest_s if other.latest_s > clock.latest_s else 0.0
    return other.day_s - clock.day_s - wait_s


@inlined
def _driven(rules: CompiledHours, clock: Clock, leg_s: float, way: int) -> Clock:
    clock = _after(clock, leg_s)
    if not way & EATS:
        return clock
    if clock.lunch != HUNGRY:
        return _late(clock)
    return _fed(_after(_not_before(clock, rules.lunch_from_s), rules.lunch_takes_s))


@inlined
def _not_too_hungry(rules: CompiledHours, clock: Clock) -> Clock:
    return _by(clock, rules.lunch_by_s) if clock.lunch == HUNGRY else clock


@inlined
def _after(clock: Clock, seconds: float) -> Clock:
    return Clock(clock.now_s + seconds, clock.latest_s + seconds, clock.day_s + seconds, clock.lunch)


@inlined
def _not_before(clock: Clock, moment_s: float) -> Clock:
    day_s = clock.day_s + max(0.0, moment_s - clock.latest_s)
    return Clock(max(clock.now_s, moment_s), max(clock.latest_s, moment_s), day_s, clock.lunch)


@inlined
def _by(clock: Clock, moment_s: float) -> Clock:
    """Keep only the departures with which the clock has not passed a moment."""
    if clock.now_s > moment_s + GRACE_S:
        return _late(clock)
    return Clock(clock.now_s, max(clock.now_s, min(clock.latest_s, moment_s)), clock.day_s, clock.lunch)


@inlined
def _fed(clock: Clock) -> Clock:
    return Clock(clock.now_s, clock.latest_s, clock.day_s, FED)


@inlined
def _late(clock: Clock) -> Clock:
    return Clock(math.inf, math.inf, clock.day_s, clock.lunch)
