"""One route's job on the way out, and its record in the plan on the way back."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polyline

from flows.plan import Best, FormulaCheck, Place, Result, Route, TimedTrip
from flows.planning.days import Day, excluding
from flows.planning.findings import REASONS, clock
from flows.planning.hours import hours_of, service_min, timetable_of
from flows.planning.measuring import Measured, Ruler, steps
from flows.planning.solving import Attempt, Rival, RouteJob, Solved
from flows.planning.totals import saving_of
from flows.settings import Settings
from geo.clients import Visit
from geo.distance import geodesic_length, planar_length
from geo.messages import Message
from geo.projection import THESIS, centre

# Street lines are drawn for this many steps beyond those of the current and the best route.
MOST_OTHER_LINES = 1500


def route_job(measured: Measured, ruler: Ruler, solvers: tuple[str, ...], *, compare: bool) -> RouteJob:
    """Return what a worker needs. With `compare`, it also plans by the thesis's formula or straight lines."""
    day, settings = measured.day, ruler.settings
    size = len(day.nodes)
    hours = hours_of(day.nodes, measured.closed(measured.legs.duration_s), settings)
    rival = None
    if compare and not hours.binding:
        by_formula = not ruler.streets and not _planned_by_formula(settings)
        points = THESIS.points(day.places) if by_formula else measured.pyproj_points
        end = points[:size] if day.end_index is None else points[day.end_index]
        rival = Rival(points=points[:size], to_end=np.linalg.norm(points[:size] - end, axis=1))
    return RouteJob(
        costs=measured.closed(measured.costs),
        points=measured.points[:size],
        hours=hours if hours.binding else None,
        rival=rival,
        solvers=solvers,
        parameters=settings.parameters,
        preset=settings.preset,
        seed=settings.seed,
        time_limit=settings.time_limit,
    )


def _planned_by_formula(settings: Settings) -> bool:
    return settings.projection == "thesis" and settings.minimize == "distance"


def travel(measured: Measured, order: Sequence[int]) -> tuple[float, float]:
    """Return an order's metres and seconds of driving."""
    path = measured.day.path(order)
    return math.fsum(steps(measured.legs.length_m, path)), math.fsum(steps(measured.legs.duration_s, path))


def route_of(measured: Measured, solved: Solved, ruler: Ruler, *, key: str, cached: bool) -> Route | None:
    """Return the route's record, or None if it serves nobody. Clients left out go to the findings."""
    day, settings = measured.day, ruler.settings
    for node, reason in solved.left_out.items():
        ruler.findings.leave_out(day.nodes[node], REASONS[reason], day.week)
    if not _stops(day, solved.best.order):
        return None
    best = _best(measured, solved.best, settings)
    if not best.on_time:
        # Only a day without a depot comes to this: its first client is its start, so no solver can drop it.
        for node in solved.best.order:
            ruler.findings.leave_out(day.nodes[node], REASONS["unreachable"], day.week)
        return None
    for attempt in solved.attempts:
        if attempt.error:
            ruler.findings.warn(
                Message("solver {name} failed: {error}", name=attempt.solver, error=attempt.error)
            )
    current = _timed(measured, day.order_of(day.today), settings) if day.today else None
    served = [day.nodes[node] for node in solved.best.order if day.nodes[node].kind == "client"]
    saving = None
    if not day.rearranged:
        same_clients = excluding(day.today, excluding(day.today, served))
        before = travel(measured, day.order_of(same_clients))
        saving = saving_of([before], [(best.length_m, best.duration_s)], settings)
    straight = travel(measured, solved.rival_order) if ruler.streets and solved.rival_order else (None, None)
    route = Route(
        key=key,
        rep=day.rep,
        week=day.week,
        weekday=day.weekday,
        vehicle=day.vehicle,
        places=tuple(_place(visit, settings) for visit in day.places),
        current=current,
        best=best,
        results=tuple(_result(measured, attempt, solved) for attempt in solved.attempts),
        saving=saving,
        formula=_formula(measured, current, best, None if ruler.streets else solved.rival_order, settings),
        straight_plan_m=straight[0],
        straight_plan_s=straight[1],
        cached=cached,
    )
    return replace(route, lines=_lines(route, ruler))


def _place(visit: Visit, settings: Settings) -> Place:
    return Place(
        kind=visit.kind,
        row=visit.row or None,
        id=visit.id,
        name=visit.name,
        address=visit.address,
        lat=visit.lat,
        lon=visit.lon,
        windows=tuple((clock(opens), clock(closes)) for opens, closes in visit.windows_s),
        service_min=service_min(visit, settings),
        allowed_days=visit.allowed_days,
        extra=dict(visit.extra),
    )


def _stops(day: Day, order: Sequence[int]) -> tuple[str, ...]:
    return tuple(day.places[index].id for index in order if day.places[index].kind == "client")


def _timed(measured: Measured, order: Sequence[int], settings: Settings) -> TimedTrip:
    path, timetable = measured.day.path(order), timetable_of(measured, order, settings)
    length_m, duration_s = travel(measured, order)
    late_visits = sum(call.late_s > 0 for call in timetable.calls)
    return TimedTrip(
        stops=_stops(measured.day, order),
        path=path,
        length_m=length_m,
        duration_s=duration_s,
        late_visits=late_visits,
        on_time=not late_visits and not timetable.overtime_s,
        legs_m=tuple(steps(measured.legs.length_m, path)),
        timetable=timetable,
    )


def _best(measured: Measured, attempt: Attempt, settings: Settings) -> Best:
    trip = _timed(measured, attempt.order, settings)
    by_distance = settings.minimize == "distance"
    cost = trip.length_m if by_distance else trip.duration_s
    bound = cost if attempt.proven_optimal else attempt.lower_bound
    return Best(
        **vars(trip),
        solver=attempt.solver,
        lower_bound_m=bound if by_distance else None,
        lower_bound_s=None if by_distance else bound,
        gap=0.0 if attempt.proven_optimal else cost / bound - 1 if bound and bound > 0 else None,
        proven_optimal=attempt.proven_optimal,
        service_starts=tuple(call.start for call in trip.timetable.calls),
    )


def _result(measured: Measured, attempt: Attempt, solved: Solved) -> Result:
    if attempt.error:
        return Result(solver=attempt.solver, error=attempt.error)
    day = measured.day
    length_m, duration_s = travel(measured, attempt.order)
    saving = None
    if not day.rearranged and len(attempt.order) == len(today := day.order_of(day.today)):
        cost, before = (math.fsum(steps(measured.costs, day.path(o))) for o in (attempt.order, today))
        saving = 1 - cost / before if before else 0.0
    share = solved.best.cost / attempt.cost if attempt.cost else 1.0
    return Result(
        solver=attempt.solver,
        stops=_stops(day, attempt.order),
        path=day.path(attempt.order),
        length_m=length_m,
        duration_s=duration_s,
        seconds=attempt.seconds,
        saving=saving,
        share_of_optimum=share if len(attempt.order) == len(solved.best.order) else None,
        late_visits=attempt.late_visits,
        on_time=attempt.on_time,
        proven_optimal=attempt.proven_optimal and attempt.on_time,
        cut_short=attempt.cut_short,
        progress=attempt.progress,
    )


def _formula(
    measured: Measured, current: TimedTrip | None, best: Best, rival: Sequence[int] | None, settings: Settings
) -> FormulaCheck:
    day = measured.day
    thesis_points = THESIS.points(day.places)

    def true_m(path: Sequence[int]) -> float:
        return geodesic_length([day.places[index] for index in path])

    def pyproj_m(path: Sequence[int]) -> float:
        return true_m(path) if measured.geodesic else planar_length(measured.pyproj_points[list(path)])

    thesis_plan_m = extra_m = None
    if rival:
        thesis_plan_m, true_plan_m = true_m(day.path(rival)), true_m(best.path)
        if _planned_by_formula(settings):
            thesis_plan_m, true_plan_m = true_plan_m, thesis_plan_m
        extra_m = thesis_plan_m - true_plan_m
    north_south, east_west = THESIS.scales(centre(day.places))
    return FormulaCheck(
        current_pyproj_m=pyproj_m(current.path) if current else None,
        current_thesis_m=planar_length(thesis_points[list(current.path)]) if current else None,
        best_pyproj_m=pyproj_m(best.path),
        best_thesis_m=planar_length(thesis_points[list(best.path)]),
        north_south_scale=north_south,
        east_west_scale=east_west,
        thesis_plan_true_m=thesis_plan_m,
        thesis_plan_extra_m=extra_m,
    )


def _lines(route: Route, ruler: Ruler) -> dict[str, str]:
    if ruler.streets is None:
        return {}
    walks = [trip.path for trip in (route.best, route.current) if trip]
    drawn = {step for walk in walks for step in pairwise(walk)}
    most = len(drawn) + MOST_OTHER_LINES
    for result in sorted(route.results, key=lambda result: result.length_m or 0.0):
        more = drawn | set(pairwise(result.path))
        if len(drawn) < len(more) <= most:
            walks.append(result.path)
            drawn = more
    lines = ruler.streets.trace(route.places, walks, ruler.settings.minimize)
    return {f"{a}-{b}": polyline.encode(list(line.coords), 6, geojson=True) for (a, b), line in lines.items()}
