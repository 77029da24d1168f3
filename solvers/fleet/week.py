"""Choosing each client's days."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from solvers.fleet.answers import Assignment
from solvers.fleet.arguments import check_count, checked_stops, day_task
from solvers.fleet.hours import Hours
from solvers.fleet.search import Budget, best_plan, held_back
from solvers.fleet.task import WEEK, RoutesByDay, Task, WeekClient

EVEN_WITHIN = 0.1


def assign_days(
    matrix: ArrayLike,
    hours: Hours | None,
    clients: Sequence[WeekClient],
    *,
    days: Sequence[int],
    vehicles: int,
    max_stops: int | None,
    max_moves: int | None,
    seed: int,
    time_limit: float,
    starts: Mapping[int, Sequence[int]] | None = None,
) -> Assignment:
    """Put every visit on one of `days` (Monday is 0), and on a vehicle. The answer is never a proven one.

    The hours, allowed days, `max_stops` (per vehicle and day) and `max_moves` are always kept, and a client's
    visits fall on different days. Within that, the aims are, in this order:

    1. Serve as many visits as possible.
    2. Put as few of a client's visits on consecutive days as its allowed days permit.
    3. Without `max_stops`, keep each day within 10% of the mean number of stops.
    4. Cost least, and move nobody for no gain.

    "Today" is the existing plan. If `max_moves` is too low to move every client, the moves go to saving cost:
    a client who has Monday and Tuesday today may keep them, and a day of 30 stops against a mean of 20 may
    stay at 30, but not grow. `starts` holds today's order for each day, and the answer is no worse than that.
    """
    task = day_task(matrix, hours, vehicles, max_stops, seed, time_limit)
    days = sorted(set(days))
    _check_week(clients, days, task)
    clients = [replace(client, allowed=frozenset(client.allowed).intersection(days)) for client in clients]
    task = replace(task, clients=clients, days=days)
    if max_moves is not None:
        check_count("max_moves", max_moves, 0)
        if max_moves < sum(set(client.today) != {None} for client in clients):
            task = replace(task, max_moves=int(max_moves))
    if max_stops is None:
        task = replace(task, shares=_even_shares(task))
    budget = Budget(time_limit)
    plan = best_plan(task, [_today(task, starts or {})], seed, budget)
    orders = {day: tuple([0, *stops] for stops in plan.get(day, ())) for day in days}
    return Assignment(orders, task.left_out(plan, held_back(task, plan)), budget.cut_short)


def _check_week(clients: Sequence[WeekClient], days: Sequence[int], task: Task) -> None:
    present = {day for client in clients for day in client.today if day is not None}
    if not days or not present.union(days) <= set(range(WEEK)):
        raise ValueError("give at least one working day, and number days from 0 (Monday) to 6")
    if any(not client.nodes or len(client.nodes) != len(client.today) for client in clients):
        raise ValueError("a client needs at least one node, and a present day or None for each")
    if sorted(node for client in clients for node in client.nodes) != list(task.hours.stops):
        raise ValueError("each node of the matrix, except 0, must belong to exactly one client")


def _even_shares(task: Task) -> dict[int, tuple[int, int]]:
    servable = sum(
        min(len(set(client.nodes) - task.unreachable), len(client.allowed)) for client in task.clients
    )
    mean = servable / len(task.days)
    fewest = min(math.floor(mean), math.ceil(round(mean * (1 - EVEN_WITHIN), 9)))
    most = max(math.ceil(mean), math.floor(round(mean * (1 + EVEN_WITHIN), 9)))
    if task.max_moves is None:
        return dict.fromkeys(task.days, (fewest, most))
    today = Counter(day for client in task.clients for day in client.today)
    return {day: (min(fewest, today[day]), max(most, today[day])) for day in task.days}


def _today(task: Task, starts: Mapping[int, Sequence[int]]) -> RoutesByDay:
    """Return every visit that has a working day on that day, in the order of `starts` where it is given."""
    plan: RoutesByDay = {}
    for day in task.days:
        due = {
            node
            for client in task.clients
            for node, today in zip(client.nodes, client.today, strict=True)
            if today == day
        }
        ordered = [node for node in checked_stops(starts.get(day, [0]), task) if node in due]
        if due:
            plan[day] = [[*ordered, *sorted(due.difference(ordered))]]
    return plan
