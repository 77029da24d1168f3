"""Opening hours and the shift as the solvers take them, and an order's timetable."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from flows.model.options import Objective
from flows.model.roster import Visit
from flows.model.shift import Shift
from flows.result import Call, TimedTrip, Timetable
from flows.route.measuring import Measured, closed, steps, with_any_first
from geo.projection import Floats
from solvers.hours.day_hours import Hours, Lunch
from solvers.hours.departure import as_currently_driven, schedule
from solvers.hours.timing import Timing


def hours_at(visits: Sequence[Visit | None], travel_s: Floats, shift: Shift) -> Hours:
    """Return the hours of a matrix's nodes. None stands for a start or an end."""
    return Hours(
        travel_s=travel_s,
        service_s=tuple(60 * visit.minutes if visit else 0.0 for visit in visits),
        windows_s=tuple(visit.listing.windows_s if visit else () for visit in visits),
        start_s=float(shift.start_time),
        end_s=math.inf if shift.end_time is None else float(shift.end_time),
        lunch=Lunch(*shift.lunch, 60 * shift.lunch_min) if shift.lunch else None,
    )


def hours_of(measured: Measured) -> Hours:
    """Return the hours of a route's start and visits. With no start, node 0 is that of `with_any_first`."""
    travel_s = measured.from_node_zero(measured.survey.legs.duration_s)
    return hours_at([None, *measured.visits], travel_s, measured.shift)


def stops_of(measured: Measured, order: Sequence[int]) -> tuple[str, ...]:
    """Return the ids of an order's clients."""
    return tuple(measured.places[index].id for index in order[measured.first_visit :])


def timed_trip(
    measured: Measured,
    order: Sequence[int],
    minimize: Objective = "distance",
    no_later_than_s: float | None = None,
) -> TimedTrip:
    """Measure and time any order over the places. The rep leaves in time to end by `no_later_than_s`."""
    hours = _hours_along(measured, order)
    if no_later_than_s is not None:
        hours = replace(hours, end_s=min(hours.end_s, no_later_than_s))
    timing = schedule(range(len(hours.service_s)), hours, shortest_day=minimize == "day")
    return _trip(measured, order, timing)


def current_trip(measured: Measured, visits: Iterable[Visit], minimize: Objective) -> TimedTrip:
    """Measure and time visits in their current order. The objective never makes the day end later."""
    order = measured.order_of(visits)
    hours = _hours_along(measured, order)
    timing = as_currently_driven(range(len(hours.service_s)), hours, shortest_day=minimize == "day")
    return _trip(measured, order, timing)


def _trip(measured: Measured, order: Sequence[int], timing: Timing) -> TimedTrip:
    path, travel = measured.path(order), measured.travel(order)
    return TimedTrip(
        stops=stops_of(measured, order),
        path=path,
        length_m=travel.length_m,
        duration_s=travel.duration_s,
        day_s=timing.day_s,
        late_visits=timing.late_visits,
        on_time=timing.on_time,
        legs_m=tuple(steps(measured.survey.legs.length_m, path)),
        timetable=_timetable(timing),
    )


def _hours_along(measured: Measured, order: Sequence[int]) -> Hours:
    """Return the hours of an order's clients, numbered as they come."""
    path = measured.path(order)
    fold = closed if measured.ends.start else with_any_first
    end = len(order) if len(path) > len(order) else None
    travel_s = fold(measured.survey.legs.duration_s[np.ix_(path, path)], len(order), end)
    return hours_at([None, *measured.visits_in(order)], travel_s, measured.shift)


def _timetable(timing: Timing) -> Timetable:
    lunch_s = timing.lunch_s
    return Timetable(
        depart=round(timing.depart_s),
        calls=tuple(
            Call(
                arrive=round(call.arrive_s),
                wait_s=call.wait_s,
                start=round(call.start_s),
                leave=round(call.leave_s),
                late_s=call.late_s,
            )
            for call in timing.calls
        ),
        finish=round(timing.finish_s),
        overtime_s=timing.overtime_s,
        lunch=(round(lunch_s[0]), round(lunch_s[1])) if lunch_s else None,
    )
