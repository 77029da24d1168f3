"""One day's stops: in the order that keeps the hours, or shared among vehicles."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from solvers import one_tree
from solvers.fleet.answers import Served, Split
from solvers.fleet.arguments import DAY, checked_stops, day_task
from solvers.fleet.hours import Hours
from solvers.fleet.proof import MOST_STOPS, Verdict, examine
from solvers.fleet.search import Budget, best_plan
from solvers.fleet.task import RoutesByDay, Task
from solvers.tour import tour_length

FEW_STOPS = 10
"""Up to here, trying every order takes less time than a search."""


def keep_hours(
    matrix: ArrayLike, hours: Hours, *, seed: int, time_limit: float, starts: Sequence[Sequence[int]] = ()
) -> Served:
    """Return the cheapest on-time order of as many nodes as possible, no worse than any on-time start."""
    task = day_task(matrix, hours, 1, None, seed, time_limit)
    plans = [_plan(task, [order]) for order in starts]
    budget = Budget(time_limit)
    verdict = _examined(task, task.best(plans), budget) if task.stops <= FEW_STOPS else None
    if not (verdict and verdict.proven):
        verdict = _examined(task, best_plan(task, plans, seed, budget), budget)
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
    task = day_task(matrix, hours, vehicles, max_stops, seed, time_limit)
    budget = Budget(time_limit)
    plan = best_plan(task, [_plan(task, starts)], seed, budget)
    return Split(tuple([0, *stops] for stops in plan.get(DAY, ())), task.left_out(plan), budget.cut_short)


def _examined(task: Task, plan: RoutesByDay, budget: Budget) -> Verdict:
    (stops,) = plan.get(DAY, [[]])
    if task.stops > MOST_STOPS:
        return Verdict(stops, None, False)
    one_tree.warm_up()  # compiling is not charged to the budget
    with budget.part(1.0) as deadline:
        return examine(task, stops, deadline)


def _plan(task: Task, orders: Sequence[Sequence[int]]) -> RoutesByDay:
    routes = [stops for order in orders if (stops := checked_stops(order, task))]
    if len({node for stops in routes for node in stops}) < sum(map(len, routes)):
        raise ValueError("two vehicles' starting orders hold the same node")
    return {DAY: routes} if routes else {}
