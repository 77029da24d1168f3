"""Days with several vehicles, or with more than one vehicle can do."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from flows.assign.task import Pool, priority_of
from flows.execution.engine import Engine, Job, Step
from flows.model.findings import REASONS, Findings, gathered
from flows.model.options import Sharing
from flows.model.roster import Day, Roster, Visit, visits_of
from flows.route.router import Routed, Router
from geo.messages import Message
from solvers import cycle

_THE_ONE_DAY = (cycle.Pattern((0,)),)


def share_among_vehicles(
    today: Roster, sharing: Sharing, router: Router, engine: Engine
) -> tuple[Roster, Findings]:
    """Give each visit a vehicle on the day that it has."""
    crowded = {slot: days for slot, days in today.by_slot().items() if _needs_sharing(days, sharing)}
    answers = _shared(list(crowded.values()), today, sharing, router, engine)
    # With one vehicle, the sheet's vehicles' routes are driven one after the other.
    shared = {
        slot: [replace(days[0], vehicle=1, visits=visits_of(days))] for slot, days in today.by_slot().items()
    }
    shared |= {slot: days for slot, (days, _) in zip(crowded, answers, strict=True)}
    planned = today.with_days(day for days in shared.values() for day in days)
    return planned, gathered(findings for _, findings in answers)


def with_priorities_kept(
    routed: Sequence[Routed], today: Roster, sharing: Sharing, router: Router, engine: Engine
) -> list[Routed]:
    """Plan again each day whose hours kept a client out for one of a lower priority."""
    unfair = {number: entry for number, entry in enumerate(routed) if _passes_over(entry)}
    whole = [
        [replace(entry.day, visits=(*entry.day.visits, *(lost.visit for lost in entry.findings.left_out)))]
        for entry in unfair.values()
    ]
    answers = _shared(whole, today, replace(sharing, vehicles=1, max_vehicles=None), router, engine)
    days = [replace(old[0], visits=visits_of(new)) for old, (new, _) in zip(whole, answers, strict=True)]
    again = router.solve_all(today.with_days(days), today, engine) if days else []
    mended = {
        number: replace(entry, findings=gathered([findings, entry.findings]))
        for number, entry, (_, findings) in zip(unfair, again, answers, strict=True)
    }
    return [mended.get(number, entry) for number, entry in enumerate(routed)]


def _passes_over(entry: Routed) -> bool:
    lost = [one.visit for one in entry.findings.left_out if one.reason is REASONS["no-room"]]
    return bool(lost) and any(priority_of([visit]) < priority_of(lost) for visit in entry.day.visits)


def _needs_sharing(days: list[Day], sharing: Sharing) -> bool:
    """Tell whether a rep's day, given as its vehicles' routes, must be shared out anew."""
    return sharing.fleet > 1 or broken_limit(visits_of(days), sharing) is not None


def broken_limit(visits: Sequence[Visit], sharing: Sharing) -> Literal["max-stops", "capacity"] | None:
    """Return the limit that keeps one vehicle from making all of these visits."""
    if sharing.max_stops is not None and len(visits) > sharing.max_stops:
        return "max-stops"
    too_heavy = sharing.capacity is not None and sum(v.listing.demand for v in visits) > sharing.capacity
    return "capacity" if too_heavy else None


def _shared(
    crowded: Sequence[list[Day]], today: Roster, sharing: Sharing, router: Router, engine: Engine
) -> list[tuple[list[Day], Findings]]:
    """Share out each of some days, given as its vehicles' routes."""

    def prepare(days: list[Day]) -> tuple[Job[cycle.Answer], tuple[Pool, list[Visit]]]:
        pool = Pool.of(visits_of(days), days[0].ends, router)
        visits = sorted(pool.place_of, key=lambda visit: (pool.place_of[visit], visit.client.key))
        clients = (cycle.TaskClient((pool.for_search(v),), _THE_ONE_DAY, priority_of([v])) for v in visits)
        number = {visit: number for number, visit in enumerate(visits)}
        routes = tuple(tuple(number[visit] for visit in day.visits) for day in days)
        job = partial(
            cycle.search,
            pool.task(clients, [pool.day], sharing),
            cycle.Assignment((0,) * len(visits), (routes,)),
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
        return pool.vehicle_days(days[0].slot, routes, left_out, days), pool.findings(left_out, today.slots)

    named = [(f"{days[0].slot.label()}: share among vehicles", days) for days in crowded]
    step = Step(Message("Sharing days among vehicles"), cycle.Answer, cycle.warm_up)
    return engine.map(step, named, prepare, finish)
