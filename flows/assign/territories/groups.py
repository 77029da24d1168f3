"""A group of reps as the search takes it, and the search's answer as their beats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flows.assign.problem import CHANGES_PER_NEW_CLIENT
from flows.assign.tally import tally
from flows.assign.task import Likeness, day_between, priority_of, task_of
from flows.assign.territories.draft import AIM, Beat, Draft
from flows.assign.territories.problem import NOBODY, Brief
from flows.assign.workdays import even_groups
from flows.route.timing import hours_at
from geo.clients import Listing
from geo.projection import Floats
from geo.ruler import Survey
from solvers import cycle
from solvers.problem import Ints
from solvers.territories.trading import Routes, Trade, Traded, TradingRep

Group = tuple[int, ...]


@dataclass(frozen=True)
class Ground:
    """A group's clients, and their places, measured."""

    clients: Ints
    places: Sequence[Listing]
    place_of: dict[Likeness, int]
    survey: Survey


def trade_of(
    draft: Draft, group: Group, ground: Ground, prices: Floats, spare: int | None, *, following: bool
) -> Trade:
    """Return a group's job. It may make `spare` more hand-overs; `following` is that of its `Round`."""
    brief, portfolio, working_day = draft.brief, draft.brief.portfolio, draft.brief.portfolio.working_day
    clients = (
        cycle.TaskClient(
            tuple(
                cycle.TaskVisit(ground.place_of[kind], visit.listing.demand)
                for kind, visit in zip(portfolio.likenesses[n], portfolio.clients[n].today, strict=True)
            ),
            patterns=(),
            priority=priority_of(portfolio.clients[n].today),
            workload=round(draft.per_visit[n]),
        )
        for n in ground.clients
    )
    hours = None
    if working_day.has_hours(ground.places):
        hours = hours_at(ground.places, ground.survey.legs.duration_s, working_day)
    # A hand-over that this group cannot undo is no choice of its own, and frees nothing if left out.
    is_whole = portfolio.is_whole[ground.clients]
    moved, changed = (
        (is_whole & np.isin(reps, group))[:, None] & (reps[:, None] != group)
        for reps in (brief.today[ground.clients], brief.last[ground.clients])
    )
    own = draft.owners[ground.clients][:, None] == group
    new = int((brief.last[ground.clients] == NOBODY).sum())
    task = replace(
        task_of(ground.survey.costs, hours, clients, (), portfolio.terms.sharing),
        max_moves=None if spare is None else int((moved & own).sum()) + spare,
        max_changes=CHANGES_PER_NEW_CLIENT * new if following else None,
        workloads=_bounds(draft, group) if len(group) > 1 else (),
    )
    menus, menu_of = brief.menus
    used, menu_of = np.unique(menu_of[ground.clients], return_inverse=True)
    return Trade(
        task=task,
        menus=tuple(menus[number] for number in used),
        menu_of=menu_of,
        reps=tuple(_rep(draft, rep, ground) for rep in group),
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


def leg_of(draft: Draft, group: Group, ground: Ground) -> float:
    """Return the mean cost from one client to the next, or before there are routes, an estimate."""
    beats = [draft.beats[rep] for rep in group]
    if legs := sum(beat.tally.leg * len(beat.stops) for beat in beats):
        return legs / sum(len(beat.stops) for beat in beats)
    costs = ground.survey.costs
    nearest = np.min(costs, axis=1, initial=np.inf, where=costs > 0)
    return 1.5 * float(nearest[nearest < np.inf].mean()) if costs.any() else 1.0


def _day(brief: Brief, rep: int, ground: Ground) -> cycle.TaskDay:
    return day_between(brief.team.ends[brief.team.reps[rep]], ground.places)


def _rep(draft: Draft, rep: int, ground: Ground) -> TradingRep:
    brief, sharing = draft.brief, draft.brief.portfolio.terms.sharing
    weekdays = brief.weekdays[brief.team.reps[rep]]
    seats = {seat: number for seat, number in brief.seats.items() if seat[1] in weekdays}
    # Under --max-moves, days stay as uneven as they are today.
    is_free = sharing.max_moves is None
    return TradingRep(
        day=_day(brief, rep, ground),
        seats=tuple(seats.values()),
        even_groups=even_groups(seats, sharing, across_weeks=brief.portfolio.weeks_can_be_even)
        if is_free
        else (),
        routes=_renumbered(draft.beats[rep].routes, {c: n for n, c in enumerate(ground.clients.tolist())}),
    )


def _renumbered(routes: Routes, numbers: dict[int, int]) -> Routes:
    return tuple(tuple(tuple(numbers[client] for client in route) for route in day) for day in routes)


def beats_of(draft: Draft, group: Group, ground: Ground, traded: Traded) -> dict[int, Beat]:
    portfolio, numbers, beats = draft.brief.portfolio, dict(enumerate(ground.clients.tolist())), {}

    def on_the_ground(route: Sequence[int]) -> tuple[list[int], float]:
        places = [ground.place_of[portfolio.likenesses[client][0]] for client in route]
        return places, float(portfolio.visit_s[list(route)].sum())

    for rep, own in zip(group, traded.routes, strict=True):
        routes = _renumbered(own, numbers)
        driven = (on_the_ground(route) for vehicles in routes for route in vehicles)
        beats[rep] = Beat(
            routes=routes,
            tally=tally(ground.survey, _day(draft.brief, rep, ground), driven),
            crowded_out=sum(draft.owners[numbers[client]] == rep for client in traded.crowded_out),
            cut_short=traded.cut_short and len(group) > 1,
        )
    return beats
