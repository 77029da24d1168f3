"""Periodic vehicle routing: which days each client gets, on which vehicle, and in what order.

Describe the work as a `Task`, and call `search`. The cycle may be a single day, or a single route.

    days = (TaskDay(start=0, end=0, weekday=0), TaskDay(start=0, end=0, weekday=1))
    either_day = (Pattern((0,)), Pattern((1,)))
    clients = tuple(TaskClient((TaskVisit(place),), either_day) for place in range(1, len(costs)))
    answer = search(Task(costs=costs, days=days, clients=clients, max_stops=20), seed=0, time_limit=10)

The method is ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe, "Slack
induction by string removals for vehicle routing problems" (2020). Its answers are never proven.
"""

from solvers.cycle.searching import refine, search, warm_up
from solvers.cycle.starts import plan_of
from solvers.cycle.task import (
    Answer,
    Assignment,
    Pattern,
    Rank,
    Reason,
    Task,
    TaskClient,
    TaskDay,
    TaskVisit,
    Unserved,
)

__all__ = [
    "Answer",
    "Assignment",
    "Pattern",
    "Rank",
    "Reason",
    "Task",
    "TaskClient",
    "TaskDay",
    "TaskVisit",
    "Unserved",
    "plan_of",
    "refine",
    "search",
    "warm_up",
]
