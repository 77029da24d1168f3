"""Days with several vehicles, or with more stops than one may make."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from scipy.optimize import linear_sum_assignment

from flows.execution.engine import Engine, Job, Step
from flows.findings import REASONS, Findings, LeftOut, gathered
from flows.result import Slot
from flows.roster import Day, Roster, visits_of
from flows.route.measuring import Measured, measure
from flows.route.router import Router
from flows.route.timing import hours_of
from flows.rules import Sharing
from solvers import fleet


def needs_sharing(days: Sequence[Day], sharing: Sharing) -> bool:
    """Tell whether a rep's day, given as its vehicles' routes, must be shared out anew."""
    too_many = sharing.max_stops is not None and len(visits_of(days)) > sharing.max_stops
    return sharing.vehicles > 1 or too_many


def share_among_vehicles(
    today: Roster, sharing: Sharing, router: Router, engine: Engine
) -> tuple[Roster, Findings]:
    """Give each visit a vehicle on the day that it has."""

    def prepare(days: list[Day]) -> tuple[Job[fleet.Split], Measured]:
        measured = measure(router.ruler, days[0].ends, visits_of(days))
        job = partial(
            fleet.split_day,
            measured.tour_costs,
            hours_of(measured, router.working_day),
            vehicles=sharing.vehicles,
            max_stops=sharing.max_stops,
            seed=router.effort.seed,
            time_limit=router.effort.time_limit,
            starts=[measured.order_of(day.visits) for day in days],
        )
        return job, measured

    def finish(
        days: list[Day], measured: Measured, split: fleet.Split, _: bool
    ) -> tuple[list[Day], Findings]:
        shared = vehicle_days(days[0].slot, split.orders, split.left_out, measured, days, router)
        return shared, findings_of(split.left_out, measured, today)

    crowded = {slot: days for slot, days in today.by_slot().items() if needs_sharing(days, sharing)}
    named = [(f"{slot.label()}: share among vehicles", days) for slot, days in crowded.items()]
    answers = engine.map(Step("Sharing days among vehicles", fleet.Split), named, prepare, finish)
    # With one vehicle, the sheet's vehicles' routes are driven one after the other.
    shared = {
        slot: [replace(days[0], vehicle=1, visits=visits_of(days))] for slot, days in today.by_slot().items()
    }
    shared |= {slot: days for slot, (days, _) in zip(crowded, answers, strict=True)}
    planned = today.with_days(day for days in shared.values() for day in days)
    return planned, gathered(findings for _, findings in answers)


def findings_of(left_out: Mapping[int, str], measured: Measured, today: Roster) -> Findings:
    """Name the visits that no vehicle makes."""
    reasons = {measured.visit_at(node): REASONS[reason] for node, reason in left_out.items()}
    lost = (LeftOut(visit, today.slots[visit], reason) for visit, reason in reasons.items())
    return Findings(measured.survey.warnings, tuple(lost), measured.survey.geodesic)


def vehicle_days(
    slot: Slot,
    orders: Sequence[Sequence[int]],
    left_out: Collection[int],
    measured: Measured,
    today: Sequence[Day],
    router: Router,
) -> list[Day]:
    """Return a day for each order, numbered so that vehicles keep most of the clients they have `today`."""
    routes = [visits for order in orders if (visits := measured.visits_in(order))]
    if not routes:
        return []
    gone = set(measured.visits_in(left_out))
    before = {day.vehicle: [v for v in day.visits if v not in gone] for day in today if day.slot == slot}
    vehicles = range(1, len(routes) + 1)
    newcomers = [[len(set(route) - set(before.get(n, ()))) for route in routes] for n in vehicles]
    has_hours = router.working_day.has_hours(measured.nodes)
    days = []
    for vehicle, chosen in zip(vehicles, linear_sum_assignment(newcomers)[1], strict=True):
        visits = routes[chosen]
        # With hours, the order that was found is the evidence that everyone fits, so it is the one to beat.
        if not has_hours and set(visits) == set(before.get(vehicle, ())):
            visits = tuple(before[vehicle])
        days.append(Day(slot=slot, vehicle=vehicle, ends=measured.ends, visits=visits))
    return days
