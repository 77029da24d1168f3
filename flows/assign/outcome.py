"""A plan of the search as visits on days again, and as the record that the next run starts from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flows.assign.patterns import CycleClient, Seat
from flows.assign.problem import CycleProblem, SeatedRoutes
from flows.assign.tally import Tally
from flows.model.findings import Findings, gathered
from flows.model.roster import Day, Visit
from flows.model.weeks import every_weeks
from flows.result import Choice, ChosenVisit, Slot
from geo.clients import WEEKDAYS
from geo.messages import Message
from solvers import cycle

HURRIED = Message("rebalancing stopped at its time limit; a longer --rebalance-time-limit may save more")


@dataclass(frozen=True)
class Outcome:
    """What was chosen for the days that trade clients."""

    rep: str | None
    days: Sequence[Day]
    routes: SeatedRoutes
    left_out: Mapping[Visit, str]
    """With the search's word for why."""
    weeks: Mapping[Visit, int | None]
    """Also of the visits that are left out."""
    choices: Sequence[Choice]
    digest: str
    tally: Tally
    findings: Findings


def searched(problem: CycleProblem, answer: cycle.Answer) -> Outcome:
    reasons: dict[int, list[str]] = {}
    for entry in answer.left_out:
        reasons.setdefault(entry.client, []).append(entry.reason)
    outcome = _outcome(problem, answer.plan, reasons)
    if not answer.cut_short:
        return outcome
    hurried = HURRIED
    if not problem.terms.sharing.rebalance:
        hurried = Message("the choice of weeks stopped at its time limit; see --rebalance-time-limit")
    return replace(outcome, findings=gathered([outcome.findings, Findings((hurried,))]))


def unchanged(problem: CycleProblem) -> Outcome | None:
    """Return the anchor as it is, if neither the clients nor the rules have changed."""
    anchor, task = problem.terms.anchor, problem.task
    if anchor is None or problem.digest not in anchor.digests or anchor.cycle != problem.weeks:
        return None
    plan = problem.start_from_anchor()
    made = Counter(client for routes in plan.routes for route in routes for client in route)
    reasons = {n: [v.left_out for v in past.choice.visits if v.left_out] for n, past in problem.pasts.items()}
    if any(made[n] + len(reasons.get(n, ())) != len(one.visits) for n, one in enumerate(task.clients)):
        return None
    # A client whom the user has given another day may fit there.
    if any(reasons[n] and _is_edited(problem, n) for n in reasons):
        return None
    moves = sum(problem.options[n][index].moved for n, index in enumerate(plan.patterns) if index is not None)
    return _outcome(problem, plan, reasons) if task.max_moves is None or moves <= task.max_moves else None


def _is_edited(problem: CycleProblem, number: int) -> bool:
    choice, client = problem.pasts[number].choice, problem.clients[number]
    if _sheet_weekdays(client) not in (choice.sheet_weekdays, _in_order({v.weekday for v in choice.visits})):
        return True
    weeks = {problem.weeks[week] for week in client.weeks}
    return len(client.shifts) == 1 and weeks != {visit.week for visit in choice.visits}


def _outcome(problem: CycleProblem, plan: cycle.Assignment, reasons: Mapping[int, Sequence[str]]) -> Outcome:
    visit_at: dict[tuple[int, Seat], Visit] = {}
    slots: dict[Visit, Slot] = {}
    todays = {visit: day.slot for day in problem.today for visit in day.visits}
    for number, (client, pattern) in enumerate(zip(problem.clients, plan.patterns, strict=True)):
        options, past = problem.options[number], problem.pasts.get(number)
        if pattern is None:
            # One who is left out still needs weeks: those that it had, or else any, in turns.
            had = (option for option in options if past and option.shift == past.shift)
            option = next(had, options[number % len(options)])
        else:
            option = options[pattern]
        visit_at |= {(number, seat): visit for visit, seat in option.seats.items()}
        for visit, (week, _) in client.today.items():
            slots[visit] = replace(todays[visit], week=problem.weeks[week + option.shift])

    routes = {
        seat: [[visit_at[client, seat] for client in route] for route in own]
        for seat, own in zip(problem.seats, plan.routes, strict=True)
    }
    made = {visit for own in routes.values() for route in own for visit in route}
    left_out: dict[Visit, str] = {}
    for number, whys in reasons.items():
        left_out |= zip((v for v in problem.clients[number].today if v not in made), whys, strict=True)

    today = _in_their_weeks(problem.today, slots)
    days, records = [], {}
    for seat, own in routes.items():
        slot = _slot(problem.key, problem.weeks[seat[0]], seat[1], today)
        days += problem.pool.vehicle_days(slot, own, left_out, today)
        for vehicle, route in enumerate(own, start=1):
            for order, visit in enumerate(route, start=1):
                records[visit] = ChosenVisit(
                    week=slot.week, weekday=slot.weekday, vehicle=vehicle, order=order
                )
    for visit, why in left_out.items():
        records[visit] = ChosenVisit(week=slots[visit].week, weekday=slots[visit].weekday, left_out=why)

    # Where only weeks are chosen, each day settles later whom it has room for.
    findings = problem.pool.findings(left_out if problem.terms.sharing.rebalance else {}, slots)
    return Outcome(
        rep=problem.key.rep,
        days=days,
        routes=routes,
        left_out=left_out,
        weeks={visit: slot.week for visit, slot in slots.items()},
        choices=[choice_of(problem, number, records) for number in range(len(problem.clients))],
        digest=problem.digest,
        tally=problem.pool.tally(route for own in routes.values() for route in own),
        findings=findings,
    )


def _in_their_weeks(today: Sequence[Day], slots: Mapping[Visit, Slot]) -> list[Day]:
    """Return today's days with each visit in its chosen week, in today's order."""
    routes: dict[tuple[Slot, int], list[Visit]] = {}
    for day in today:
        for visit in day.visits:
            routes.setdefault((slots[visit], day.vehicle), []).append(visit)
    return [
        Day(slot=slot, vehicle=vehicle, ends=today[0].ends, visits=tuple(visits))
        for (slot, vehicle), visits in routes.items()
    ]


def _slot(pool: Slot, week: int | None, weekday: str | None, today: Sequence[Day]) -> Slot:
    """Return a new day's slot, with the route that its weekday has today, or else the pool as a whole."""
    routes = {day.slot.weekday: day.slot.route for day in today if day.slot.week == week}
    of_all = routes[None] if list(routes) == [None] else pool.route
    return replace(pool, week=week, weekday=weekday, route=routes.get(weekday, of_all))


def choice_of(problem: CycleProblem, number: int, records: Mapping[Visit, ChosenVisit]) -> Choice:
    client, past = problem.clients[number], problem.pasts.get(number)
    row, last_visit = client.listing, client.last_visit
    visits = sorted(map(records.__getitem__, client.today), key=lambda one: problem.weeks.index(one.week))
    return Choice(
        client=row.client_key,
        id=row.id,
        name=row.name,
        lat=row.lat,
        lon=row.lon,
        rep=problem.key.rep,
        route=problem.key.route,
        visits=tuple(visits),
        sheet_weekdays=_sheet_weekdays(client),
        every_weeks=every_weeks(row),
        last_visit=last_visit.isoformat() if last_visit else None,
        set_by_user=bool(past and past.choice.set_by_user),
    )


def _sheet_weekdays(client: CycleClient) -> tuple[str, ...]:
    return _in_order({weekday for _, weekday in client.today.values()})


def _in_order(weekdays: set[str | None]) -> tuple[str, ...]:
    return tuple(day for day in WEEKDAYS if day in weekdays)
