"""Choosing each client's weekdays within its rep's week."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flows.assign.vehicles import findings_of, vehicle_days
from flows.execution.engine import Engine, Job, Step
from flows.findings import Findings, gathered
from flows.roster import Day, Roster, driven, visits_by_client, visits_of
from flows.route.measuring import Measured, measure
from flows.route.router import Router
from flows.route.timing import hours_of
from flows.rules import Sharing
from geo.clients import WEEKDAYS
from geo.messages import Message
from solvers import fleet

MONDAY_TO_FRIDAY = WEEKDAYS[:5]


def choose_weekdays(
    today: Roster, reordered: Roster, sharing: Sharing, router: Router, engine: Engine
) -> tuple[Roster, Findings]:
    """Give each visit a weekday and a vehicle. The search sets out from `reordered`: today at its best."""
    reordered_weeks = reordered.by_rep_week()

    def prepare(week: list[Day]) -> tuple[Job[fleet.Assignment], Measured]:
        measured = measure(router.ruler, week[0].ends, visits_of(week))
        days = _working_days(week, sharing)
        job = partial(
            fleet.assign_days,
            measured.tour_costs,
            hours_of(measured, router.working_day),
            _clients(week, days, measured),
            days=[WEEKDAYS.index(day) for day in days],
            vehicles=sharing.vehicles,
            max_stops=sharing.max_stops,
            max_moves=sharing.max_moves,
            seed=router.effort.seed,
            time_limit=sharing.rebalance_time_limit,
            starts=_starts(reordered_weeks[week[0].slot.whole_week], measured),
        )
        return job, measured

    def finish(
        week: list[Day], measured: Measured, found: fleet.Assignment, _: bool
    ) -> tuple[list[Day], Findings]:
        days = []
        for number, orders in sorted(found.orders.items()):
            slot = replace(week[0].slot, weekday=WEEKDAYS[number])
            days += vehicle_days(slot, orders, found.left_out, measured, week, router)
        return days, gathered([findings_of(found.left_out, measured, today), _caveats(week, found)])

    weeks = [(f"{slot.label()}: choose the days", week) for slot, week in today.by_rep_week().items()]
    answers = engine.map(Step("Choosing each client's day", fleet.Assignment), weeks, prepare, finish)
    planned = today.with_days(day for days, _ in answers for day in days)
    return planned, gathered(findings for _, findings in answers)


def _working_days(week: Sequence[Day], sharing: Sharing) -> list[str]:
    """Return the days given, or else the rep's own, with Monday to Friday added where those cannot do."""
    if sharing.working_days:
        return list(sharing.working_days)
    days = {day.slot.weekday for day in week if day.slot.weekday}
    clients = [visit.listing for visit in visits_of(week)]
    room = len(days) * sharing.vehicles * (sharing.max_stops or len(clients))
    shut_out = any(client.allowed_days and days.isdisjoint(client.allowed_days) for client in clients)
    if len(days) < 2 or room < len(clients) or shut_out:
        days.update(MONDAY_TO_FRIDAY)
    return sorted(days, key=WEEKDAYS.index)


def _clients(week: Sequence[Day], days: Sequence[str], measured: Measured) -> list[fleet.WeekClient]:
    clients = []
    for weekday_of in visits_by_client(week):
        allowed = {day for visit in weekday_of for day in visit.listing.allowed_days} or set(days)
        clients.append(
            fleet.WeekClient(
                nodes=tuple(measured.index[visit] for visit in weekday_of),
                today=tuple(WEEKDAYS.index(day) if day else None for day in weekday_of.values()),
                allowed=frozenset(WEEKDAYS.index(day) for day in days if day in allowed),
            )
        )
    return clients


def _starts(reordered: Sequence[Day], measured: Measured) -> dict[int, list[int]]:
    """Return each weekday's best order today. They are a fair start only where each day is one route."""
    if len({day.slot for day in reordered}) < len(reordered):
        return {}
    weekdays = [(day.slot.weekday, day.visits) for day in reordered]
    return {WEEKDAYS.index(weekday): measured.order_of(visits) for weekday, visits in weekdays if weekday}


def _caveats(week: Sequence[Day], found: fleet.Assignment) -> Findings:
    warnings = []
    if found.cut_short:
        warnings.append(
            Message("rebalancing stopped at its time limit; a longer --rebalance-time-limit may save more")
        )
    if len(driven(week)) < len(week):
        warnings.append(
            Message("clients who had no weekday count in the new routes only, so the saving is understated")
        )
    return Findings(tuple(warnings))
