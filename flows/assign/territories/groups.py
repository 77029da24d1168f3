"""Search input for a group of reps who trade clients, and the search's answer as each rep's routes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from flows.assign.even_days import even_groups
from flows.assign.request import CHANGES_PER_NEW_CLIENT
from flows.assign.task import TaskPlaces
from flows.assign.territories.draft import AIM, Draft, RepPlan
from flows.assign.territories.problem import NOBODY
from geo.projection import Floats
from solvers.problem import Ints
from solvers.territories.trading import Routes, Trade, Traded, TradingRep

Group = tuple[int, ...]


@dataclass(frozen=True)
class GroupPlaces:
    """A group's clients, and their places."""

    clients: Ints
    places: TaskPlaces


def trade_of(
    draft: Draft,
    group: Group,
    group_places: GroupPlaces,
    prices: Floats,
    spare: int | None,
    *,
    following: bool,
) -> Trade:
    """Return a group's job. It may make `spare` more hand-overs; `following` is that of its round."""
    problem, client_set = draft.problem, draft.problem.client_set
    clients = (
        replace(
            group_places.places.client(client_set.clients[n].current, ()), workload=round(draft.per_visit[n])
        )
        for n in group_places.clients
    )
    # A hand-over that this group cannot undo is no choice of its own, and frees nothing if left out.
    is_whole = client_set.is_whole[group_places.clients]
    moved, changed = (
        (is_whole & np.isin(reps, group))[:, None] & (reps[:, None] != group)
        for reps in (problem.current[group_places.clients], problem.last[group_places.clients])
    )
    own = draft.owners[group_places.clients][:, None] == group
    new = int((problem.last[group_places.clients] == NOBODY).sum())
    task = group_places.places.task(
        clients,
        (),
        client_set.shift,
        client_set.constraints.options,
        max_moves=None if spare is None else int((moved & own).sum()) + spare,
        max_changes=CHANGES_PER_NEW_CLIENT * new if following else None,
        workloads=_bounds(draft, group) if len(group) > 1 else (),
    )
    pattern_sets, set_of = problem.pattern_sets
    used, set_of = np.unique(set_of[group_places.clients], return_inverse=True)
    return Trade(
        task=task,
        pattern_sets=tuple(pattern_sets[number] for number in used),
        set_of=set_of,
        reps=tuple(_rep(draft, rep, group_places) for rep in group),
        prices=prices - prices.min(axis=1, keepdims=True),
        moved=moved,
        changed=changed & following,
    )


def _bounds(draft: Draft, group: Group) -> tuple[tuple[int, int], ...]:
    """Return the least and the most workload of each rep. What a group cannot mend, it shares evenly."""
    reps, workloads = list(group), draft.workloads
    (least, most), mean, visit = draft.band(AIM), workloads[reps].mean(), draft.per_visit.mean()
    least, most = np.where(mean < least, mean - visit, least), np.where(mean > most, mean + visit, most)
    is_even = draft.excess == 0
    least = np.where(is_even, np.minimum(least, workloads), least)
    most = np.where(is_even, np.maximum(most, workloads), most)
    return tuple((math.floor(least[rep]), math.ceil(most[rep])) for rep in reps)


def leg_of(draft: Draft, group: Group, group_places: GroupPlaces) -> float:
    """Return the mean cost from one client to the next, or before there are routes, an estimate."""
    rep_plans = [draft.rep_plans[rep] for rep in group]
    if legs := sum(rep_plan.tally.leg * len(rep_plan.stops) for rep_plan in rep_plans):
        return legs / sum(len(rep_plan.stops) for rep_plan in rep_plans)
    costs = group_places.places.survey.costs
    nearest = np.min(costs, axis=1, initial=np.inf, where=costs > 0)
    return 1.5 * float(nearest[nearest < np.inf].mean()) if costs.any() else 1.0


def _rep(draft: Draft, rep: int, group_places: GroupPlaces) -> TradingRep:
    problem, options = draft.problem, draft.problem.client_set.constraints.options
    weekdays = problem.weekdays[problem.proposed.reps[rep]]
    cycle_days = {day: number for day, number in problem.cycle_days.items() if day[1] in weekdays}
    groups = even_groups(
        cycle_days,
        options,
        problem.client_set.shift.limits,
        across_weeks=problem.client_set.weeks_can_be_even,
    )
    return TradingRep(
        day=group_places.places.day(problem.proposed.ends[problem.proposed.reps[rep]]),
        cycle_days=tuple(cycle_days.values()),
        # Under --max-moves, days stay as uneven as they are now.
        even_groups=groups if options.max_moves is None else (),
        routes=_renumbered(
            draft.rep_plans[rep].routes, {c: n for n, c in enumerate(group_places.clients.tolist())}
        ),
    )


def _renumbered(routes: Routes, numbers: dict[int, int]) -> Routes:
    return tuple(tuple(tuple(numbers[client] for client in route) for route in day) for day in routes)


def rep_plans_of(draft: Draft, group: Group, group_places: GroupPlaces, traded: Traded) -> dict[int, RepPlan]:
    client_set, numbers, rep_plans = (
        draft.problem.client_set,
        dict(enumerate(group_places.clients.tolist())),
        {},
    )
    for rep, own in zip(group, traded.routes, strict=True):
        routes = _renumbered(own, numbers)
        driven = ([client_set.clients[n].first for n in route] for vehicles in routes for route in vehicles)
        rep_plans[rep] = RepPlan(
            routes=routes,
            tally=group_places.places.tally(
                draft.problem.proposed.ends[draft.problem.proposed.reps[rep]], driven
            ),
            crowded_out=sum(draft.owners[numbers[client]] == rep for client in traded.crowded_out),
            cut_short=traded.cut_short and len(group) > 1,
        )
    return rep_plans
