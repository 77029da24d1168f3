"""The timetable of any order. It defines what is on time: every search's answer is checked against it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from solvers.hours.day_hours import GRACE_S, Hours, Lunch, Windows
from solvers.problem import Floats


@dataclass(frozen=True, slots=True)
class StopTiming:
    """One visit. `start_s` is `arrive_s` plus `wait_s`, and `late_s` counts from the last closing time."""

    node: int
    arrive_s: float
    wait_s: float
    start_s: float
    leave_s: float
    late_s: float


@dataclass(frozen=True)
class Timing:
    depart_s: float
    calls: tuple[StopTiming, ...]
    finish_s: float
    overtime_s: float
    lunch_s: tuple[float, float] | None
    """The break's start and end. It lies between one call's leaving and the next one's start."""

    @property
    def day_s(self) -> float:
        return self.finish_s - self.depart_s

    @property
    def late_visits(self) -> int:
        return sum(call.late_s > 0 for call in self.calls)

    @property
    def on_time(self) -> bool:
        return not (self.overtime_s or self.late_visits)


def timetable(order: Sequence[int], hours: Hours) -> Timing:
    """Time an order that starts with node 0, doing everything as early as possible.

    Lunch goes where it makes the fewest visits late, and then where the day ends soonest.
    """
    return timetable_from(hours.start_s, order, legs_of(order, hours.travel_s), hours)


def legs_of(order: Sequence[int], matrix: Floats, *, loop: bool = False) -> list[float]:
    """Return an order's legs, with the last one back to node 0, or in a `loop` to the first stop."""
    if not len(order) or order[0] != 0:
        raise ValueError("an order starts at node 0")
    if len(order) == 1:
        return [0.0]
    return list(matrix[list(order), [*order[1:], order[1] if loop else 0]].tolist())


def timetable_from(depart_s: float, order: Sequence[int], legs_s: Sequence[float], hours: Hours) -> Timing:
    """Return `timetable` for a rep who leaves at `depart_s` and drives these legs."""
    path, lunch = [*order, 0], hours.lunch
    without_lunch = _timed(depart_s, path, legs_s, hours)
    if lunch is None or depart_s > lunch.latest_s + GRACE_S:
        return without_lunch
    leaves_s = [depart_s, *(call.leave_s for call in without_lunch.calls), math.inf]
    if without_lunch.finish_s <= lunch.latest_s + GRACE_S:
        return without_lunch
    # Try lunch on each leg, except where the next leg also starts before lunchtime: that one is never worse.
    tables = (
        _timed(depart_s, path, legs_s, hours, lunch, leg)
        for leg in range(len(legs_s))
        if leaves_s[leg] <= lunch.latest_s + GRACE_S and leaves_s[leg + 1] > lunch.earliest_s
    )
    return min(tables, key=_lunch_rank)


def service_start(ready_s: float, windows: Windows) -> float:
    """Return the first moment from `ready_s` on that lies in a window, or infinity if none is left."""
    start_s = math.inf if windows else ready_s
    for opens, closes in windows:
        if ready_s <= closes + GRACE_S:
            start_s = min(start_s, max(ready_s, opens))
    return start_s


def _timed(
    depart_s: float,
    path: Sequence[int],
    legs_s: Sequence[float],
    hours: Hours,
    lunch: Lunch | None = None,
    lunch_leg: int = 0,
) -> Timing:
    calls, lunch_s, now_s = [], None, depart_s
    for leg, node in enumerate(path[1:]):
        windows = hours.windows_s[node] if node else ()
        arrive_s = ready_s = now_s + legs_s[leg]
        if lunch and leg == lunch_leg:
            ready_s = max(arrive_s, lunch.earliest_s) + lunch.duration_s
            if now_s < lunch.earliest_s and arrive_s <= lunch.latest_s:  # on arrival at the next stop
                lunch_s = (ready_s - lunch.duration_s, ready_s)
            else:
                lunch_start_s = max(now_s, lunch.earliest_s)
                lunch_s, arrive_s = (lunch_start_s, lunch_start_s + lunch.duration_s), ready_s
        start_s, late_s = service_start(ready_s, windows), 0.0
        if start_s == math.inf:
            start_s, late_s = ready_s, ready_s - hours.closes_s(node)
        now_s = start_s
        if node:
            now_s += hours.service_s[node]
            calls.append(StopTiming(int(node), arrive_s, start_s - arrive_s, start_s, now_s, late_s))
    overtime_s = now_s - hours.end_s if calls and now_s > hours.end_s + GRACE_S else 0.0
    return Timing(depart_s, tuple(calls), now_s, overtime_s, lunch_s)


def _lunch_rank(table: Timing) -> tuple[int, bool, int, float]:
    """Rank a placing of lunch. Times are rounded, so that floating-point noise does not break ties."""
    late_s = sum(call.late_s for call in table.calls)
    return table.late_visits, table.overtime_s > 0, round(late_s), round(table.finish_s, 5)
