"""A plan to start from, where only its routes are known."""

from collections.abc import Sequence

from solvers.cycle.task import Assignment, Task


def plan_of(routes: Sequence[Sequence[Sequence[int]]], task: Task) -> Assignment:
    """Return the plan with these routes for each day. Clients whose days match no pattern are dropped."""
    days_of: list[list[int]] = [[] for _ in task.clients]
    for day, own in enumerate(routes):
        for route in own:
            for client in route:
                days_of[client].append(day)
    patterns = []
    for one, days in zip(task.clients, days_of, strict=True):
        holding = (n for n, pattern in enumerate(one.patterns) if set(days) <= set(pattern.days))
        patterns.append(next(holding, None) if 0 < len(days) == len(set(days)) else None)
    kept = (([client for client in route if patterns[client] is not None] for route in own) for own in routes)
    return Assignment(tuple(patterns), tuple(tuple(tuple(route) for route in own if route) for own in kept))
