"""One round of the search: groups of neighbouring reps trade clients, side by side on the workers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flows.assign.choosing import effort_for
from flows.assign.territories.draft import Beat, Draft
from flows.assign.territories.groups import Ground, Group, beats_of, leg_of, trade_of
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
    heat: float
    """In legs. The hotter, the more of the routes is undone."""
    following: bool = False
    """Clients keep the last plan's reps, but for a few for each new client, and those that the rules need."""


FIRST_ROUTES = TradingRound(effort=0.015, heat=0.5)


@dataclass
class Trader:
    router: Router
    engine: Engine
    _rounds: int = 0
    _last: Ground | None = None
    """A small team is one group in every round, and is measured once."""

    def routed(self, draft: Draft, doing: str, reps: Sequence[int] | None = None) -> Draft:
        """Give each rep quick routes through its own clients."""
        groups = [(rep,) for rep in (range(draft.brief.size) if reps is None else reps)]
        return self._run(draft, groups, np.zeros((len(draft.owners), draft.brief.size)), FIRST_ROUTES, doing)

    def traded(self, draft: Draft, part: TradingRound, doing: str, *, only_troubled: bool = False) -> Draft:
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

    def _run(
        self, draft: Draft, groups: Sequence[Group], prices: Floats, part: TradingRound, doing: str
    ) -> Draft:
        brief, sharing = draft.brief, draft.brief.portfolio.terms.sharing
        groups = [group for group in groups if np.isin(draft.owners, group).any()]
        spare = dict(zip(groups, _spare_handovers(draft, len(groups)), strict=True))

        def prepare(group: Group) -> tuple[Job[Traded], Ground]:
            ground = self._ground(draft, group)
            leg = leg_of(draft, group, ground)
            job = partial(
                trade,
                trade_of(
                    draft,
                    group,
                    ground,
                    leg * prices[ground.clients][:, group],
                    spare[group],
                    following=part.following,
                ),
                seed=(self.router.effort.seed + self._rounds) % 2**32,
                time_limit=sharing.rebalance_time_limit / 2 * len(group) * max(part.effort, 0.05),
                effort=part.effort * effort_for(sharing) * (1.0 if part is FIRST_ROUTES else brief.thrift),
                leg=leg,
                heat=part.heat,
            )
            return job, ground

        def finish(group: Group, ground: Ground, traded: Traded, _: bool) -> dict[int, Beat]:
            return beats_of(draft, group, ground, traded)

        names = [", ".join(brief.team.reps[rep] for rep in group) for group in groups]
        named = [(f"{name}: draw the territory", group) for name, group in zip(names, groups, strict=True)]
        answers = self.engine.map(Step(doing, Traded, cycle.warm_up), named, prepare, finish)
        if part is not FIRST_ROUTES:
            answers = [beats for beats in answers if not _backfires(beats, draft)]
        draft = draft.with_beats({rep: beat for beats in answers for rep, beat in beats.items()})
        if part is FIRST_ROUTES:
            return draft
        # Nobody is handed over to a rep who makes none of the visits.
        shop = brief.portfolio.first_part
        goes_back = ~np.isin(shop, np.delete(shop, draft.unserved)) & (brief.today[shop] != NOBODY)
        return replace(draft, owners=np.where(goes_back, brief.today[shop], draft.owners))

    def _ground(self, draft: Draft, group: Group) -> Ground:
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
            self._last = Ground(clients, places, place_of, self.router.ruler.survey(places))
        return self._last


def _backfires(beats: dict[int, Beat], draft: Draft) -> bool:
    """Tell whether a trade leaves its reps far less even than it meant to, and makes no room for that.

    The search takes a client's share of the driving to go with the client, which a far town belies.
    """
    after, reps = draft.with_beats(beats), list(beats)
    more_excess = after.excess[reps].sum() - draft.excess[reps].sum()
    return bool(more_excess > draft.small_excess and after.crowded_out >= draft.crowded_out)


def _offered(draft: Draft) -> Floats:
    """Return, by client and rep, how much the rep has to do with the client. At 0, it may not take it."""
    brief, clients, points = draft.brief, np.arange(len(draft.owners)), draft.brief.portfolio.borders.points
    offered = brief.portfolio.borders.within_reach(draft.owners, brief.size)
    starts_nearest = brief.away_m == brief.away_m.min(axis=1, keepdims=True)
    offered += 0.1 * starts_nearest * (starts_nearest.sum(axis=1, keepdims=True) == 1)
    offered[clients, brief.known] += (
        0.1 * (brief.known != NOBODY) * (draft.remoteness[clients, brief.known] < FAR)
    )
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
