"""A few reps trade clients. It is one task for the cycle search, whose days are those of them all.

A *seat* is a week and a weekday. Every rep numbers them alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers import cycle
from solvers.problem import Bools, Floats, Ints

Routes = tuple[tuple[tuple[int, ...], ...], ...]
"""For each seat, and each vehicle that has a stop, the clients in driving order."""

FOR_LACK_OF_ROOM = ("no-room", "max-stops", "capacity")


@dataclass(frozen=True, kw_only=True)
class TradingRep:
    day: cycle.TaskDay
    """Where its routes start and end."""
    seats: tuple[int, ...]
    """Those on which it works."""
    even_groups: tuple[tuple[int, ...], ...]
    routes: Routes
    """To start from."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Trade:
    task: cycle.Task
    """Its clients have no patterns, and it has no days. Moves are hand-overs."""
    menus: tuple[tuple[cycle.Pattern, ...], ...]
    """Sets of patterns, over seats."""
    menu_of: Ints
    reps: tuple[TradingRep, ...]
    prices: Floats
    """By client and rep, like the next two. Infinite where the rep may not have the client."""
    moved: Bools
    changed: Bools


@dataclass(frozen=True)
class Traded:
    routes: tuple[Routes, ...]
    """By rep."""
    crowded_out: tuple[int, ...]
    """The client of each visit that is left out, and that more reps could make."""
    cut_short: bool


def trade(job: Trade, *, seed: int, time_limit: float, effort: float, leg: float, heat: float) -> Traded:
    """Return the reps' routes after one round of the search. The keywords are those of `cycle.refine`."""
    day_of = [{seat: number for number, seat in enumerate(rep.seats, first)} for rep, first in _firsts(job)]
    task = replace(
        job.task,
        days=tuple(replace(rep.day, rep=number) for number, rep in enumerate(job.reps) for _ in rep.seats),
        clients=_clients(job, day_of),
        even_groups=tuple(
            tuple(days[seat] for seat in group)
            for rep, days in zip(job.reps, day_of, strict=True)
            for group in rep.even_groups
        ),
    )
    start = cycle.plan_of([rep.routes[seat] for rep in job.reps for seat in rep.seats], task)
    answer = cycle.refine(task, start, seed=seed, time_limit=time_limit, effort=effort, leg=leg, heat=heat)
    routes = tuple(
        tuple(answer.plan.routes[days[seat]] if seat in days else () for seat in range(len(rep.routes)))
        for rep, days in zip(job.reps, day_of, strict=True)
    )
    crowded_out = tuple(
        entry.client
        for entry in answer.left_out
        if entry.reason in FOR_LACK_OF_ROOM
        and task.clients[entry.client].visits[entry.visit].demand <= (task.capacity or np.inf)
    )
    return Traded(routes, crowded_out, answer.cut_short)


def _firsts(job: Trade) -> list[tuple[TradingRep, int]]:
    """Return each rep with the number of its first day."""
    return [(rep, sum(len(other.seats) for other in job.reps[:n])) for n, rep in enumerate(job.reps)]


def _clients(job: Trade, day_of: Sequence[dict[int, int]]) -> tuple[cycle.TaskClient, ...]:
    menus = [[_on_own_days(menu, days) for days in day_of] for menu in job.menus]
    clients = []
    for number, client in enumerate(job.task.clients):
        prices, moved, changed = (row[number].tolist() for row in (job.prices, job.moved, job.changed))
        patterns = (
            cycle.Pattern(pattern.days, pattern.bunched, moved[rep], changed[rep], prices[rep])
            for rep, menu in enumerate(menus[job.menu_of[number]])
            if prices[rep] < np.inf
            for pattern in menu
        )
        clients.append(replace(client, patterns=tuple(patterns)))
    return tuple(clients)


def _on_own_days(menu: Sequence[cycle.Pattern], day_of: dict[int, int]) -> list[cycle.Pattern]:
    """Return the patterns that lose the fewest visits to the seats on which a rep does not work."""
    own = [replace(one, days=tuple(None if s is None else day_of.get(s) for s in one.days)) for one in menu]
    fewest = min((pattern.days.count(None) for pattern in own), default=0)
    return list(dict.fromkeys(pattern for pattern in own if pattern.days.count(None) == fewest))
