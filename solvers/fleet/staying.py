"""Keeping clients on their present days wherever that costs nothing."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, permutations

import numpy as np

from solvers.fleet.task import WEEK, RoutesByDay, Task, back_to_back, days_of

BACK_TO_BACK = np.array(
    [back_to_back([day for day in range(WEEK) if bits >> day & 1]) for bits in range(2**WEEK)]
)
"""By a set of days, written as one bit for each."""
MOST_WORK = 200_000
"""Plans tried, times their stops."""


def with_fewest_moves(task: Task, plan: RoutesByDay) -> RoutesByDay:
    """Return a plan at least as good, with clients back on their present days where that costs nothing."""
    if not task.moves(days_of(plan)):
        return plan
    renamed = _renamed(task, plan)
    plan = task.best([plan, renamed]) or renamed
    rank = task.rank(plan)
    trials_left = MOST_WORK // task.stops
    improved = True
    while rank and improved:
        improved, strays = False, _strays(task, plan)
        for node in list(strays):
            for trial in islice(_returns(task, plan, node, strays), trials_left) if node in strays else ():
                trials_left -= 1
                if (trial_rank := task.rank(trial)) and trial_rank < rank:
                    plan, rank, improved, strays = trial, trial_rank, True, _strays(task, trial)
                    break
    return plan


def _strays(task: Task, plan: RoutesByDay) -> dict[int, tuple[int, int | None]]:
    """Return the planned day of each visit that is not on its present one, and that one if it is allowed."""
    day_of = days_of(plan)
    return {
        node: (day_of[node], today if today in client.allowed else None)
        for client in task.clients
        for node, today in zip(client.nodes, client.today, strict=True)
        if day_of.get(node, today) != today
    }


def _renamed(task: Task, plan: RoutesByDay) -> RoutesByDay:
    """Swap whole days, so that as many clients as possible keep theirs."""
    day_of = days_of(plan)
    served = [[day_of[node] for node in client.nodes if node in day_of] for client in task.clients]
    alike = Counter(
        (tuple(days), frozenset(client.today) - {None}, client.allowed, tolerated)
        for client, days, tolerated in zip(task.clients, served, task.tolerated, strict=True)
    )
    # Each row is one way to swap days: `names[row, 0] == 2` puts Monday's routes on Wednesday.
    names = np.zeros((math.factorial(len(task.days)), WEEK), dtype=np.int64)
    names[:, task.days] = list(permutations(task.days))
    counts = np.array([sum(map(len, plan.get(day, ()))) for day in task.days])
    shares = np.array([task.share(day) for day in range(WEEK)])[names[:, task.days]]
    uneven = np.maximum(0, np.maximum(shares[..., 0] - counts, counts - shares[..., 1])).sum(axis=1)
    barred, bunched, moves = np.zeros((3, len(names)), dtype=np.int64)
    for (days, today, allowed, tolerated), clients in alike.items():
        new = np.bitwise_or.reduce(1 << names[:, list(days)], axis=1)
        barred += (new & ~_bits(allowed)) != 0
        bunched += clients * np.maximum(0, BACK_TO_BACK[new] - tolerated)
        moves += clients * (np.bitwise_count(new & _bits(today)) < min(len(today), len(days)))
    name = names[np.lexsort((moves, uneven, bunched, barred))[0]].tolist()

    # Which of a client's visits falls on which day is settled anew, so that a visit keeps its own day.
    stand_in: dict[int, int] = {}
    for client, old in zip(task.clients, served, strict=True):
        node_on = {day: node for node, day in client.spread_over([name[day] for day in old]).items()}
        stand_in |= {node: node_on[name[day_of[node]]] for node in client.nodes if node in day_of}
    return {
        name[day]: [[stand_in[node] for node in stops] for stops in routes] for day, routes in plan.items()
    }


def _bits(days: Iterable[int | None]) -> int:
    return sum(1 << day for day in days if day is not None)


def _returns(
    task: Task, plan: RoutesByDay, node: int, strays: Mapping[int, tuple[int, int | None]]
) -> Iterator[RoutesByDay]:
    """Yield the plans with `node` back on its day at no real cost: in a gap, or in a stray's place."""
    day, today = strays[node]
    if today is None:
        return
    costs = task.costs
    away = next(stops for stops in plan[day] if node in stops)
    place = away.index(node)
    before, after = [0, *away][place], [*away, 0][place + 1]
    detour = costs[before, node] + costs[node, after]

    def changed(home: list[int], new_home: list[int], stand_in: list[int]) -> RoutesByDay:
        new_away = [*away[:place], *stand_in, *away[place + 1 :]]
        trial = {
            **plan,
            day: [new_away if stops is away else stops for stops in plan[day]],
            today: [new_home, *(stops for stops in plan.get(today, ()) if stops is not home)],
        }
        return {day: [stops for stops in routes if stops] for day, routes in trial.items()}

    routes = plan.get(today, [])
    for home in [*routes, []][: task.vehicles]:
        path = np.array([0, *home, 0])
        legs, there, onward = costs[path[:-1], path[1:]], costs[path, node], costs[node, path]
        added = there[:-1] + onward[1:] - legs + costs[before, after] - detour
        for gap in np.flatnonzero(added <= task.move_price) if len(home) < task.max_stops else ():
            yield changed(home, [*home[:gap], node, *home[gap:]], [])
        swapped = there[:-2] + onward[2:] - legs[:-1] - legs[1:]
        swapped += costs[before, home] + costs[home, after] - detour
        for other in np.flatnonzero(swapped <= 2 * task.move_price):
            if home[other] in strays:
                yield changed(home, [*home[:other], node, *home[other + 1 :]], [home[other]])
