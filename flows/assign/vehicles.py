"""Days with several vehicles, or with more stops than one may make."""

from dataclasses import replace
from functools import partial

from flows.assign.pool import Pool
from flows.execution.engine import Engine, Job, Step
from flows.findings import Findings, gathered
from flows.roster import Day, Roster, Visit, visits_of
from flows.route.router import Router
from flows.rules import Sharing
from geo.messages import Message
from solvers import cycle

_THE_ONE_DAY = (cycle.Pattern((0,)),)


def share_among_vehicles(
    today: Roster, sharing: Sharing, router: Router, engine: Engine
) -> tuple[Roster, Findings]:
    """Give each visit a vehicle on the day that it has."""

    def prepare(days: list[Day]) -> tuple[Job[cycle.Answer], tuple[Pool, list[Visit]]]:
        pool = Pool.of(visits_of(days), days[0].ends, router)
        visits = sorted(pool.place_of, key=lambda visit: (pool.place_of[visit], visit.client.key))
        clients = (cycle.Client((cycle.Visit(pool.place_of[visit]),), _THE_ONE_DAY) for visit in visits)
        number = {visit: number for number, visit in enumerate(visits)}
        routes = tuple(tuple(number[visit] for visit in day.visits) for day in days)
        job = partial(
            cycle.search,
            pool.task(clients, [pool.day], sharing),
            cycle.Plan((0,) * len(visits), (routes,)),
            seed=router.effort.seed,
            time_limit=router.effort.time_limit,
            afresh=True,
        )
        return job, (pool, visits)

    def finish(
        days: list[Day], kept: tuple[Pool, list[Visit]], answer: cycle.Answer, _: bool
    ) -> tuple[list[Day], Findings]:
        pool, visits = kept
        routes = [[visits[client] for client in route] for route in answer.plan.routes[0]]
        left_out = {visits[entry.client]: entry.reason for entry in answer.left_out}
        return pool.vehicle_days(days[0].slot, routes, left_out, days), pool.findings(left_out, today)

    crowded = {slot: days for slot, days in today.by_slot().items() if _needs_sharing(days, sharing)}
    named = [(f"{slot.label()}: share among vehicles", days) for slot, days in crowded.items()]
    step = Step(Message("Sharing days among vehicles"), cycle.Answer, cycle.warm_up)
    answers = engine.map(step, named, prepare, finish)
    # With one vehicle, the sheet's vehicles' routes are driven one after the other.
    shared = {
        slot: [replace(days[0], vehicle=1, visits=visits_of(days))] for slot, days in today.by_slot().items()
    }
    shared |= {slot: days for slot, (days, _) in zip(crowded, answers, strict=True)}
    planned = today.with_days(day for days in shared.values() for day in days)
    return planned, gathered(findings for _, findings in answers)


def _needs_sharing(days: list[Day], sharing: Sharing) -> bool:
    """Tell whether a rep's day, given as its vehicles' routes, must be shared out anew."""
    too_many = sharing.max_stops is not None and len(visits_of(days)) > sharing.max_stops
    return sharing.vehicles > 1 or too_many
