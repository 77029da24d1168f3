"""One day's stops: in the order that keeps the hours, or shared among vehicles."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from solvers.checking import check_seconds, check_seed
from solvers.fleet.answers import Served, Split
from solvers.fleet.hours import Hours
from solvers.fleet.proof import MOST_STOPS, Verdict, examine
from solvers.fleet.search import Budget, best_plan
from solvers.fleet.task import Plan, Task, WeekClient, check_count, checked_costs, checked_stops
from solvers.tour import tour_length

DAY = 0
FEW_STOPS = 10
"""Up to here, trying every order takes less time than a search."""


def keep_hours(
    matrix: ArrayLike, hours: Hours, *, seed: int, time_limit: float, starts: Sequence[Sequence[int]] = ()
) -> Served:
    """Return the cheapest on-time order of as many nodes as possible, no worse than any on-time start."""
    task = _task(matrix, hours, 1, None, seed, time_limit)
    plans = [_plan(task, [order]) for order in starts]
    budget = Budget(time_limit)
    plan = task.best(plans) if task.stops <= FEW_STOPS else best_plan(task, plans, seed, budget)
    verdict = Verdict(plan[DAY][0] if plan else [], None, False)
    if task.stops <= MOST_STOPS:
        with budget.part(1.0) as deadline:
            verdict = examine(task, verdict.stops, deadline)
    if task.stops <= FEW_STOPS and not verdict.proven:
        plan = best_plan(task, [_plan(task, [[0, *verdict.stops]]), *plans], seed, budget)
        verdict = Verdict(plan[DAY][0] if plan else [], None, False)
    order = [0, *verdict.stops]
    length = tour_length(task.costs, order)
    bound = length if verdict.proven else verdict.lower_bound
    return Served(order, length, task.left_out(_plan(task, [order])), bound, verdict.proven, budget.cut_short)


def split_day(
    matrix: ArrayLike,
    hours: Hours | None,
    *,
    vehicles: int,
    max_stops: int | None,
    seed: int,
    time_limit: float,
    starts: Sequence[Sequence[int]] = (),
) -> Split:
    """Share as many nodes as possible among the vehicles at the least total cost, each with at least one.

    `starts` is one plan, with an order for each vehicle. If it keeps the rules, the answer is no worse.
    """
    task = _task(matrix, hours, vehicles, max_stops, seed, time_limit)
    budget = Budget(time_limit)
    plan = best_plan(task, [_plan(task, starts)], seed, budget)
    return Split(tuple([0, *stops] for stops in plan.get(DAY, ())), task.left_out(plan), budget.cut_short)


def _task(
    matrix: ArrayLike, hours: Hours | None, vehicles: int, max_stops: int | None, seed: int, time_limit: float
) -> Task:
    costs, hours = checked_costs(matrix, hours)
    check_seed(seed)
    check_seconds("time_limit", time_limit)
    check_count("vehicles", vehicles, 1)
    check_count("max_stops", 1 if max_stops is None else max_stops, 1)
    return Task(
        costs=costs,
        hours=hours,
        clients=[WeekClient((node,), (None,), frozenset([DAY])) for node in hours.stops],
        days=[DAY],
        vehicles=min(vehicles, len(costs)),
        max_stops=min(max_stops or len(costs), len(costs)),
    )


def _plan(task: Task, orders: Sequence[Sequence[int]]) -> Plan:
    routes = [stops for order in orders if (stops := checked_stops(order, len(task.costs)))]
    if len({node for stops in routes for node in stops}) < sum(map(len, routes)):
        raise ValueError("two vehicles' starting orders hold the same node")
    return {DAY: routes} if routes else {}
