"""One day's stops, shared among vehicles."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from solvers.fleet.answers import Split
from solvers.fleet.arguments import DAY, checked_stops, day_task
from solvers.fleet.hours import Hours
from solvers.fleet.search import Budget, best_plan
from solvers.fleet.task import RoutesByDay, Task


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
    task = day_task(matrix, hours, vehicles, max_stops, seed, time_limit)
    budget = Budget(time_limit)
    plan = best_plan(task, [_plan(task, starts)], seed, budget)
    return Split(tuple([0, *stops] for stops in plan.get(DAY, ())), task.left_out(plan), budget.cut_short)


def _plan(task: Task, orders: Sequence[Sequence[int]]) -> RoutesByDay:
    routes = [stops for order in orders if (stops := checked_stops(order, task))]
    if len({node for stops in routes for node in stops}) < sum(map(len, routes)):
        raise ValueError("two vehicles' starting orders hold the same node")
    return {DAY: routes} if routes else {}
