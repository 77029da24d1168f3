"""The rules of a timetable, for many partial routes at once, and for every departure at once.

A *clock* is a partial route with a window chosen for each visit and a leg for lunch. A rep who leaves at any
moment `d` up to its `last_departure_s` is at its end at `max(d + busy_s, now_s)` (Savelsbergh, 1992).
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.fleet.hours import GRACE_S, Hours
from solvers.problem import Floats, Ints

HUNGRY, FED, UNEXCUSED = range(3)
"""Lunch is still to come; is taken or not due; or was skipped by leaving after its range, with no excuse yet.

The excuse is to reach a client by its last opening time. Without it, every shortest day would leave then.
"""


class Clocks(NamedTuple):
    now_s: Floats
    """The time, for a rep who leaves as early as possible."""
    busy_s: Floats
    """Driving, visits and lunch, without any wait."""
    last_departure_s: Floats
    lunch: Ints
    source: Ints
    """Which of the clocks that went into the last step this one continues."""

    @property
    def day_s(self) -> Floats:
        """Return the least time since leaving."""
        return np.maximum(self.busy_s, self.now_s - self.last_departure_s)

    def where(self, chosen: NDArray[Any]) -> "Clocks":
        return Clocks(*(column[chosen] for column in self))

    def joined(self, others: "Clocks") -> "Clocks":
        return Clocks._make(map(np.concatenate, zip(self, others, strict=True)))

    def after(self, seconds: Floats | float) -> "Clocks":
        return self._replace(now_s=self.now_s + seconds, busy_s=self.busy_s + seconds)

    def not_before(self, moment_s: Floats | float) -> "Clocks":
        return self._replace(now_s=np.maximum(self.now_s, moment_s))

    def by(self, moment_s: Floats | float) -> "Clocks":
        """Return the clocks that have not passed a moment, with only the departures that keep it."""
        last_s = np.minimum(self.last_departure_s, moment_s - self.busy_s)
        return self._replace(last_departure_s=last_s).where(self.now_s <= moment_s + GRACE_S)


class Timekeeper:
    """Moves clocks on. With `shortest_day`, the rep may leave later, also to visit in a second window."""

    def __init__(self, hours: Hours, *, shortest_day: bool) -> None:
        self._hours, self._shortest_day = hours, shortest_day
        self._lunch = hours.lunch_due
        self._windows = hours.window_table()
        self._last_opening_s = self._windows[:, 2].max()
        self._service_s = np.array([0.0, *hours.service_s[1:]])

    def at_start(self) -> Clocks:
        starts = [(self._hours.start_s, HUNGRY if self._lunch else FED)]
        if self._lunch and self._shortest_day:
            starts.append((self._lunch.over_s, UNEXCUSED))
        now_s, lunch = zip(*starts, strict=True)
        count = len(starts)
        clocks = Clocks(
            np.array(now_s, dtype=np.float64),
            np.zeros(count),
            np.full(count, math.inf),
            np.array(lunch),
            np.arange(count),
        )
        return self._not_too_hungry(clocks)

    def visited(self, clocks: Clocks, leg_s: Floats, node: Ints, *, is_first: bool) -> Clocks:
        """Return each way for each clock to drive its leg and to visit its node on time."""
        if self._lunch and is_first and not self._shortest_day:
            opens, closes, reopens, _ = self._windows[node].T
            leaves_s = np.where(clocks.now_s + leg_s <= closes + GRACE_S, opens, reopens) - leg_s
            clocks = clocks._replace(lunch=np.where(leaves_s >= self._lunch.over_s, FED, clocks.lunch))
        clocks = self._driven(clocks, leg_s)
        opens, closes, reopens, recloses = self._windows[node[clocks.source]].T
        excused = (clocks.lunch == UNEXCUSED) & (clocks.now_s <= reopens + GRACE_S)
        clocks = clocks._replace(lunch=np.where(excused, FED, clocks.lunch))
        has_second = (reopens > opens) | (recloses > closes)
        second = has_second & (self._shortest_day | (clocks.now_s > closes + GRACE_S))
        in_second = clocks.where(second).not_before(reopens[second]).by(recloses[second])
        clocks = clocks.not_before(opens).by(closes).joined(in_second)
        clocks = self._not_too_hungry(clocks.after(self._service_s[node[clocks.source]]))
        return clocks.where((clocks.lunch != UNEXCUSED) | (clocks.now_s <= self._last_opening_s + GRACE_S))

    def finished(self, clocks: Clocks, leg_s: Floats) -> Clocks:
        """Return each way for each clock to drive its last leg, and to end the day on time."""
        clocks = self._not_too_hungry(self._driven(clocks, leg_s))
        return clocks.where(clocks.lunch != UNEXCUSED).by(self._hours.end_s)

    def _driven(self, clocks: Clocks, leg_s: Floats) -> Clocks:
        """Drive a leg. Each hungry rep does so twice: with lunch on the way, and without."""
        clocks = clocks._replace(source=np.arange(len(leg_s))).after(leg_s)
        if not self._lunch:
            return clocks
        eating = clocks.where(clocks.lunch == HUNGRY)
        eating = eating.not_before(self._lunch.earliest_s).after(self._lunch.duration_s)
        return clocks.joined(eating._replace(lunch=np.full_like(eating.lunch, FED)))

    def _not_too_hungry(self, clocks: Clocks) -> Clocks:
        if not self._lunch:
            return clocks
        return clocks.by(np.where(clocks.lunch == HUNGRY, self._lunch.latest_s, math.inf))


def undominated(states: Sequence[Ints], burdens: Sequence[Floats]) -> Ints:
    """Return the rows that no other row of the same state matches or beats in every burden."""
    rows = np.lexsort((*burdens[::-1], *states))
    state = np.zeros(len(rows), dtype=np.int64)
    state[1:] = np.cumsum(np.any([np.diff(column[rows]) != 0 for column in states], axis=0))
    kept = [rows[:0]]
    # The first row of each state stays. The rows that it beats go, and the others meet in the next round.
    while len(rows):
        leads = np.append(True, np.diff(state) != 0)
        kept.append(rows[leads])
        leader = kept[-1][np.cumsum(leads) - 1]
        stays = np.any([burden[rows] < burden[leader] for burden in burdens[1:]], axis=0)
        rows, state = rows[stays], state[stays]
    return np.concatenate(kept)
