"""A good order where none is known, from the search that also plans vehicles and weeks."""

from collections.abc import Sequence
from dataclasses import replace

from solvers.fleet.arguments import DAY, day_task
from solvers.fleet.search import Budget, best_plan
from solvers.hours.problem import DayProblem, Order


def searched(problem: DayProblem, starts: Sequence[Order], seed: int, budget: Budget) -> list[Order]:
    """Return a cheap order of many stops, and as much of it as is on time. The day's length plays no part."""
    costs, hours = problem.costs, problem.hours
    if problem.loop:
        # The search needs one end for all orders, so it gets the place of a likely first stop.
        first = _likely_first(problem, starts)
        costs, travel_s = costs.copy(), hours.travel_s.copy()
        costs[0], costs[:, 0], travel_s[:, 0] = costs[first], costs[:, first], travel_s[:, first]
        hours = replace(hours, travel_s=travel_s)
    task = day_task(costs, hours, 1, None, seed, time_limit=1.0)  # only checked: the budget is what counts
    plans = [{DAY: [list(order[1:])]} for order in starts if len(order) > 1]
    (stops,) = best_plan(task, plans, seed, budget).get(DAY, [[]])
    order = on_time = (0, *stops)
    while problem.score(on_time).late:  # a loop that has another first stop may be back too late
        on_time = on_time[:-1]
    return [order, on_time]


def _likely_first(problem: DayProblem, starts: Sequence[Order]) -> int:
    """Return the first stop of the best start; or else the one that closes first, and is most central."""
    if len(known := problem.best(starts)) > 1:
        return known[1]
    hours = problem.hours
    return min(
        hours.stops,
        key=lambda node: (problem.score((0, node)).late, hours.closes_s(node), problem.costs[node].sum()),
    )
