"""The territories of one team: sketch them, judge the sketches by their routes, and trade at the borders."""

import os

import numpy as np

from flows.assign.territories.draft import Draft
from flows.assign.territories.portfolio import Brief
from flows.assign.territories.rounds import Round, Trader
from geo.messages import Message
from geo.projection import Floats
from solvers.problem import Ints
from solvers.territories.allotting import within_cap
from solvers.territories.sketching import NEAR_THE_LIMIT, Sketch, sketches

ROUNDS = tuple(
    Round(effort=effort, heat=heat)
    for effort, heat in eval(
        os.environ.get(
            "T_ROUNDS", "((0.25, 1.5), (0.25, 1.2), (0.2, 1.0), (0.2, 0.7), (0.15, 0.5), (0.1, 0.3))"
        )
    )
)
MENDING = Round(effort=0.05, heat=0.2)
MOST_MENDING_ROUNDS, ROUNDS_WITHOUT_GAIN = 12, 3
MOST_SKETCHES, CLIENTS_SKETCHED = 8, 8_000
"""A long list gets fewer sketches, since its territories' luck evens out."""
CORRECTIONS = 3
FAULT_LEGS = 6.0
"""What it is likely to cost to mend one visit's worth of imbalance, or of missing room."""


def drawn(brief: Brief, trader: Trader) -> Draft:
    portfolio = brief.portfolio
    trader.engine.watcher.say(Message("Sketching the territories of {count} reps", count=brief.size))
    tries = int(np.clip(CLIENTS_SKETCHED // len(portfolio.clients), 1, MOST_SKETCHES))
    workloads, doing = first_workloads(brief), Message("Trying out a sketch")
    tried: dict[bytes, tuple[Sketch, Draft]] = {}
    for sketch in sketches(brief.layout(brief.known), workloads, trader.router.effort.seed, tries):
        owners = _owners(sketch, brief, workloads)
        if (shape := owners.tobytes()) not in tried:
            tried[shape] = sketch, trader.routed(Draft.unrouted(brief, owners), doing)
    leg = min(draft.leg for _, draft in tried.values())
    sketch, draft = min(tried.values(), key=lambda pair: _promise(pair[1], leg))
    if os.environ.get("T_LOG"):
        print(
            [
                (round(sum(b.tally.cost for b in d.beats)), round(d.cost(leg)), d.faults)
                for _, d in tried.values()
            ]
        )
    draft = corrected(draft, sketch, trader)
    for number, part in enumerate(ROUNDS if brief.size > 1 else (), start=1):
        doing = Message("Drawing territories, round {number} of {rounds}", number=number, rounds=len(ROUNDS))
        draft = trader.traded(draft, part, doing)
        if os.environ.get("T_LOG"):
            print(round(sum(b.tally.cost for b in draft.beats)), round(draft.cost(leg)), draft.faults)
    return mended(draft, trader, MENDING)


def first_workloads(brief: Brief) -> Floats:
    """Return each client's workload before there are routes, when all are taken to need the same drive."""
    portfolio = brief.portfolio
    return np.asarray(
        portfolio.visits * (portfolio.visit_s + max(1.0, portfolio.visit_s.mean() / 2))
        if portfolio.measure == "time"
        else portfolio.visits,
        dtype=float,
    )


def corrected(draft: Draft, sketch: Sketch, trader: Trader) -> Draft:
    """Move a sketch's borders, now that routes have shown how much each rep drives."""
    for _ in range(CORRECTIONS):
        if not draft.excess.any():
            break
        owners = _owners(sketch, draft.brief, draft.per_client)
        if np.array_equal(owners, draft.owners):
            break
        again = trader.routed(Draft.unrouted(draft.brief, owners), Message("Evening out the workloads"))
        draft = min(draft, again, key=lambda one: one.excess.sum() + 2 * one.crowded_out)
        if draft is not again:
            break
    return draft


def mended(draft: Draft, trader: Trader, part: Round) -> Draft:
    """Let the reps who lack room, or are not even, trade until that is mended or no longer gets better."""
    best, in_vain = draft, 0
    for _ in range(MOST_MENDING_ROUNDS if draft.brief.size > 1 else 0):
        if not draft.troubled or in_vain == ROUNDS_WITHOUT_GAIN:
            break
        draft = trader.traded(draft, part, Message("Evening out the workloads"), only_troubled=True)
        best, in_vain = (draft, 0) if draft.faults < best.faults else (best, in_vain + 1)
    return best


def _owners(sketch: Sketch, brief: Brief, workloads: Floats) -> Ints:
    owners = sketch.owners(workloads)[brief.portfolio.first_part]
    if brief.free_handovers is not None:
        leeway = np.inf if brief.staffing.leeway is None else NEAR_THE_LIMIT * brief.staffing.leeway
        owners = within_cap(owners, brief.today, brief.free_handovers, sketch.costs, workloads, leeway)
    return owners[brief.portfolio.first_part]


def _promise(draft: Draft, leg: float) -> float:
    """Return what a sketch is likely to cost in the end. Under a cap, its faults may be there to stay."""
    crowded_out, excess = draft.faults
    weight = 1 if draft.brief.free_handovers is None else 100
    return draft.cost(leg) + weight * FAULT_LEGS * leg * (2 * crowded_out + excess)
