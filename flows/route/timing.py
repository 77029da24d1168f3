"""Opening hours and the working day as the solvers take them, and an order's timetable."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flows.result import Call, TimedTrip, Timetable
from flows.route.measuring import Measured, closed, steps
from flows.rules import WorkingDay
from geo.clients import Listing
from geo.projection import Floats
from solvers import fleet


def _hours(clients: Sequence[Listing], travel_s: Floats, day: WorkingDay) -> fleet.Hours:
    """Return the hours of a start, which is node 0, and of the clients that follow it."""
    return fleet.Hours(
        travel_s=travel_s,
        service_s=(0.0, *(60 * day.minutes_at(client) for client in clients)),
        windows_s=((), *(client.windows_s for client in clients)),
        start_s=float(day.start_time),
        end_s=math.inf if day.end_time is None else float(day.end_time),
        lunch=fleet.Lunch(*day.lunch, 60 * day.lunch_min) if day.lunch else None,
    )


def timed_alone(client: Listing, day: WorkingDay) -> fleet.Timing:
    """Time a day that starts at a client's door and holds nothing else."""
    return fleet.timetable([0, 1], _hours([client], np.zeros((2, 2)), day))


def _hours_from(nodes: Sequence[Listing], travel_s: Floats, day: WorkingDay) -> fleet.Hours:
    """Return the hours of a route's nodes. Where the first is a client, the tour sets out after that call."""
    hours = _hours(nodes[1:], travel_s, day)
    if nodes[0].kind != "client":
        return hours
    first = timed_alone(nodes[0], day)
    if first.lunch_s:
        return replace(hours, start_s=max(first.calls[0].leave_s, first.lunch_s[1]), lunch=None)
    return replace(hours, start_s=first.calls[0].leave_s)


def hours_of(measured: Measured, day: WorkingDay) -> fleet.Hours:
    return _hours_from(measured.nodes, measured.closed(measured.survey.legs.duration_s), day)


def stops_of(measured: Measured, order: Sequence[int]) -> tuple[str, ...]:
    """Return the ids of an order's clients."""
    return tuple(measured.places[index].id for index in order[measured.first_visit :])


def timed_trip(measured: Measured, order: Sequence[int], day: WorkingDay) -> TimedTrip:
    """Measure and time any order over the places."""
    path, timetable, travel = measured.path(order), _timetable(measured, order, day), measured.travel(order)
    late_visits = sum(call.late_s > 0 for call in timetable.calls)
    return TimedTrip(
        stops=stops_of(measured, order),
        path=path,
        length_m=travel.length_m,
        duration_s=travel.duration_s,
        day_s=float(timetable.finish - timetable.depart),
        late_visits=late_visits,
        on_time=not late_visits and not timetable.overtime_s,
        legs_m=tuple(steps(measured.survey.legs.length_m, path)),
        timetable=timetable,
    )


def _timetable(measured: Measured, order: Sequence[int], day: WorkingDay) -> Timetable:
    path, nodes = measured.path(order), [measured.places[index] for index in order]
    end = len(order) if len(path) > len(order) else None
    travel_s = closed(measured.survey.legs.duration_s[np.ix_(path, path)], len(order), end)
    timing = fleet.timetable(range(len(order)), _hours_from(nodes, travel_s, day))
    calls, lunch_s = timing.calls, timing.lunch_s
    if measured.ends.start is None:
        first = timed_alone(nodes[0], day)
        calls, lunch_s = first.calls + calls, first.lunch_s or lunch_s
    return Timetable(
        depart=day.start_time,
        calls=tuple(
            Call(
                arrive=round(call.arrive_s),
                wait_s=call.wait_s,
                start=round(call.start_s),
                leave=round(call.leave_s),
                late_s=call.late_s,
            )
            for call in calls
        ),
        finish=round(timing.finish_s),
        overtime_s=timing.overtime_s,
        lunch=(round(lunch_s[0]), round(lunch_s[1])) if lunch_s else None,
    )
