"""Choosing each client's weekdays within its rep's week."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from flows.assign.choices import WeeklyClient
from flows.assign.pool import Pool
from flows.execution.engine import Engine, Job, Step
from flows.findings import Findings, gathered
from flows.result import Slot
from flows.roster import Day, Roster, Visit, visits_by_client, visits_of
from flows.route.router import Router
from flows.rules import Sharing
from geo.clients import WEEKDAYS
from geo.messages import Message
from solvers import cycle

MONDAY_TO_FRIDAY = WEEKDAYS[:5]


@dataclass(frozen=True)
class _Week:
    """The days that trade clients, as the search is given them."""

    pool: Pool
    working_days: Sequence[str]
    clients: Sequence[WeeklyClient]
    task: cycle.Task


def choose_weekdays(
    today: Roster, reordered: Roster, sharing: Sharing, router: Router, engine: Engine
) -> tuple[Roster, Findings]:
    """Give each visit a weekday and a vehicle. The plan is no worse than `reordered`: today at its best."""
    best_orders = {(day.slot, day.vehicle): day for day in reordered.days}
    pools = today.pools()

    def prepare(key: Slot) -> tuple[Job[cycle.Answer], _Week]:
        week = _week(pools[key], sharing, router)
        job = partial(
            cycle.search,
            week.task,
            _start(week, [best_orders.get((day.slot, day.vehicle), day) for day in pools[key]]),
            seed=router.effort.seed,
            time_limit=sharing.rebalance_time_limit,
            afresh=True,
        )
        return job, week

    def finish(key: Slot, week: _Week, answer: cycle.Answer, _: bool) -> tuple[list[Day], Findings]:
        made, left_out = _outcome(week, answer)
        days = []
        for weekday, routes in zip(week.working_days, answer.plan.routes, strict=True):
            visits = [[made[client, weekday] for client in route] for route in routes]
            days += week.pool.vehicle_days(_slot(key, weekday, pools[key]), visits, left_out, pools[key])
        return days, gathered([week.pool.findings(left_out, today), _caveats(answer)])

    step = Step(Message("Choosing each client's day"), cycle.Answer, cycle.warm_up)
    answers = engine.map(step, [(f"{key.label()}: choose the days", key) for key in pools], prepare, finish)
    weeks = today.with_days(day for days, _ in answers for day in days).by_rep_week().values()
    planned = today.with_days(day for week in weeks for day in sorted(week, key=_place_in_the_week))
    return planned, gathered(findings for _, findings in answers)


def _place_in_the_week(day: Day) -> int:
    return WEEKDAYS.index(day.slot.weekday)


def _working_days(week: Sequence[Day], sharing: Sharing) -> list[str]:
    """Return the days given, or else the rep's own, with Monday to Friday added where those cannot do."""
    if sharing.working_days:
        return sorted(set(sharing.working_days), key=WEEKDAYS.index)
    days = {day.slot.weekday for day in week if day.slot.weekday}
    clients = [visit.listing for visit in visits_of(week)]
    room = len(days) * sharing.vehicles * (sharing.max_stops or len(clients))
    shut_out = any(client.allowed_days and days.isdisjoint(client.allowed_days) for client in clients)
    if len(days) < 2 or room < len(clients) or shut_out:
        days.update(MONDAY_TO_FRIDAY)
    return sorted(days, key=WEEKDAYS.index)


def _week(today: Sequence[Day], sharing: Sharing, router: Router) -> _Week:
    pool, working_days = Pool.of(visits_of(today), today[0].ends, router), _working_days(today, sharing)
    clients = [
        WeeklyClient(weekday_of, tuple(pool.place_of[visit] for visit in weekday_of), working_days)
        for weekday_of in visits_by_client(today)
    ]
    # In an order that is not the sheet's, so that the plan's own workbook gives the same task again.
    clients.sort(key=lambda client: (sorted(client.places), next(iter(client.today)).client.key))
    movable = sum(any(client.today.values()) for client in clients)
    capped = sharing.max_moves is not None and sharing.max_moves < movable
    # Under a cap, the moves go to saving distance: a day may stay as uneven as it is today.
    stops_today = Counter(day.slot.weekday for day in today for _ in day.visits)
    days = (
        replace(pool.day, weekday=WEEKDAYS.index(day), accepted_stops=stops_today[day] if capped else None)
        for day in working_days
    )
    task = replace(
        pool.task((client.for_search(moves_are_capped=capped) for client in clients), days, sharing),
        max_moves=sharing.max_moves if capped else None,
        even_groups=() if sharing.max_stops else (tuple(range(len(working_days))),),
    )
    return _Week(pool, working_days, clients, task)


def _start(week: _Week, today: Sequence[Day]) -> cycle.Plan:
    """Return today's routes, without the clients who cannot stay where they are."""
    patterns, staying = [], dict[Visit, int]()
    for number, (client, choices) in enumerate(zip(week.clients, week.task.clients, strict=True)):
        pattern = next((index for index, one in enumerate(choices.patterns) if not one.moved), None)
        patterns.append(pattern)
        if pattern is not None:
            days = [week.working_days[day] for day in choices.patterns[pattern].days if day is not None]
            staying |= {visit: number for visit, day in client.today.items() if day in days}
    routes = (
        tuple(
            tuple(staying[visit] for visit in day.visits if visit in staying)
            for day in today
            if day.slot.weekday == weekday
        )
        for weekday in week.working_days
    )
    return cycle.Plan(tuple(patterns), tuple(routes))


def _outcome(week: _Week, answer: cycle.Answer) -> tuple[dict[tuple[int, str], Visit], dict[Visit, str]]:
    """Return the visit that is made to each client on each weekday, and why the others are left out."""
    days_of: list[dict[int, str]] = [{} for _ in week.clients]
    for day, routes in enumerate(answer.plan.routes):
        for number in (number for route in routes for number in route):
            days_of[number][answer.plan.visit_on(day, number, week.task)] = week.working_days[day]
    reasons = (entry.reason for entry in answer.left_out)  # they come client by client
    made: dict[tuple[int, str], Visit] = {}
    left_out: dict[Visit, str] = {}
    for number, client in enumerate(week.clients):
        day_of = client.made(days_of[number])
        made |= {(number, weekday): visit for visit, weekday in day_of.items()}
        left_out |= {visit: next(reasons) for visit in client.today if visit not in day_of}
    return made, left_out


def _slot(pool: Slot, weekday: str, today: Sequence[Day]) -> Slot:
    """Return a new day's slot, with the route that its weekday has today, or else the pool as a whole."""
    routes = {day.slot.weekday: day.slot.route for day in today}
    of_all = routes[None] if list(routes) == [None] else pool.route
    return replace(pool, weekday=weekday, route=routes.get(weekday, of_all))


def _caveats(answer: cycle.Answer) -> Findings:
    hurried = Message("rebalancing stopped at its time limit; a longer --rebalance-time-limit may save more")
    return Findings((hurried,) if answer.cut_short else ())
