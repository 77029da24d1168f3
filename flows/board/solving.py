"""Solving the few days that a move touches, fast enough for a user who is waiting."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from flows.assign.pins.rules import Refusal
from flows.board.quick_order import quick_order
from flows.board.record import BoardDay, id_of
from flows.model.findings import LeftOut
from flows.model.options import PlanOptions
from flows.model.roster import Day, Roster, Visit, has_hours
from flows.model.team import Team
from flows.route.measuring import measure
from flows.route.router import Router
from flows.route.timing import timed_trip
from flows.summary.reasons import explained
from geo.distance import geodesic_length
from solvers import cycle
from solvers.day import RouteJob, Solved, solve_route
from solvers.hours import proof
from solvers.warming import compile_solvers

TIME_LIMIT_S = 0.06
"""Per day. A proof with opening hours takes far longer, so it is left to `full_solve_job`."""
TIME_TO_FIT_S = 0.25
"""The limit for a day with no on-time order yet. It is higher, since failing would refuse the move."""
MOST_VEHICLES_TRIED = 3
MOST_INSERTIONS_TIMED = 40
MOST_DAYS_CACHED = 500


def warm_up(*, has_hours: bool) -> None:
    """Compile all that solving a day can need, or load it from the disk."""
    compile_solvers(["exact"])
    if has_hours:
        proof.warm_up()
        cycle.warm_up()  # Days with hours use its search.


class DaySolver:
    """Solves single days, with a cache: a cycle repeats its days, and a move repeats its offer."""

    def __init__(self, router: Router, current: Roster, team: Team) -> None:
        effort = replace(router.effort, solvers=("exact",), time_limit=TIME_LIMIT_S)
        self._full_time_s, self._team = router.effort.time_limit, team
        self._router = replace(router, effort=effort, with_rival=False)
        self._current = {(day.slot, frozenset(day.visits)): day.visits for day in current.days}
        self._cache: dict[object, tuple[list[int], BoardDay] | None] = {}

    def full_solve_job(self, day: Day, known: BoardDay) -> tuple[RouteJob, Callable[[Solved], BoardDay]]:
        """Return a job with the full time limit, and a function that picks the better of it and `known`."""
        router, day, _ = self._with_end_limit(day)
        effort = replace(router.effort, time_limit=self._full_time_s)
        job, finish = replace(router, effort=effort).prepare(day)

        def better(answer: Solved) -> BoardDay:
            routed, aim = finish(answer), router.aim.minimize
            if not routed.route or routed.findings.left_out:
                return known
            found = BoardDay.of(routed.day, routed.route)
            return found if found.proven or found.travel.cost(aim) <= known.travel.cost(aim) else known

        return job, better

    def _with_end_limit(self, day: Day) -> tuple[Router, Day, bool]:
        """Return the router and day to solve with, and whether the day has the clients of a current route.

        Only such a day is held to end no later than the current route.
        """
        router = self._router
        if same := self._current.get((day.slot, frozenset(day.visits))):
            return router, replace(day, visits=same), True
        return replace(router, aim=replace(router.aim, no_later_than_current=False)), day, False

    def solve(self, day: Day) -> BoardDay | None:
        """Return the day in its best order, or None if not all of its visits fit."""
        router, day, is_current = self._with_end_limit(day)
        key = day.shift, day.ends, is_current, tuple((v.client.key, v.listing.row) for v in day.visits)
        if key not in self._cache:
            if len(self._cache) >= MOST_DAYS_CACHED:
                self._cache.clear()
            if day.has_hours and not router.time(day).on_time:
                router = replace(router, effort=replace(router.effort, time_limit=TIME_TO_FIT_S))
            job, finish = router.prepare(day)
            has_windows = any(visit.listing.windows_s for visit in day.visits)
            routed = finish((has_windows and quick_order(job)) or solve_route(job))
            self._cache[key] = None
            if routed.route and not routed.findings.left_out:
                places = {visit: place for place, visit in enumerate(day.visits)}
                order = [places[visit] for visit in routed.day.visits]
                self._cache[key] = order, BoardDay.of(routed.day, routed.route)
        if (known := self._cache[key]) is None:
            return None
        order, solved = known
        visits = tuple(id_of(day.visits[place]) for place in order)
        return replace(solved, slot=day.slot, vehicle=day.vehicle, visits=visits)

    def with_visit(
        self, fleet: Sequence[Day], empty: Day, visit: Visit, options: PlanOptions
    ) -> list[Day] | Refusal:
        """Add a visit to the vehicle where it costs least, and return them all. `empty` is an unused one."""
        spare = [replace(empty, vehicle=len(fleet) + 1)] if len(fleet) < options.fleet else []
        near = sorted(
            fleet, key=lambda day: min(geodesic_length([v.listing, visit.listing]) for v in day.visits)
        )
        # `--vehicles` uses every vehicle that it can.
        candidates = spare if spare and options.max_vehicles is None else [*near, *spare]
        limits = [replace(day, visits=(*day.visits, visit)).broken_limits for day in candidates]
        if not (with_room := [day for day, broken in zip(candidates, limits, strict=True) if not broken]):
            return Refusal.of(limits[0][0])
        feasible: list[Day] = []
        for day in with_room:
            if len(feasible) < MOST_VEHICLES_TRIED and self.solve(longer := self._inserted(day, visit)):
                feasible.append(longer)
        if not feasible:
            return self._why_not(with_room[0], visit)
        before = {day.vehicle: day for day in fleet}

        def added(day: Day) -> float:
            return self._cost(day) - self._cost(before.get(day.vehicle))

        best = min(feasible, key=added) if len(feasible) > 1 else feasible[0]
        return list((before | {best.vehicle: best}).values())

    def _cost(self, day: Day | None) -> float:
        solved = self.solve(day) if day else None
        return solved.travel.cost(self._router.aim.minimize) if solved else 0.0

    def _inserted(self, day: Day, visit: Visit) -> Day:
        """Build the starting order by cheapest insertion, preferring a position that is on time."""
        router, visits = self._router, day.visits
        measured = measure(router.ruler, replace(day, visits=(*visits, visit)))
        *others, new = measured.order_of((*visits, visit))
        positions = range(measured.first_visit, len(others) + 1)
        orders = sorted(([*others[:at], new, *others[at:]] for at in positions), key=measured.travel)
        timed = orders[:MOST_INSERTIONS_TIMED] if has_hours(day.shift, measured.visits) else []
        on_time = (order for order in timed if timed_trip(measured, order).on_time)
        return replace(day, visits=measured.visits_in(next(on_time, orders[0])))

    def _why_not(self, day: Day, visit: Visit) -> Refusal:
        alone = self.solve(replace(day, visits=(visit,)))
        left_out = LeftOut(visit, day.slot, "no-room" if alone else "unreachable")
        (explanation,) = explained(
            [left_out], Roster((day.slot.week,), (day,)), self._team, self._router.ruler
        )
        return Refusal(explanation.reason, explanation.text)
