"""One day with hours, and what makes one order of its stops better than another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.hours.day_hours import GRACE_S, Hours
from solvers.hours.departure import SAME_S, schedule
from solvers.hours.timing import Timing, legs_of
from solvers.problem import Floats

Order = tuple[int, ...]

SAME_SHARE = 1e-10
"""Costs that differ by less than this share are the same."""


class Score(NamedTuple):
    """What makes an order better, most important first. Less is better."""

    late: bool
    left_out: int
    value: float
    """What is minimized: the cost, or the day's length."""
    cost: float
    finish_s: float


@dataclass(frozen=True, eq=False)
class DayProblem:
    """One day's costs and hours. Without a depot, node 0 is a dummy, with no time or cost to any stop."""

    costs: Floats
    hours: Hours
    shortest_day: bool = field(default=False, kw_only=True)
    """Minimize the time from leaving to returning. The cost then only breaks ties."""
    loop: bool = field(default=False, kw_only=True)
    """The last leg goes back to the first stop, whichever that is. Row and column 0 hold zeros."""

    def __post_init__(self) -> None:
        nodes = len(self.hours.service_s)
        if np.shape(self.costs) != (nodes, nodes):
            raise ValueError(f"the hours have {nodes} nodes, but the costs' shape is {np.shape(self.costs)}")
        if not (np.isfinite(self.costs).all() and self.costs.min() >= 0):
            raise ValueError("costs must be finite, and 0 or more")

    @property
    def stops(self) -> int:
        return len(self.costs) - 1

    def ending_by(self, end_s: float) -> "DayProblem":
        return replace(self, hours=replace(self.hours, end_s=min(end_s, self.hours.end_s)))

    def only(self, nodes: list[int]) -> "DayProblem":
        """Return the problem restricted to some of the nodes, renumbered. Node 0 has to be the first."""
        hours, legs = self.hours, np.ix_(nodes, nodes)
        fewer = replace(
            hours,
            travel_s=hours.travel_s[legs],
            service_s=[hours.service_s[node] for node in nodes],
            windows_s=[hours.windows_s[node] for node in nodes],
        )
        return replace(self, costs=self.costs[legs], hours=fewer)

    def cost(self, order: Sequence[int]) -> float:
        return math.fsum(legs_of(order, self.costs, loop=self.loop))

    def timed(self, order: Sequence[int]) -> Timing:
        return schedule(order, self.hours, shortest_day=self.shortest_day, loop=self.loop)

    def score(self, order: Order) -> Score:
        if order not in self._scores:
            table, cost = self.timed(order), self.cost(order)
            value = table.day_s if self.shortest_day else cost
            left_out = self.stops + 1 - len(order)
            self._scores[order] = Score(not table.on_time, left_out, value, cost, table.finish_s)
        return self._scores[order]

    @cached_property
    def _scores(self) -> dict[Order, Score]:
        return {}

    def slack(self, value: float) -> float:
        """Return by how much another value may differ from this one, and still be the same."""
        return SAME_S if self.shortest_day else SAME_SHARE * value

    @cached_property
    def is_whole(self) -> bool:
        """Tell whether all values are whole numbers, so that a better route is better by at least 1."""
        return not self.shortest_day and bool((self.costs == np.rint(self.costs)).all())

    def to_beat(self, order: Order) -> float:
        """Return the value under which a route of as many stops is better than this one."""
        value = self.score(order).value
        slack = self.slack(value)
        return value - (max(slack, 0.999 - slack) if self.is_whole else slack)

    def improves(self, best: Score, value: Any, cost: Any, finish_s: Any) -> Any:
        """Tell whether these figures, or each in arrays of them, beat those of a route of as many stops."""
        slack, cost_slack = self.slack(best.value), SAME_SHARE * best.cost
        sooner = (cost <= best.cost + cost_slack) & (finish_s < best.finish_s - SAME_S)
        wins_tie = (cost < best.cost - cost_slack) | sooner
        return (value < best.value - slack) | ((value <= best.value + slack) & wins_tie)

    def beats(self, score: Score, other: Score) -> bool:
        if score.late or other.late:
            return not score.late
        if score.left_out != other.left_out:
            return score.left_out < other.left_out
        return bool(self.improves(other, score.value, score.cost, score.finish_s))

    def best(self, orders: Iterable[Order]) -> Order:
        """Return the first of the best orders that are on time, or else the order with no stops."""
        best: Order = (0,)
        for order in orders:
            if self.beats(self.score(order), self.score(best)):
                best = order
        return best

    def meets(self, order: Order, bound: float | None) -> bool:
        """Tell whether an order serves everyone on time, at a value that is no more than the bound."""
        score = self.score(order)
        if score.late or score.left_out or bound is None:
            return False
        return score.value <= bound + self.slack(bound)

    @cached_property
    def s_per_cost(self) -> float:
        """Return the least time that a unit of cost takes on any leg."""
        rows = zip(self.hours.travel_s, self.costs, strict=True)  # one at a time, to spare memory
        least_s = min((legs_s[costs > 0] / costs[costs > 0]).min(initial=math.inf) for legs_s, costs in rows)
        return float(least_s) if least_s < math.inf else 0.0

    def ideal(self, cost: float) -> Score:
        """Return figures that no route of this cost or more can beat, if it serves everyone."""
        day_s = self.s_per_cost * cost + math.fsum(self.hours.service_s[1:])
        if (lunch := self.hours.lunch_due) and not self._could_miss_lunch(day_s):
            day_s += lunch.duration_s
        return Score(False, 0, day_s if self.shortest_day else cost, cost, self.hours.start_s + day_s)

    def _could_miss_lunch(self, work_s: float) -> bool:
        hours, lunch = self.hours, self.hours.lunch_due
        if lunch is None:
            return True
        opens, closes, reopens, recloses = hours.window_table()[1:].T
        if opens.max(initial=hours.start_s + work_s) <= lunch.latest_s + SAME_S:
            return True
        over_s = lunch.over_s - GRACE_S
        all_open_later = np.maximum(closes, recloses).min(initial=math.inf) >= over_s
        return bool(all_open_later and (reopens >= over_s).any() and over_s + work_s <= hours.end_s + SAME_S)
