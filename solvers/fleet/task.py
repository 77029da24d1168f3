"""The one problem behind a day with hours, a day with vehicles and a week, and how its plans are ranked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solvers.fleet.answers import Reason
from solvers.fleet.hours import Hours
from solvers.fleet.timing import timetable
from solvers.problem import Floats
from solvers.tour import tour_length

WEEK = 7

RoutesByDay = dict[int, list[list[int]]]
"""For each day, the stops of each vehicle that has any."""


@dataclass(frozen=True)
class WeekClient:
    """A client's visits, with a node for each. Monday is day 0.

    Throughout this package, "today" and "present" mean the existing plan, never the date. A client who is
    visited on Mondays, and needs a second visit that has no day yet, has `today=(0, None)`.
    """

    nodes: tuple[int, ...]
    today: tuple[int | None, ...]
    allowed: frozenset[int]

    def is_moved(self, day_of: Mapping[int, int]) -> bool:
        """Tell whether a visit has lost its day for another. A first day is no move."""
        return any(
            today is not None and day_of.get(node, today) != today
            for node, today in zip(self.nodes, self.today, strict=True)
        )

    def spread_over(self, days: Sequence[int]) -> dict[int, int]:
        """Give each of `days` to a visit. A visit whose present day is among them keeps it."""
        visits = list(zip(self.nodes, self.today, strict=True))
        staying = {today: node for node, today in reversed(visits) if today is not None and today in days}
        # Where days are too few, visits that have none yet come first: placing them is no move.
        queue = sorted(visits, key=lambda visit: visit[1] is not None)
        others = [node for node, _ in queue if node not in staying.values()]
        free = [day for day in sorted(days) if day not in staying]
        return {node: day for day, node in staying.items()} | dict(zip(others, free, strict=False))

    @cached_property
    def choices(self) -> list[dict[int, int]]:
        """Return every way to put the visits on different allowed days, as many as there are days for."""
        count = min(len(self.nodes), len(self.allowed))
        return [self.spread_over(days) for days in combinations(sorted(self.allowed), count)]


def back_to_back(days: Sequence[int]) -> int:
    """Count the visits that follow one on the day before. Monday follows Sunday."""
    return sum((day + 1) % WEEK in days for day in set(days))


class Rank(NamedTuple):
    """What makes one plan better than another, most important first. Less is better."""

    left_out: int
    bunched: int
    """Visits of one client on consecutive days, beyond those tolerated."""
    uneven: int
    """Stops above or below a day's share, and vehicles that stay idle while another has two stops."""
    cost: float
    """With a token price on each move, so that none is made for nothing."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """Hours, `max_stops`, allowed days and `max_moves` are never broken. The rest is in `Rank`."""

    costs: Floats
    hours: Hours
    clients: Sequence[WeekClient]
    days: Sequence[int]
    vehicles: int
    max_stops: int
    max_moves: int | None = None
    """The most clients that may change day. None if there is no cap, or if it would let all of them."""
    shares: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """The fewest and the most stops that a day should have."""

    @property
    def stops(self) -> int:
        return len(self.costs) - 1

    @cached_property
    def typical_leg(self) -> float:
        """Return the mean cost from a stop to the nearest other place: the scale of a small change."""
        nearest = np.min(self.costs[1:], axis=1, initial=np.inf, where=self.costs[1:] > 0)
        nearest = nearest[np.isfinite(nearest)]
        return float(nearest.mean()) if len(nearest) else 1.0

    @property
    def move_price(self) -> float:
        return 1e-3 * self.typical_leg

    @cached_property
    def tolerated(self) -> list[int]:
        """Return each client's unavoidable back-to-back visits. Under `max_moves`, today's may stay."""
        counts = []
        for client in self.clients:
            fewest = min(back_to_back(list(choice.values())) for choice in client.choices)
            today = back_to_back([day for day in client.today if day is not None])
            counts.append(fewest if self.max_moves is None else max(fewest, today))
        return counts

    @cached_property
    def unreachable(self) -> frozenset[int]:
        return frozenset(node for node in self.hours.stops if not self.fits([node]))

    def share(self, day: int) -> tuple[int, int]:
        return self.shares.get(day, (0, self.stops))

    def fits(self, stops: Sequence[int]) -> bool:
        """Tell whether one vehicle can make these stops in this order."""
        if len(stops) > self.max_stops:
            return False
        return not self._timed or timetable([0, *stops], self.hours).on_time

    @cached_property
    def _timed(self) -> bool:
        return self.hours.binding

    def moves(self, day_of: Mapping[int, int]) -> int:
        return sum(client.is_moved(day_of) for client in self.clients)

    def rank(self, plan: RoutesByDay) -> Rank | None:
        """Return None for a plan that breaks a rule."""
        day_of = days_of(plan)
        routes = [stops for day in plan.values() for stops in day]
        moves = self.moves(day_of)
        if sum(map(len, routes)) != len(day_of) or (self.max_moves is not None and moves > self.max_moves):
            return None
        if any(len(day) > self.vehicles for day in plan.values()) or not all(map(self.fits, routes)):
            return None
        bunched = uneven = 0
        for client, tolerated in zip(self.clients, self.tolerated, strict=True):
            days = [day_of[node] for node in client.nodes if node in day_of]
            if len(client.allowed.intersection(days)) != len(days):
                return None
            bunched += max(0, back_to_back(days) - tolerated)
        for day in self.days:
            loads, (fewest, most) = [len(stops) for stops in plan.get(day, ())], self.share(day)
            uneven += max(0, fewest - sum(loads), sum(loads) - most)
            uneven += min(self.vehicles, sum(loads)) - len(loads)
        cost = sum(tour_length(self.costs, [0, *stops]) for stops in routes)
        return Rank(self.stops - len(day_of), bunched, uneven, cost + moves * self.move_price)

    def best(self, plans: Sequence[RoutesByDay]) -> RoutesByDay:
        """Return the first of the best plans that break no rule, or else the empty plan."""
        ranked = [(rank, index) for index, plan in enumerate(plans) if (rank := self.rank(plan))]
        return plans[min(ranked)[1]] if ranked else {}

    def left_out(self, plan: RoutesByDay, held_back: Collection[int] = ()) -> dict[int, Reason]:
        """Name the reason for each node that is not served. `held_back` would fit but for `max_moves`."""
        day_of = days_of(plan)
        full = {
            day for day, routes in plan.items() if sum(map(len, routes)) == self.vehicles * self.max_stops
        }
        reasons: dict[int, Reason] = {}
        for client in self.clients:
            free = client.allowed - {day_of.get(node) for node in client.nodes}
            for node in client.nodes:
                if node in day_of:
                    continue
                if node in held_back:
                    reasons[node] = "max-moves"
                elif node in self.unreachable:
                    reasons[node] = "unreachable"
                elif not free:
                    reasons[node] = "no-allowed-day"
                elif free <= full:
                    reasons[node] = "max-stops"
                else:
                    reasons[node] = "no-room"
        return dict(sorted(reasons.items()))


def days_of(plan: RoutesByDay) -> dict[int, int]:
    """Return the day of each node that the plan serves."""
    return {node: day for day, routes in plan.items() for stops in routes for node in stops}
