"""From what a caller passes to a task, or to a ValueError that says what is wrong."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from solvers.checking import check_seconds, check_seed, checked_problem
from solvers.fleet.hours import Hours
from solvers.fleet.task import Task, WeekClient

DAY = 0
"""What a task of one day calls it."""


def day_task(
    matrix: ArrayLike, hours: Hours | None, vehicles: int, max_stops: int | None, seed: int, time_limit: float
) -> Task:
    """Return the task of serving every node on one day."""
    costs = checked_problem(matrix, None).matrix
    if costs.min() < 0:
        raise ValueError("the matrix must hold no negative cost")
    nodes = len(costs)
    hours = hours or Hours(np.zeros_like(costs), (0.0,) * nodes, ((),) * nodes, 0.0)
    if len(hours.service_s) != nodes:
        raise ValueError(f"the matrix has {nodes} nodes, but the hours have {len(hours.service_s)}")
    max_stops = nodes if max_stops is None else max_stops
    check_count("vehicles", vehicles, 1)
    check_count("max_stops", max_stops, 1)
    check_seed(seed)
    check_seconds("time_limit", time_limit)
    return Task(
        costs=costs,
        hours=hours,
        clients=[WeekClient((node,), (None,), frozenset([DAY])) for node in hours.stops],
        days=[DAY],
        vehicles=min(int(vehicles), nodes),
        max_stops=min(int(max_stops), nodes),
    )


def check_count(name: str, count: object, least: int) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {count!r}")


def checked_stops(order: Sequence[int], task: Task) -> list[int]:
    """Return the stops of a starting order."""
    stops = [int(node) for node in order[1:]]
    if list(order[:1]) != [0] or len(set(stops).intersection(task.hours.stops)) != len(stops):
        raise ValueError("a starting order begins with node 0, and holds the matrix's others at most once")
    return stops
