"""Generated days of shops, as a rep in a town has them."""

import numpy as np
from scipy.spatial.distance import cdist

from solvers.hours.day_hours import Hours, Lunch
from solvers.hours.problem import DayProblem
from tests.solvers.hours.timing_oracle import HOUR

METRES_PER_S = 30 / 3.6


def shop_day(seed, stops, minimize="distance", *, loop=False):
    """Return a day on which a third of the shops have no hours.

    The others open all day, in the morning, in the afternoon, or close at noon. Every other town has its
    shops in clusters, and every third has one-way streets. Above 35 stops, they close later, so that all fit.
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 8000, (stops + 1, 2))
    if seed % 2:
        points = points[rng.integers(0, 5, stops + 1)] + rng.normal(0, 500, points.shape)
    metres = cdist(points, points)
    if seed % 3 == 0:
        metres *= rng.uniform(1, 1.4, metres.shape)
    if loop:
        metres[0] = metres[:, 0] = 0
    closes = 18 + max(0, stops - 35) / 10
    kinds = [[], [(8, closes)], [(8, 12)], [(13.5, closes)], [(8, 12), (14, closes)]]
    chosen = rng.choice(len(kinds), stops + 1, p=[1 / 3, *[1 / 6] * 4])
    windows_s = [[(HOUR * start, HOUR * end) for start, end in kinds[kind]] for kind in chosen]
    service_s = (60.0 * rng.integers(8, 16, stops + 1)).tolist()
    lunch = Lunch(11.5 * HOUR, 13.5 * HOUR, HOUR)
    hours = Hours(metres / METRES_PER_S, service_s, windows_s, 8 * HOUR, lunch=lunch)
    costs = metres if minimize == "distance" else hours.travel_s
    return DayProblem(costs, hours, shortest_day=minimize == "day", loop=loop)
