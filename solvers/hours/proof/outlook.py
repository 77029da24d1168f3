"""What the stops that a label has yet to visit say about it: whether they fit, and how long the day gets."""

import math

from solvers.compiled import inlined, kernel
from solvers.hours.clocks import HUNGRY
from solvers.hours.departure import SAME_S
from solvers.hours.proof.labels import Cutoff, Labels
from solvers.hours.proof.prices import Pay
from solvers.hours.proof.sets import add, has, within
from solvers.hours.proof.tables import DayTables

THRIFT = 1e-3
"""Among labels that promise an equally long day, those that drive less rank a little better."""


@kernel
def look_ahead(day: DayTables, pay: Pay, aim: Cutoff, labels: Labels, first: int, last: int) -> None:
    """Raise the bounds of new labels, and drop those that lead to nothing better."""
    for row in range(first, last):
        label = labels.rows[row]
        if label.rank == math.inf:
            continue
        if label.spare:
            _give_up_closed(day, labels, row)
        owed = _owed(day, pay, labels, row)
        bound = driving = label.bound + owed - label.owed
        label.owed = owed
        if not label.spare:
            last_s = _last_moment_s(day, labels, row)
            if label.now_s > last_s + SAME_S:
                bound = math.inf
            elif day.rules.shortest_day:
                bound = max(bound, _least_day_s(day, labels, row, last_s))
        label.bound = bound
        label.rank = bound + aim.haste * (label.now_s - day.rules.start_s) + THRIFT * (driving - bound)
        if label.spare < 0 or (bound >= aim.limit and not label.spare):
            label.rank = math.inf


@inlined
def _give_up_closed(day: DayTables, labels: Labels, row: int) -> None:
    label = labels.rows[row]
    for stop in range(1, len(day.costs)):
        if label.now_s > day.last_leave_s[label.node, stop] and not has(labels.done, row, stop):
            add(labels.done, row, stop)
            label.spare -= 1


@inlined
def _owed(day: DayTables, pay: Pay, labels: Labels, row: int) -> float:
    """Return the prices of all that a label has yet to do. A set that it left unfinished counts again."""
    label = labels.rows[row]
    owed: float = pay.leaving[label.node] + pay.entering[label.end] - pay.rounding
    for stop in range(1, len(day.costs)):
        is_open = not has(labels.done, row, stop)
        owed += is_open * (pay.leaving[stop] + pay.entering[stop] + day.visit_value[stop])
    for at in range(len(pay.sets)):  # with & and |, since jumps here are hard to predict
        is_ahead = (pay.sources[at] != 0) & (not has(labels.done, row, pay.sources[at]))
        holds_end = pay.at_close[at] & has(pay.sets, at, label.end)
        is_unfinished = holds_end | (not within(pay.due, at, labels.done, row))
        owed += pay.set_prices[at] * (is_ahead | (is_unfinished & (not has(pay.sets, at, label.node))))
    for spell in range(len(pay.time_prices)):
        left_s = day.eras.spell_ends_s[spell] - max(label.now_s, day.eras.spell_starts_s[spell])
        owed -= pay.time_prices[spell] * max(0.0, left_s)
    return owed


@inlined
def _last_moment_s(day: DayTables, labels: Labels, row: int) -> float:
    """Return when the rep must go on, to reach each stop and to work off all that close by the same time."""
    label, rules = labels.rows[row], day.rules
    last_s, work_s = math.inf, 0.0
    for stop in day.by_closing:
        if has(labels.done, row, stop):
            continue
        work_s += day.approach_s[stop] + rules.service_s[stop]
        by_s = day.last_finish_s[stop]
        if label.lunch == HUNGRY:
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
    if label.lunch == HUNGRY and max(finish_s, label.now_s + work_s) > rules.lunch_by_s + SAME_S:
        work_s += rules.lunch_takes_s
    return float(label.day_s + max(work_s, finish_s - min(label.latest_s, last_s)))
