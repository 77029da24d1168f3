"""Solving one day, timing one day, and solving a roster's days side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from flows.execution.engine import Engine, Job, Step
from flows.findings import REASONS, Findings, LeftOut
from flows.result import Route, TimedTrip
from flows.roster import Day, Roster, Visit, driven
from flows.route.measuring import Measured, measure
from flows.route.record import MeasuredDay, route_of
from flows.route.rivals import rival_view
from flows.route.timing import hours_of, timed_alone, timed_trip
from flows.rules import Aim, WorkingDay
from geo.messages import Message
from geo.ruler import Ruler
from solvers.day import Effort, RouteJob, Solved, rival_solver, solve_route
from solvers.warming import compile_solvers


@dataclass(frozen=True)
class Routed:
    """A day in its best order, without the visits that do not fit. It has no route if none does."""

    day: Day
    route: Route | None
    findings: Findings


@dataclass(frozen=True)
class Router:
    ruler: Ruler
    working_day: WorkingDay
    aim: Aim
    effort: Effort

    def time(self, day: Day) -> TimedTrip:
        """Measure and time a day in the order that it has."""
        measured = measure(self.ruler, day.ends, day.visits)
        return timed_trip(measured, measured.order_of(day.visits), self.working_day)

    def solve(self, day: Day) -> Routed:
        """Find a day's best order, here and now, and compare it with the order that it has."""
        work = self._measured(day, day.visits, rearranged=False)
        return self._routed(day, work, solve_route(self._job(work.measured)), cached=False)

    def solve_all(self, planned: Roster, today: Roster, engine: Engine) -> list[Routed]:
        """Solve every planned day, and compare each with the route that its vehicle drives today."""
        todays_visits = {(day.slot, day.vehicle): day.visits for day in today.days}

        def prepare(day: Day) -> tuple[Job[Solved], MeasuredDay]:
            before = todays_visits.get((day.slot, day.vehicle), ())
            still_planned = {visit for visit in before if visit in planned.slots}
            work = self._measured(day, before, rearranged=still_planned != set(day.visits))
            return partial(solve_route, self._job(work.measured)), work

        step = _solving("Solving routes", self.effort.solvers)
        return engine.map(step, [(day.label, day) for day in planned.days], prepare, self._routed)

    def reordered(self, today: Roster, engine: Engine) -> Roster:
        """Return today's routes in their best order, each with all of its clients."""

        def prepare(day: Day) -> tuple[Job[Solved], Measured]:
            measured = measure(self.ruler, day.ends, day.visits)
            job = replace(self._job(measured), rival=None, effort=replace(self.effort, solvers=("exact",)))
            # A list without weekdays was never meant to fit in one day.
            return partial(solve_route, job if day.slot.weekday else replace(job, hours=None)), measured

        def finish(day: Day, measured: Measured, solved: Solved, cached: bool) -> Day:
            orders = (measured.visits_in(attempt.order) for attempt in (solved.best, *solved.attempts))
            whole = next((visits for visits in orders if len(visits) == len(day.visits)), day.visits)
            return replace(day, visits=whole)

        days = [
            (f"{day.label}: as it is", day) for week in today.by_rep_week().values() for day in driven(week)
        ]
        step = _solving("Reordering today's routes", ["exact"])
        return today.with_days(engine.map(step, days, prepare, finish))

    def _measured(self, day: Day, today: tuple[Visit, ...], *, rearranged: bool) -> MeasuredDay:
        visits = day.visits
        # Without a depot the first client is the start, which no solver can leave out.
        while day.ends.start is None and visits[1:] and not self._can_open_the_day(visits[0]):
            visits = visits[1:]
        planned = set(visits)
        measured = measure(self.ruler, day.ends, visits, [visit for visit in today if visit not in planned])
        return MeasuredDay(day=day, measured=measured, today=today, rearranged=rearranged)

    def _can_open_the_day(self, visit: Visit) -> bool:
        return timed_alone(visit.listing, self.working_day).on_time

    def _job(self, measured: Measured) -> RouteJob:
        hours = hours_of(measured, self.working_day)
        return RouteJob(
            costs=measured.tour_costs,
            points=measured.survey.points[: len(measured.nodes)],
            hours=hours if hours.binding else None,
            rival=None if hours.binding else rival_view(measured, self.ruler),
            effort=self.effort,
        )

    def _routed(self, day: Day, work: MeasuredDay, solved: Solved, cached: bool) -> Routed:
        measured = work.measured
        served, route = measured.visits_in(solved.best.order), None
        warnings = list(measured.survey.warnings)
        # Without a depot, even the first client alone may be late, and no solver can leave it out.
        if served and (day.ends.start or timed_trip(measured, solved.best.order, self.working_day).on_time):
            route = replace(route_of(work, solved, self.ruler, self.working_day), cached=cached)
            warnings += [
                Message("solver {name} failed: {error}", name=attempt.solver, error=attempt.error)
                for attempt in solved.attempts
                if attempt.error
            ]
        made = set(served if route else ())
        reasons = {measured.visit_at(node): reason for node, reason in solved.left_out.items()}
        left_out = tuple(
            LeftOut(visit, day.slot, REASONS[reasons.get(visit, "unreachable")])
            for visit in day.visits
            if visit not in made
        )
        best_day = replace(day, visits=served if route else ())
        return Routed(best_day, route, Findings(tuple(warnings), left_out, measured.survey.geodesic))


def _solving(doing: str, solvers: Sequence[str]) -> Step[Solved]:
    rival = rival_solver(solvers)
    warm_up = partial(compile_solvers, [*solvers, rival] if rival else solvers)
    return Step(doing, Solved, warm_up, worth_keeping=lambda solved: solved.complete)
