"""A heuristic order for one day with hours, from the cycle search."""

from solvers.hours.budget import MOMENT_S, Budget
from solvers.hours.problem import DayProblem, Order


def searched(problem: DayProblem, start: Order, seed: int, budget: Budget, effort: float) -> Order:
    """Return a cheap on-time order of many stops. `start` may be late. The day's length plays no part."""
    from solvers import cycle  # here, so that a day that needs no search never loads it

    day = cycle.TaskDay(start=None, end=None, loop=True) if problem.loop else cycle.TaskDay(start=0, end=0)
    on_that_day = (cycle.Pattern((0,)),)
    stops = problem.hours.stops
    clients = tuple(cycle.TaskClient((cycle.TaskVisit(node),), on_that_day) for node in stops)
    task = cycle.Task(costs=problem.costs, days=(day,), clients=clients, hours=problem.hours)
    # Node 1 is client 0.
    route, visited = tuple(node - 1 for node in start[1:]), set(start)
    plan = cycle.Assignment(tuple(0 if node in visited else None for node in stops), ((route,),))

    cycle.warm_up()  # compiling is not charged to the budget
    with budget.part(0.7) as deadline:
        answer = cycle.search(
            task, plan, seed=seed, effort=effort, time_limit=deadline.remaining_s or MOMENT_S
        )
        deadline.cut_short = answer.cut_short
    (routes,) = answer.plan.routes
    return (0, *(client + 1 for route in routes for client in route))
