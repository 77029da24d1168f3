"""A day's opening hours and working day as the solvers take them, and its timetable as the plan shows it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flows.plan import Call, Timetable
from flows.planning.days import Day
from flows.planning.findings import REASONS, Findings, clock
from flows.planning.measuring import Measured, closed
from flows.settings import Settings
from geo.clients import Visit
from geo.projection import Floats
from solvers import fleet


def service_min(visit: Visit, settings: Settings) -> float:
    return (visit.service_min or settings.service_min) if visit.kind == "client" else 0.0


def has_hours(days: Sequence[Day], settings: Settings) -> bool:
    """Tell whether the user said anything about time."""
    clients = (client for day in days for client in day.clients)
    return (settings.end_time, settings.lunch) != (None, None) or any(
        client.windows_s or service_min(client, settings) for client in clients
    )


def _hours(visits: Sequence[Visit], travel_s: Floats, settings: Settings) -> fleet.Hours:
    """Return the hours of a start, which is node 0, and of the visits that follow it."""
    return fleet.Hours(
        travel_s=travel_s,
        service_s=(0.0, *(60 * service_min(visit, settings) for visit in visits)),
        windows_s=((), *(visit.windows_s for visit in visits)),
        start_s=float(settings.start_time),
        end_s=math.inf if settings.end_time is None else float(settings.end_time),
        lunch=fleet.Lunch(*settings.lunch, 60 * settings.lunch_min) if settings.lunch else None,
    )


def _alone(client: Visit, settings: Settings) -> fleet.Timing:
    """Time a day that starts at a client's door and holds nothing else."""
    return fleet.timetable([0, 1], _hours([client], np.zeros((2, 2)), settings))


def hours_of(nodes: Sequence[Visit], travel_s: Floats, settings: Settings) -> fleet.Hours:
    """Return the hours of a route's nodes. Where the first is a client, the tour sets out after that call."""
    hours = _hours(nodes[1:], travel_s, settings)
    if nodes[0].kind != "client":
        return hours
    first = _alone(nodes[0], settings)
    if first.lunch_s:
        return replace(hours, start_s=max(first.calls[0].leave_s, first.lunch_s[1]), lunch=None)
    return replace(hours, start_s=first.calls[0].leave_s)


def with_servable_start(day: Day, settings: Settings, findings: Findings) -> Day:
    """Leave out the first clients of a day without a depot, as long as they cannot be served at all."""
    clients = day.clients
    while day.start is None and clients and not _alone(clients[0], settings).on_time:
        findings.leave_out(clients[0], REASONS["unreachable"], day.week)
        clients = clients[1:]
    return replace(day, clients=clients)


def timetable_of(measured: Measured, order: Sequence[int], settings: Settings) -> Timetable:
    """Time any order over the day's places."""
    day = measured.day
    path, nodes = day.path(order), [day.places[index] for index in order]
    end = len(order) if len(path) > len(order) else None
    travel_s = closed(measured.legs.duration_s[np.ix_(path, path)], len(order), end)
    table = fleet.timetable(range(len(order)), hours_of(nodes, travel_s, settings))
    calls, lunch_s, finish_s = table.calls, table.lunch_s, table.finish_s
    if day.start is None:
        first = _alone(nodes[0], settings)
        calls, lunch_s = first.calls + calls, first.lunch_s or lunch_s
    return Timetable(
        depart=clock(table.depart_s if day.start else settings.start_time),
        calls=tuple(
            Call(
                arrive=clock(call.arrive_s),
                wait_s=call.wait_s,
                start=clock(call.start_s),
                leave=clock(call.leave_s),
                late_s=call.late_s,
            )
            for call in calls
        ),
        finish=clock(finish_s),
        overtime_s=table.overtime_s,
        lunch=(clock(lunch_s[0]), clock(lunch_s[1])) if lunch_s else None,
    )
