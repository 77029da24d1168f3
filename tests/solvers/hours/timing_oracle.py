"""Small random days, and a slow judge of what is on time. Nothing here calls the code under test."""

import math
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from solvers.hours.day_hours import Hours, Lunch

HOUR = 3600.0


def scatter(rng, stops):
    points = rng.uniform(0, 10_000, (stops + 1, 2))
    return cdist(points, points)


def free_hours(matrix, **changes):
    """Return hours that restrict nothing, apart from `changes`. A unit of cost takes a second."""
    nodes = len(matrix)
    fields = {"service_s": [0.0] * nodes, "windows_s": [()] * nodes, "start_s": 0.0}
    return Hours(np.asarray(matrix, dtype=float), **fields | changes)


def random_day(rng, stops, day_hours=None):
    """Return a matrix and hours. Some days are one-way, end at the last stop, or have quicker detours."""
    matrix = scatter(rng, stops)
    if rng.random() < 0.5:
        matrix *= rng.uniform(1, 1.5, matrix.shape)
    if rng.random() < 0.3:
        matrix[:, 0] = 0
    # Times lie on a grid of five minutes, so that many windows are met to the second.
    travel_s = 300 * np.round(
        matrix / 1500 * (rng.uniform(0.2, 2, matrix.shape) if rng.random() < 0.3 else 1)
    )
    span = int(12 * (day_hours or max(3, 0.8 * stops)))

    def moments(count):
        return sorted(8 * HOUR + 300.0 * rng.integers(-3, span, count))

    windows = [tuple(zip(*[iter(moments(2 * rng.integers(3)))] * 2, strict=True)) for _ in matrix]
    lunch = Lunch(*moments(2), 1800.0) if rng.random() < 0.5 else None
    end_s = 8 * HOUR + 300.0 * span if rng.random() < 0.6 else math.inf
    return matrix, Hours(travel_s, 300.0 * rng.integers(0, 6, stops + 1), windows, 8 * HOUR, end_s, lunch)


def on_time(hours, stops):
    return not stops or any(_finishes(hours, stops, leg) for leg in [None, *range(len(stops) + 1)])


def _finishes(hours, stops, lunch_leg):
    lunch, now = hours.lunch, hours.start_s
    for leg, (here, there) in enumerate(pairwise([0, *stops, 0])):
        drive = hours.travel_s[here][there]
        if lunch and leg == lunch_leg:
            sits = max(now, lunch.earliest_s)
            if sits > lunch.latest_s:
                return False
            now, drive = sits + lunch.duration_s, max(0.0, drive - (sits - now))
        now += drive
        if there:
            windows = hours.windows_s[there] or [(now, now)]
            now = min((max(now, opens) for opens, closes in windows if now <= closes), default=math.inf)
            now += hours.service_s[there]
    skipped = lunch and lunch_leg is None and hours.start_s <= lunch.latest_s < now
    return now < math.inf and now <= hours.end_s and not skipped


def assert_lawful(hours, orders, left_out):
    assert sorted([*left_out, *(node for order in orders for node in order[1:])]) == list(hours.stops)
    for order in orders:
        assert order[0] == 0
        assert on_time(hours, order[1:])
