"""Checks on a label's unvisited stops: whether they can still be on time, and how long the day must get."""

import math

from solvers.compiled import inlined, kernel
from solvers.hours.departure import SAME_S
from solvers.hours.proof.labels import Cutoff, Labels
from solvers.hours.proof.prices import DualTables
from solvers.hours.proof.sets import add, has, within
from solvers.hours.proof.tables import DayTables
from solvers.hours.time_states import LUNCH_DUE

TIE_WEIGHT = 1e-3
"""Among labels with the same bound on the day's length, those that drive less rank a little better."""


@kernel
def look_ahead(
    day: DayTables, duals: DualTables, cutoff: Cutoff, labels: Labels, first: int, last: int
) -> None:
    """Raise the bounds of new labels, and drop those that lead to nothing better."""
    for row in range(first, last):
        label = labels.rows[row]
        if label.rank == math.inf:
            continue
        if label.spare:
            _give_up_closed(day, labels, row)
        dual_left = _dual_left(day, duals, labels, row)
        bound = driving = label.bound + dual_left - label.dual_left
        label.dual_left = dual_left
        if not label.spare:
            last_s = _last_moment_s(day, labels, row)
            if label.now_s > last_s + SAME_S:
                bound = math.inf
            elif day.rules.shortest_day:
                bound = max(bound, _least_day_s(day, labels, row, last_s))
        label.bound = bound
        label.rank = (
            bound + cutoff.time_weight * (label.now_s - day.rules.start_s) + TIE_WEIGHT * (driving - bound)
        )
        if label.spare < 0 or (bound >= cutoff.limit and not label.spare):
            label.rank = math.inf


@inlined
def _give_up_closed(day: DayTables, labels: Labels, row: int) -> None:
    label = labels.rows[row]
    for stop in range(1, len(day.costs)):
        if label.now_s > day.last_leave_s[label.node, stop] and not has(labels.done, row, stop):
            add(labels.done, row, stop)
            label.spare -= 1


@inlined
def _dual_left(day: DayTables, duals: DualTables, labels: Labels, row: int) -> float:
    """Return the prices of the constraints that a label has yet to meet. An unfinished set counts again."""
    label = labels.rows[row]
    dual_left: float = duals.leaving[label.node] + duals.entering[label.end] - duals.rounding
    for stop in range(1, len(day.costs)):
        is_open = not has(labels.done, row, stop)
        dual_left += is_open * (duals.leaving[stop] + duals.entering[stop] + day.visit_value[stop])
    for at in range(len(duals.sets)):  # with & and |, since branches here are hard to predict
        is_ahead = (duals.sources[at] != 0) & (not has(labels.done, row, duals.sources[at]))
        holds_end = duals.at_close[at] & has(duals.sets, at, label.end)
        is_due = holds_end | (not within(duals.due, at, labels.done, row))
        dual_left += duals.set_prices[at] * (is_ahead | (is_due & (not has(duals.sets, at, label.node))))
    for interval in range(len(duals.time_prices)):
        left_s = day.periods.until_s[interval] - max(label.now_s, day.periods.from_s[interval])
        dual_left -= duals.time_prices[interval] * max(0.0, left_s)
    return dual_left


@inlined
def _last_moment_s(day: DayTables, labels: Labels, row: int) -> float:
    """Return the latest time to leave, so as to reach each stop and serve all that close by each time."""
    label, rules = labels.rows[row], day.rules
    last_s, work_s = math.inf, 0.0
    for stop in day.by_closing:
        if has(labels.done, row, stop):
            continue
        work_s += day.approach_s[stop] + rules.service_s[stop]
        by_s = day.last_finish_s[stop]
        if label.lunch == LUNCH_DUE:
            by_s = max(by_s - rules.lunch_takes_s, min(by_s, rules.lunch_by_s))
        last_s = min(last_s, by_s - work_s, day.last_leave_s[label.node, stop])
    return last_s


@inlined
def _least_day_s(day: DayTables, labels: Labels, row: int, last_s: float) -> float:
    """Bound the day's length by the work that is left, with lunch, and by the waits for stops to open."""
    label, rules = labels.rows[row], day.rules
    finish_s, work_s = label.now_s, day.return_s
    for stop in day.by_opening:
        if not has(labels.done, row, stop):
            work_s += day.approach_s[stop] + rules.service_s[stop]
            finish_s = max(finish_s + day.approach_s[stop], day.first_start_s[stop]) + rules.service_s[stop]
    finish_s += day.return_s
    if label.lunch == LUNCH_DUE and max(finish_s, label.now_s + work_s) > rules.lunch_by_s + SAME_S:
        work_s += rules.lunch_takes_s
    return float(label.day_s + max(work_s, finish_s - min(label.latest_s, last_s)))
