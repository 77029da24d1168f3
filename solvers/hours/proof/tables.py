"""A day as compiled code reads it."""

import math
from typing import NamedTuple

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.departure import SAME_S
from solvers.hours.problem import DayProblem
from solvers.hours.proof.periods import Periods, periods_of
from solvers.hours.reach import Reach
from solvers.hours.time_states import CompiledHours, rules_of
from solvers.problem import Floats, Ints


class DayTables(NamedTuple):
    rules: CompiledHours
    loop: bool
    costs: Floats
    travel_s: Floats
    visit_value: Floats
    """What each visit adds to the value: its length for a shortest day, or else nothing."""
    last_leave_s: Floats
    first_start_s: Floats
    last_finish_s: Floats
    approach_s: Floats
    """The shortest leg to each stop from another."""
    return_s: float
    """No last leg is shorter."""
    by_opening: Ints
    by_closing: Ints
    last_place: Ints
    """The highest position that each stop can have in a route through all."""
    span_s: float
    """About how long the day is."""
    periods: Periods


def day_of(problem: DayProblem, reach: Reach, legs: Bools, most_periods: int = 1) -> DayTables:
    """Return the tables for routes that have only these legs."""
    rules = rules_of(problem.hours, shortest_day=problem.shortest_day)
    travel_s = np.array(problem.hours.travel_s, dtype=np.float64, order="C")
    legs_s = np.where(legs, travel_s, math.inf)[1:]
    approach_s = np.nan_to_num(legs_s.min(axis=0), posinf=0.0)
    last_finish_s = reach.last_start_s + rules.service_s
    first_finish_s = reach.first_start_s + rules.service_s
    span_s = max(SAME_S, (approach_s + rules.service_s).sum(), first_finish_s.max() - rules.start_s)
    return DayTables(
        rules=rules,
        loop=bool(problem.loop),
        costs=np.array(problem.costs, dtype=np.float64, order="C"),
        travel_s=travel_s,
        visit_value=rules.service_s * problem.shortest_day,
        last_leave_s=np.ascontiguousarray(reach.last_leave_s),
        first_start_s=reach.first_start_s,
        last_finish_s=last_finish_s,
        approach_s=approach_s,
        return_s=float(approach_s[0]),
        by_opening=1 + np.argsort((reach.first_start_s - approach_s)[1:], kind="stable"),
        by_closing=1 + np.argsort(last_finish_s[1:], kind="stable"),
        last_place=problem.stops - reach.before.sum(axis=1),
        span_s=float(span_s),
        periods=periods_of(rules, first_finish_s[1:], last_finish_s[1:], span_s, most_periods),
    )


def leg_values(day: DayTables) -> Floats:
    """Return the least that each leg adds to the value."""
    return day.travel_s if day.rules.shortest_day else day.costs


def leg_times_s(day: DayTables) -> Floats:
    """Return how long each leg takes with its lunch and the visit at its head, by tail, kind and head."""
    has_visit = day.periods.of_kind < day.periods.closing
    return day.travel_s[:, None, :] + (
        has_visit[:, None] * day.rules.service_s + day.periods.lunch_of_kind_s[:, None]
    )
