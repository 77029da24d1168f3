"""Each rep's cycle in a draft, chosen as `--rebalance` does: with its moves, its anchor and its record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from flows.assign.choosing import Chosen, choose
from flows.assign.outcome import Outcome
from flows.assign.problem import CHANGES_PER_NEW_CLIENT, SeatedRoutes
from flows.assign.territories.draft import Beat, Draft
from flows.assign.territories.problem import Brief
from flows.execution.engine import Engine
from flows.inputs.current import roster_of
from flows.model.roster import Roster, Visit
from flows.result import Choices
from flows.route.router import Router
from solvers.problem import Ints
from solvers.territories.trading import FOR_LACK_OF_ROOM

EFFORT = 0.4
"""The share of the cycle search's usual effort and time limit. Trading has had the rest."""


def handed_over(brief: Brief, owners: Ints, weeks: Mapping[Visit, int | None] | None = None) -> Roster:
    """Return today's roster with each client's visits by its new rep, and perhaps in other weeks."""
    today, reps, number_of = brief.portfolio.today, brief.team.reps, brief.portfolio.number_of
    slots = {
        visit: replace(
            slot, rep=reps[owners[number_of[visit]]], week=(weeks or {}).get(visit, slot.week), route=None
        )
        for visit, slot in today.slots.items()
    }
    return roster_of(slots, today.cycle, reps, lambda slot: brief.team.ends[slot.rep or ""])


@dataclass(frozen=True)
class Cycles:
    """The cycles of a draft's reps. The draft has their routes and figures."""

    draft: Draft
    chosen: Chosen

    @classmethod
    def of(cls, draft: Draft, chosen: Chosen) -> "Cycles":
        """Give a draft the routes that were chosen for its reps, in place of its own."""
        brief, outcomes = draft.brief, {outcome.rep: outcome for outcome in chosen.outcomes}
        beats = {
            number: _beat(brief, outcomes[rep], draft.beats[number])
            for number, rep in enumerate(brief.team.reps)
            if rep in outcomes
        }
        return cls(Draft.unrouted(brief, draft.owners).with_beats(beats), chosen)


def cycles_of(
    draft: Draft,
    anchor: Choices | None,
    router: Router,
    engine: Engine,
    known: Cycles | None = None,
    *,
    changes_per_new_client: int = CHANGES_PER_NEW_CLIENT,
) -> Cycles:
    """Choose each rep's days, no worse than the draft's. Reps who have the clients of `known` keep those."""
    brief, portfolio = draft.brief, draft.brief.portfolio
    reps = brief.team.reps
    changed = (
        set(reps) if known is None else {reps[rep] for rep in changed_reps(known.draft.owners, draft.owners)}
    )
    roster = handed_over(brief, draft.owners)
    terms = replace(
        portfolio.terms,
        anchor=anchor,
        changes_per_new_client=changes_per_new_client,
        weekdays=brief.weekdays,
        effort=EFFORT * brief.thrift,
    )
    starts = {
        rep: _seated(brief, beat) for rep, beat in zip(reps, draft.beats, strict=True) if len(beat.stops)
    }
    roster = roster.with_days(day for day in roster.days if day.slot.rep in changed)
    chosen = choose(roster, None, terms, router, engine, starts=starts)
    if known:
        chosen = chosen.with_those_of(known.chosen, set(reps) - changed)
    return Cycles.of(draft, chosen)


def changed_reps(before: Ints, after: Ints) -> set[int]:
    """Return the reps who gain or lose a client."""
    return {rep for side in (before, after) for rep in side[before != after].tolist() if rep >= 0}


def _seated(brief: Brief, beat: Beat) -> SeatedRoutes:
    clients = brief.portfolio.clients
    return {
        seat: [[next(iter(clients[client].today)) for client in route] for route in day]
        for seat, day in zip(brief.seats, beat.routes, strict=True)
    }


def _beat(brief: Brief, outcome: Outcome, drafted: Beat) -> Beat:
    number_of, capacity = brief.portfolio.number_of, brief.portfolio.terms.sharing.capacity or np.inf
    days = (outcome.routes.get(seat, ()) for seat in brief.seats)
    return Beat(
        routes=tuple(tuple(tuple(number_of[visit] for visit in route) for route in day) for day in days),
        tally=outcome.tally,
        crowded_out=sum(
            why in FOR_LACK_OF_ROOM and visit.listing.demand <= capacity
            for visit, why in outcome.left_out.items()
        ),
        cut_short=drafted.cut_short,
    )
