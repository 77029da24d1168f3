"""One round of the search: groups of neighbouring reps trade clients, side by side on the workers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flows.assign.choosing import effort_for
from flows.assign.task import TaskPlaces
from flows.assign.territories.draft import Draft, RepPlan
from flows.assign.territories.groups import Group, TradingGroup
from flows.assign.territories.problem import NOBODY
from flows.execution.engine import Engine, Job, Step
from flows.route.router import Router
from geo.projection import Floats
from solvers import cycle
from solvers.territories.borders import trading_groups
from solvers.territories.trading import Traded, trade

FAR = 0.5
"""A client goes back to the rep whom it knows only from within twice the reach of that rep's territory."""


@dataclass(frozen=True, kw_only=True)
class TradingRound:
    effort: float
    """A share of the cycle search's usual effort, and of half the time limit."""
    temperature: float
    """In legs. The hotter, the more of the routes is undone."""
    following: bool = False
    """Clients keep the last plan's reps, but for a few for each new client, and those that the rules need."""


FIRST_ROUTES = TradingRound(effort=0.015, temperature=0.5)


@dataclass
class Trader:
    router: Router
    engine: Engine
    _rounds: int = 0
    _last: tuple[object, TaskPlaces] | None = None
    """A small team is one group in every round, and is measured once."""

    def routed(self, draft: Draft, doing: str) -> Draft:
        """Give each rep quick routes through its own clients."""
        size = draft.problem.size
        groups, prices = [(rep,) for rep in range(size)], np.zeros((len(draft.owners), size))
        return self._run(draft, groups, prices, FIRST_ROUTES, doing)

    def traded(self, draft: Draft, part: TradingRound, doing: str, *, only_troubled: bool = False) -> Draft:
        problem, troubled = draft.problem, draft.troubled
        offered = _offered(draft)
        ties = np.zeros((problem.size, problem.size))
        np.add.at(ties, draft.owners, offered)
        clients = np.bincount(draft.owners, minlength=problem.size)
        self._rounds += 1
        draw = np.random.default_rng([self.router.effort.seed, self._rounds])
        groups = [
            tuple(rep for rep in group if problem.components[rep] == component)
            for group in trading_groups(ties + ties.T, clients, troubled, draw)
            for component in sorted({problem.components[rep] for rep in group})
        ]
        groups = [group for group in groups if not only_troubled or set(group) & set(troubled)]
        prices = draft.prices_against(problem.last) if part.following else draft.prices
        return self._run(draft, groups, np.where(offered, prices, np.inf), part, doing)

    def _run(
        self, draft: Draft, groups: Sequence[Group], prices: Floats, part: TradingRound, doing: str
    ) -> Draft:
        problem, options = draft.problem, draft.problem.options
        groups = [group for group in groups if np.isin(draft.owners, group).any()]
        spare = dict(zip(groups, _spare_handovers(draft, len(groups)), strict=True))
        effort = part.effort * effort_for(options) * (1.0 if part is FIRST_ROUTES else problem.effort_share)

        def prepare(reps: Group) -> tuple[Job[Traded], TradingGroup]:
            group = self._group(draft, reps)
            job = partial(
                trade,
                group.job(prices, spare[reps], following=part.following),
                seed=(self.router.effort.seed + self._rounds) % 2**32,
                time_limit=options.rebalance_time_limit / 2 * len(reps) * max(part.effort, 0.05),
                effort=effort,
                leg=group.leg,
                temperature=part.temperature,
            )
            return job, group

        def finish(_: Group, group: TradingGroup, traded: Traded, cached: bool) -> dict[int, RepPlan]:
            return group.rep_plans(traded)

        names = [", ".join(problem.proposed.reps[rep] for rep in group) for group in groups]
        named = [(f"{name}: draw the territory", group) for name, group in zip(names, groups, strict=True)]
        answers = self.engine.map(Step(doing, Traded, cycle.warm_up), named, prepare, finish)
        if part is not FIRST_ROUTES:
            answers = [rep_plans for rep_plans in answers if not _backfires(rep_plans, draft)]
        draft = draft.with_rep_plans({rep: own for rep_plans in answers for rep, own in rep_plans.items()})
        if part is FIRST_ROUTES:
            return draft
        # Nobody is handed over to a rep who makes none of the visits.
        shop = problem.client_set.first_part
        goes_back = ~np.isin(shop, np.delete(shop, draft.unserved)) & (problem.current[shop] != NOBODY)
        return replace(draft, owners=np.where(goes_back, problem.current[shop], draft.owners))

    def _group(self, draft: Draft, reps: Group) -> TradingGroup:
        clients = np.flatnonzero(np.isin(draft.owners, reps))
        ends = [draft.problem.ends[rep] for rep in reps]
        key = ends, clients.tolist()
        if self._last is None or self._last[0] != key:
            visits = (visit for n in clients for visit in draft.problem.client_set.clients[n].current)
            self._last = key, TaskPlaces.of(visits, ends, self.router.ruler)
        return TradingGroup(draft, reps, clients, self._last[1])


def _backfires(rep_plans: dict[int, RepPlan], draft: Draft) -> bool:
    """Tell whether a trade leaves its reps far less even than it meant to, and makes no room for that.

    The search takes a client's share of the driving to go with the client, which a far town belies.
    """
    after, reps = draft.with_rep_plans(rep_plans), list(rep_plans)
    more_excess = after.excess[reps].sum() - draft.excess[reps].sum()
    return bool(more_excess > draft.small_excess and after.crowded_out >= draft.crowded_out)


def _offered(draft: Draft) -> Floats:
    """Return, by client and rep, how much the rep has to do with the client. At 0, it may not take it."""
    problem, clients = draft.problem, np.arange(len(draft.owners))
    points = problem.client_set.borders.points
    offered = problem.client_set.borders.within_reach(draft.owners, problem.size)
    starts_nearest = problem.away_m == problem.away_m.min(axis=1, keepdims=True)
    offered += 0.1 * starts_nearest * (starts_nearest.sum(axis=1, keepdims=True) == 1)
    is_near = draft.remoteness[clients, problem.known] < FAR
    offered[clients, problem.known] += 0.1 * (problem.known != NOBODY) * is_near
    # A town that one rep has to itself borders on nobody. In trouble, that rep must still trade.
    for rep in draft.troubled:
        own = draft.owners == rep
        middle = points[own].mean(axis=0) if own.any() else np.nan_to_num(problem.starts[rep])
        others = np.flatnonzero(~own)
        near = others[np.argsort(np.linalg.norm(points[others] - middle, axis=1))[: 1 + own.sum() // 2]]
        offered[near, rep] += 0.01
        offered[np.ix_(own, np.unique(draft.owners[near]))] += 0.01
    offered[problem.barred | ~problem.client_set.is_whole[:, None]] = 0.0
    offered[clients, draft.owners] = 1.0
    return offered


def _spare_handovers(draft: Draft, groups: int) -> list[int | None]:
    """Share out what is left of `--max-handovers`. The first groups are those in trouble."""
    if (cap := draft.problem.free_handovers) is None:
        return [None] * groups
    spare = max(0, cap - int(draft.problem.handed_over(draft.owners).sum()))
    return [(spare + groups - 1 - number) // groups for number in range(groups)]
