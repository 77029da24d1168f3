"""The best day by trying every order, departure and leg for lunch. Nothing here calls the code under test.

All times lie on a grid of five minutes, so the best departure does too, or is one second after lunchtime.
"""

import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np

from tests.solvers.hours.timing_oracle import HOUR, random_day

GRID = 300.0


class Case(NamedTuple):
    costs: np.ndarray
    hours: object
    start: str
    shortest_day: bool


class Day(NamedTuple):
    """An on-time route's figures. The first four are in the order of their importance."""

    left_out: int
    value: float
    cost: float
    finish_s: float
    day_s: float


def random_case(rng, stops):
    """Return a day of any shape and objective. Many have equal costs, stops at one spot, or only openings."""
    costs, hours = random_day(rng, stops, day_hours=rng.choice([4, 6, 9]))
    travel_s, windows = hours.travel_s.copy(), list(hours.windows_s)
    if rng.random() < 0.5:
        costs = np.round(costs / 3000)
    if rng.random() < 0.3:
        spot = [0, *rng.integers(0, stops + 1, stops)]
        costs, travel_s = costs[np.ix_(spot, spot)], travel_s[np.ix_(spot, spot)]
    if rng.random() < 0.6:
        windows = [[(spans[-1][0], math.inf)] if spans and rng.random() < 0.7 else spans for spans in windows]
        windows = [spans if rng.random() < 0.6 else () for spans in windows]
    if rng.random() < 0.25:  # one client opens late, so that a short route may end after a longer one
        windows = [(), [(8 * HOUR + GRID * rng.integers(12, 72), math.inf)], *[()] * (stops - 1)]
    start, minimize = rng.choice(["fixed", "fixed", "free", "loop"]), rng.choice(["distance", "time", "day"])
    for matrix in (costs, travel_s) if start != "fixed" else ():
        matrix[0] = matrix[:, 0] = 0
    hours = replace(hours, travel_s=travel_s, service_s=hours.service_s.tolist(), windows_s=windows)
    return Case(costs if minimize == "distance" else travel_s, hours, str(start), minimize == "day")


def legs(case, matrix, stops):
    return [matrix[a][b] for a, b in pairwise([0, *stops, stops[0] if case.start == "loop" else 0])]


def _start(ready_s, windows):
    spans = windows or [(ready_s, ready_s)]
    return min((max(ready_s, opens) for opens, closes in spans if ready_s <= closes), default=math.inf)


def _drive(hours, stops, legs_s, now, lunch_leg):
    """Return the arrival at each stop, and the finish: infinity if a visit or lunch is late."""
    arrivals, lunch = [], hours.lunch
    for leg, (drive, stop) in enumerate(zip(legs_s, [*stops, None], strict=True)):
        if leg == lunch_leg:
            sits = max(now, lunch.earliest_s)
            if sits > lunch.latest_s:
                return arrivals, math.inf
            now, drive = sits + lunch.duration_s, max(0.0, drive - (sits - now))
        now += drive
        if stop:
            arrivals.append(now)
            now = _start(now, hours.windows_s[stop]) + hours.service_s[stop]
    return arrivals, now


def finish(hours, stops, legs_s, depart_s):
    unbroken = _drive(hours, stops, legs_s, depart_s, None)[1]
    if not (hours.lunch and depart_s <= hours.lunch.latest_s < unbroken):
        return unbroken
    return min(_drive(hours, stops, legs_s, depart_s, leg)[1] for leg in range(len(legs_s)))


def _departures(case, stops, legs_s):
    hours, lunch = case.hours, case.hours.lunch
    at_opening = _start(hours.start_s + legs_s[0], hours.windows_s[stops[0]]) - legs_s[0]
    if not case.shortest_day:
        return [at_opening if lunch and lunch.latest_s < at_opening < math.inf else hours.start_s]
    moments = np.arange(hours.start_s, 18 * HOUR, GRID).tolist()
    if not lunch or hours.start_s > lunch.latest_s:
        return moments
    # Leaving after lunchtime needs a reason: a client who would be reached no later than its last opening.
    arrivals, _ = _drive(hours, stops, legs_s, lunch.latest_s + 1, None)
    pairs = zip(arrivals, stops, strict=True)
    if any(arrival <= opens for arrival, stop in pairs for opens, _ in hours.windows_s[stop]):
        return sorted([*moments, lunch.latest_s + 1])
    return [moment for moment in moments if moment <= lunch.latest_s]


def judge(case, stops, end_s=math.inf):
    """Return the figures of an order at its best departure, or None if it is late."""
    legs_s, days = [float(leg) for leg in legs(case, case.hours.travel_s, stops)], []
    for depart_s in _departures(case, stops, legs_s):
        finish_s = finish(case.hours, stops, legs_s, depart_s)
        if finish_s <= min(end_s, case.hours.end_s) and finish_s < math.inf:
            days.append((finish_s - depart_s, finish_s))
        elif _drive(case.hours, stops, legs_s, depart_s, None)[1] > min(end_s, case.hours.end_s, 48 * HOUR):
            break  # late even without lunch, and so is every later departure
    if not days:
        return None
    (day_s, finish_s), cost = min(days), round(math.fsum(legs(case, case.costs, stops)), 6)
    return Day(len(case.costs) - 1 - len(stops), day_s if case.shortest_day else cost, cost, finish_s, day_s)


def best_day(case, end_s=math.inf):
    """Return the best figures of all, or None if nobody can be served."""
    stops = range(1, len(case.costs))
    for count in reversed(stops):
        orders = (order for chosen in combinations(stops, count) for order in permutations(chosen))
        if days := [day for order in orders if (day := judge(case, order, end_s))]:
            return min(days)
    return None
