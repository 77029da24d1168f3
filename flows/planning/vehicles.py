"""Days with several vehicles, or with more stops than one may make."""

from collections.abc import Sequence
from dataclasses import replace

from scipy.optimize import linear_sum_assignment

from flows.planning.days import Day, excluding
from flows.planning.findings import REASONS, Findings
from flows.planning.hours import has_hours, hours_of
from flows.planning.measuring import Measured
from flows.planning.sharing import Orders, Shares, SplitJob
from flows.settings import Settings
from geo.clients import Visit


def by_vehicle(day: Day, settings: Settings) -> list[Day]:
    """Return a day's routes as they are driven today: one, unless the sheet names the vehicles."""
    groups: dict[int, list[Visit]] = {}
    for visit in day.today:
        groups.setdefault((visit.vehicle or 1) if settings.vehicles > 1 else 1, []).append(visit)
    return [
        replace(day, vehicle=vehicle, clients=tuple(visits), today=tuple(visits))
        for vehicle, visits in sorted(groups.items())
    ]


def needs_split(day: Day, settings: Settings) -> bool:
    return settings.vehicles > 1 or len(day.clients) > (settings.max_stops or len(day.clients))


def split_job(measured: Measured, settings: Settings) -> SplitJob:
    day = measured.day
    return SplitJob(
        costs=measured.closed(measured.costs),
        hours=hours_of(day.nodes, measured.closed(measured.legs.duration_s), settings),
        vehicles=settings.vehicles,
        max_stops=settings.max_stops,
        seed=settings.seed,
        time_limit=settings.time_limit,
        starts=[day.order_of(route.today) for route in by_vehicle(day, settings)],
    )


def record_left_out(whole: Day, shares: Shares, findings: Findings) -> list[Visit]:
    """Name the visits that no vehicle makes, and return them."""
    for node, reason in shares.left_out.items():
        findings.leave_out(whole.nodes[node], REASONS[reason], whole.week)
    return [whole.nodes[node] for node in shares.left_out]


def shared_out(
    day: Day, nodes: Sequence[Visit], orders: Orders, left_out: Sequence[Visit], settings: Settings
) -> list[Day]:
    """Return one day for each order over `nodes`, numbered so that vehicles keep most of their clients."""
    groups = [tuple(nodes[node] for node in order[1:]) for order in orders if len(order) > 1]
    today = {route.vehicle: route.today for route in by_vehicle(day, settings)}
    if not groups:
        return []
    vehicles = range(1, len(groups) + 1)
    strangers = [[len(excluding(group, today.get(vehicle, ()))) for group in groups] for vehicle in vehicles]
    days = []
    for vehicle, chosen in zip(vehicles, linear_sum_assignment(strangers)[1], strict=True):
        clients, before = groups[chosen], today.get(vehicle, ())
        staying = excluding(before, left_out)
        same = len(staying) == len(clients) and not excluding(clients, staying)
        # With hours, the order that was found is the evidence that everyone fits, so it is the one to beat.
        clients = staying if same and not has_hours([day], settings) else clients
        days.append(replace(day, vehicle=vehicle, clients=clients, today=before, rearranged=not same))
    return days
