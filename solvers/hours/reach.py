"""What the hours rule out before any search: stops that cannot follow others, and legs that no route has."""

import math
from functools import cached_property

import numpy as np

from solvers.fleet.hours import GRACE_S
from solvers.hours.problem import DayProblem
from solvers.problem import Floats
from solvers.tour import tour_length


class Reach:
    """Every figure errs on the side of allowing a route: lunch is ignored, and so is a loop's last leg."""

    def __init__(self, problem: DayProblem) -> None:
        self._problem, hours = problem, problem.hours
        self.service_s = np.array([0.0, *hours.service_s[1:]])
        # By way of other stops, a trip may be quicker than the direct leg.
        quickest_s = np.array(hours.travel_s, dtype=np.float64)
        for via in hours.stops:
            quickest_s = np.minimum(
                quickest_s, quickest_s[:, via, None] + self.service_s[via] + quickest_s[via]
            )
        opens, closes, reopens, recloses = hours.window_table().T
        arrive_s = hours.start_s + quickest_s[0]
        first_start_s = np.maximum(arrive_s, np.where(arrive_s <= closes + 2 * GRACE_S, opens, reopens))
        last_start_s = np.minimum(
            np.maximum(closes, recloses), hours.end_s - self.service_s - quickest_s[:, 0]
        )
        last_start_s[first_start_s > last_start_s + 2 * GRACE_S] = -math.inf
        self._last_start_s, self._first_leave_s = last_start_s, first_start_s + self.service_s

        self.first_finish_s: Floats = self._first_leave_s + quickest_s[:, 0]
        """No day that visits this stop ends sooner."""
        self.last_leave_s: Floats = last_start_s - quickest_s + 2 * GRACE_S
        """The last moment to leave the row's node, and still visit the column's."""

    @cached_property
    def tolled_costs(self) -> Floats:
        """Return the costs, with a heavy toll on each leg that no on-time route through all stops can have.

        On-time routes cost the same as before, so the shortest tour under these costs bounds them.
        """
        costs = self._problem.costs
        if self._problem.loop:  # any leg may be the one that closes the loop
            return costs
        # `before[i, j]`: stop i has to be visited before stop j.
        before = (self._first_leave_s[:, None] > self.last_leave_s).T
        before[0] = before[:, 0] = False
        np.fill_diagonal(before, False)
        arrive_s = self._first_leave_s[:, None] + self._problem.hours.travel_s
        barred = arrive_s > self._last_start_s + 2 * GRACE_S
        barred |= before.astype(np.float32) @ before.astype(np.float32) > 0  # a third stop lies between
        barred[0], barred[:, 0] = before.any(axis=0), before.any(axis=1)
        np.fill_diagonal(barred, False)
        tolled: Floats = costs + barred * tour_length(costs, range(len(costs)))
        return tolled
