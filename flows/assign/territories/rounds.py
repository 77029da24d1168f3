"""One round of the search: groups of neighbouring reps trade clients, side by side on the workers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flows.assign.choosing import effort_for
from flows.assign.pool import Likeness, day_between, priority_of, task_of
from flows.assign.problem import CHANGES_PER_NEW_CLIENT
from flows.assign.tally import tally
from flows.assign.territories.draft import AIM, Beat, Draft
from flows.assign.territories.portfolio import NOBODY, Brief
from flows.assign.workdays import even_groups
from flows.execution.engine import Engine, Job, Step
from flows.route.router import Router
from flows.route.timing import hours_at
from geo.clients import Listing
from geo.projection import Floats
from geo.ruler import Survey
from solvers import cycle
from solvers.problem import Ints
from solvers.territories.borders import trading_groups
from solvers.territories.trading import Rep, Routes, Trade, Traded, trade

Group = tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Round:
    effort: float
    """A share of the cycle search's usual effort, and of half the time limit."""
    heat: float
    """In legs. The hotter, the more of the routes is undone."""
    following: bool = False
    """Clients keep the last plan's reps, but for a few for each new client, and those that the rules need."""


FIRST_ROUTES = Round(effort=0.015, heat=0.5)


@dataclass(frozen=True)
class _Ground:
    """A group's clients, and their places, measured."""

    clients: Ints
    places: Sequence[Listing]
    place_of: dict[Likeness, int]
    survey: Survey


@dataclass
class Trader:
    router: Router
    engine: Engine
    _rounds: int = 0
    _last: _Ground | None = None
    """A small team is one group in every round, and is measured once."""

    def routed(self, draft: Draft, doing: str, reps: Sequence[int] | None = None) -> Draft:
        """Give each rep quick routes through its own clients."""
        groups = [(rep,) for rep in (range(draft.brief.size) if reps is None else reps)]
        return self._run(draft, groups, np.zeros((len(draft.owners), draft.brief.size)), FIRST_ROUTES, doing)

    def traded(self, draft: Draft, part: Round, doing: str, *, only_troubled: bool = False) -> Draft:
        brief, troubled = draft.brief, draft.troubled
        offered = _offered(draft)
        ties = np.zeros((brief.size, brief.size))
        np.add.at(ties, draft.owners, offered)
        clients = np.bincount(draft.owners, minlength=brief.size)
        self._rounds += 1
        draw = np.random.default_rng([self.router.effort.seed, self._rounds])
        groups = [
            tuple(rep for rep in group if brief.regions[rep] == region)
            for group in trading_groups(ties + ties.T, clients, troubled, draw)
            for region in sorted({brief.regions[rep] for rep in group})
        ]
        groups = [group for group in groups if not only_troubled or set(group) & set(troubled)]
        prices = draft.prices_against(brief.last) if part.following else draft.prices
        return self._run(draft, groups, np.where(offered, prices, np.inf), part, doing)

    def _run(self, draft: Draft, groups: Sequence[Group], prices: Floats, part: Round, doing: str) -> Draft:
        brief, sharing = draft.brief, draft.brief.portfolio.terms.sharing
        groups = [group for group in groups if np.isin(draft.owners, group).any()]
        spare = dict(zip(groups, _spare_handovers(draft, len(groups)), strict=True))

        def prepare(group: Group) -> tuple[Job[Traded], _Ground]:
            ground = self._ground(draft, group)
            leg = _leg(draft, group, ground)
            job = partial(
                trade,
                self._trade(draft, group, ground, leg * prices[ground.clients][:, group], spare[group], part),
                seed=(self.router.effort.seed + self._rounds) % 2**32,
                time_limit=sharing.rebalance_time_limit / 2 * len(group) * max(part.effort, 0.05),
                effort=part.effort * effort_for(sharing) * (1.0 if part is FIRST_ROUTES else brief.thrift),
                leg=leg,
                heat=part.heat,
            )
            return job, ground

        def finish(group: Group, ground: _Ground, traded: Traded, _: bool) -> dict[int, Beat]:
            return _beats(draft, group, ground, traded)

        names = [", ".join(brief.team.reps[rep] for rep in group) for group in groups]
        named = [(f"{name}: draw the territory", group) for name, group in zip(names, groups, strict=True)]
        answers = self.engine.map(Step(doing, Traded, cycle.warm_up), named, prepare, finish)
        draft = draft.with_beats({rep: beat for beats in answers for rep, beat in beats.items()})
        if part is FIRST_ROUTES:
            return draft
        # Nobody is handed over to a rep who makes none of the visits.
        shop = brief.portfolio.first_part
        goes_back = ~np.isin(shop, np.delete(shop, draft.unserved)) & (brief.today[shop] != NOBODY)
        return replace(draft, owners=np.where(goes_back, brief.today[shop], draft.owners))

    def _ground(self, draft: Draft, group: Group) -> _Ground:
        portfolio, ends = draft.brief.portfolio, list(draft.brief.team.ends.values())
        clients = np.flatnonzero(np.isin(draft.owners, group))
        bases = list(dict.fromkeys(base for rep in group for base in ends[rep].bases))
        examples = {
            kind: visit.listing
            for client in clients
            for kind, visit in zip(portfolio.likenesses[client], portfolio.clients[client].today, strict=True)
        }
        places = [*bases, *examples.values()]
        if (
            self._last is None
            or self._last.places != places
            or not np.array_equal(self._last.clients, clients)
        ):
            place_of = {kind: place for place, kind in enumerate(examples, start=len(bases))}
            self._last = _Ground(clients, places, place_of, self.router.ruler.survey(places))
        return self._last

    def _trade(
        self, draft: Draft, group: Group, ground: _Ground, prices: Floats, spare: int | None, part: Round
    ) -> Trade:
        brief, portfolio, working_day = draft.brief, draft.brief.portfolio, self.router.working_day
        clients = (
            cycle.Client(
                tuple(
                    cycle.Visit(ground.place_of[kind], visit.listing.demand)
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
            max_changes=CHANGES_PER_NEW_CLIENT * new if part.following else None,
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
            changed=changed & part.following,
        )


def _offered(draft: Draft) -> Floats:
    """Return, by client and rep, how much the rep has to do with the client. At 0, it may not take it."""
    brief, clients, points = draft.brief, np.arange(len(draft.owners)), draft.brief.portfolio.borders.points
    offered = brief.portfolio.borders.within_reach(draft.owners, brief.size)
    starts_nearest = brief.away_m == brief.away_m.min(axis=1, keepdims=True)
    offered += 0.1 * starts_nearest * (starts_nearest.sum(axis=1, keepdims=True) == 1)
    offered[clients, brief.known] += 0.1 * (brief.known != NOBODY)
    # A town that one rep has to itself borders on nobody. In trouble, that rep must still trade.
    for rep in draft.troubled:
        own = draft.owners == rep
        middle = points[own].mean(axis=0) if own.any() else np.nan_to_num(brief.starts[rep])
        others = np.flatnonzero(~own)
        near = others[np.argsort(np.linalg.norm(points[others] - middle, axis=1))[: 1 + own.sum() // 2]]
        offered[near, rep] += 0.01
        offered[np.ix_(own, np.unique(draft.owners[near]))] += 0.01
    offered[brief.barred | ~brief.portfolio.is_whole[:, None]] = 0.0
    offered[clients, draft.owners] = 1.0
    return offered


def _spare_handovers(draft: Draft, groups: int) -> list[int | None]:
    """Share out what is left of `--max-handovers`. The first groups are those in trouble."""
    if (cap := draft.brief.free_handovers) is None:
        return [None] * groups
    spare = max(0, cap - int(draft.brief.handed_over(draft.owners).sum()))
    return [(spare + groups - 1 - number) // groups for number in range(groups)]


def _bounds(draft: Draft, group: Group) -> tuple[tuple[int, int], ...]:
    """Return the least and the most workload of each rep. What a group cannot mend, it shares evenly."""
    reps, workloads = list(group), draft.workloads
    (least, most), mean, visit = draft.band(AIM), workloads[reps].mean(), draft.per_visit.mean()
    least, most = np.where(mean < least, mean - visit, least), np.where(mean > most, mean + visit, most)
    is_even = draft.excess == 0
    least = np.where(is_even, np.minimum(least, workloads), least)
    most = np.where(is_even, np.maximum(most, workloads), most)
    return tuple((math.floor(least[rep]), math.ceil(most[rep])) for rep in reps)


def _leg(draft: Draft, group: Group, ground: _Ground) -> float:
    """Return the mean cost from one client to the next, or before there are routes, an estimate."""
    beats = [draft.beats[rep] for rep in group]
    if legs := sum(beat.tally.leg * len(beat.stops) for beat in beats):
        return legs / sum(len(beat.stops) for beat in beats)
    costs = ground.survey.costs
    nearest = np.min(costs, axis=1, initial=np.inf, where=costs > 0)
    return 1.5 * float(nearest[nearest < np.inf].mean()) if costs.any() else 1.0


def _day(brief: Brief, rep: int, ground: _Ground) -> cycle.Day:
    return day_between(brief.team.ends[brief.team.reps[rep]], ground.places)


def _rep(draft: Draft, rep: int, ground: _Ground) -> Rep:
    brief, sharing = draft.brief, draft.brief.portfolio.terms.sharing
    weekdays = brief.weekdays[brief.team.reps[rep]]
    seats = {seat: number for seat, number in brief.seats.items() if seat[1] in weekdays}
    # Under --max-moves, days stay as uneven as they are today.
    is_free = sharing.max_moves is None
    return Rep(
        day=_day(brief, rep, ground),
        seats=tuple(seats.values()),
        even_groups=even_groups(seats, sharing, across_weeks=brief.portfolio.weeks_can_be_even)
        if is_free
        else (),
        routes=_renumbered(draft.beats[rep].routes, {c: n for n, c in enumerate(ground.clients.tolist())}),
    )


def _renumbered(routes: Routes, numbers: dict[int, int]) -> Routes:
    return tuple(tuple(tuple(numbers[client] for client in route) for route in day) for day in routes)


def _beats(draft: Draft, group: Group, ground: _Ground, traded: Traded) -> dict[int, Beat]:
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
