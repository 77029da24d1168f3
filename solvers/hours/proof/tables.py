"""A day as compiled code reads it."""

import math
from typing import NamedTuple

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.clocks import Rules, rules_of
from solvers.hours.departure import SAME_S
from solvers.hours.problem import DayProblem
from solvers.hours.proof.eras import era_starts_s
from solvers.hours.reach import Reach
from solvers.problem import Floats, Ints


class Day(NamedTuple):
    rules: Rules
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
    era_starts_s: Floats
    """A leg belongs to the era in which the visit at its head ends, going by the network's clock."""
    first_era: Ints
    """No leg after a node is in an earlier era."""
    last_era: Ints
    """No leg up to a node is in a later one."""
    closing_era: int
    """The last leg has an era of its own, after the others."""


def day_of(problem: DayProblem, reach: Reach, legs: Bools, *, eras: bool = False) -> Day:
    """Return the tables for routes that have only these legs."""
    rules = rules_of(problem.hours, shortest_day=problem.shortest_day)
    travel_s = np.array(problem.hours.travel_s, dtype=np.float64, order="C")
    legs_s = np.where(legs, travel_s, math.inf)[1:]
    approach_s = np.nan_to_num(legs_s.min(axis=0), posinf=0.0)
    last_finish_s = reach.last_start_s + rules.service_s
    first_finish_s = reach.first_start_s + rules.service_s
    span_s = max(SAME_S, (approach_s + rules.service_s).sum(), first_finish_s.max() - rules.start_s)
    starts_s = era_starts_s(first_finish_s[1:], last_finish_s[1:], rules.start_s, span_s) if eras else np.zeros(0)
    return Day(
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
        era_starts_s=starts_s,
        first_era=np.append(0, np.searchsorted(starts_s, first_finish_s[1:] - SAME_S)),
        last_era=np.append(len(starts_s) + 1, np.searchsorted(starts_s, last_finish_s[1:] + SAME_S)),
        closing_era=len(starts_s) + 1,
    )


def leg_values(day: Day) -> Floats:
    """Return the least that each leg adds to the value."""
    return day.travel_s if day.rules.shortest_day else day.costs
