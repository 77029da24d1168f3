"""`--territories` from top to bottom: the team, each client's rep, and each rep's cycle."""

from dataclasses import dataclass, replace

import numpy as np

from flows.assign.problem import CHANGES_PER_NEW_CLIENT
from flows.assign.territories.cycles import Cycles, changed_reps, cycles_of
from flows.assign.territories.draft import Draft
from flows.assign.territories.drawing import MENDING, corrected, drawn, mended
from flows.assign.territories.problem import NOBODY, Brief
from flows.assign.territories.rounds import Trader
from flows.assign.territories.sizing import first_guess, size_of, smallest_team
from flows.assign.territories.staff import Staff
from flows.result import Choices, TeamSize
from solvers.problem import Bools, Ints
from solvers.territories.sketching import current_sketch

WORTH_REDRAWING = 0.01
"""The share of the driving that new territories must save, where today's keep every rule."""
MOST_MENDS = 3


@dataclass(frozen=True)
class Redrawn:
    cycles: Cycles
    sizes: tuple[TeamSize, ...]
    kept: Draft | None
    """Today's territories with the best days. None where the sheet has no territories."""


def redraw(todays_brief: Brief, staff: Staff, trader: Trader, *, has_territories: bool) -> Redrawn:
    """Draw the territories. `todays_brief` has the sheet's own team."""
    portfolio, staffing = todays_brief.portfolio, todays_brief.staffing
    anchor, size = portfolio.terms.anchor, _first_size(todays_brief, staff)

    def brief_for(size: int) -> Brief:
        brief = todays_brief if size == todays_brief.size else Brief(portfolio, staff.team(size), staffing)
        portfolio.regions.refuse_unless_covered(brief.regions)
        return brief

    brief = brief_for(size)
    cycles = _following(brief, anchor, trader) if anchor and _may_follow(brief, anchor) else None
    first = cycles.draft if cycles else drawn(brief, trader)
    draft, sizes = first, tuple[TeamSize, ...]()
    if staffing.reps == "auto":
        if cycles and anchor and anchor.team and anchor.team.sizes and _is_unchanged(cycles, anchor):
            sizes = anchor.team.sizes
        else:
            draft, around = smallest_team(
                lambda count: first if count == size else drawn(brief_for(count), trader), size, staff.sizes
            )
            cycles, sizes = cycles if draft is first else None, tuple(map(size_of, around))

    kept = _with_todays_territories(todays_brief, draft, trader) if has_territories else None
    if cycles is None:
        cycles = _settled(kept if kept and _is_as_good(kept, draft) else draft, trader)
        sizes = tuple(size_of(cycles.draft) if one.reps == draft.brief.size else one for one in sizes)
    return Redrawn(cycles, sizes, (kept or cycles.draft) if has_territories else None)


def _first_size(brief: Brief, staff: Staff) -> int:
    anchor, wanted = brief.portfolio.terms.anchor, brief.staffing.reps
    if wanted != "auto":
        return wanted or len(staff.ends)
    guess = len(anchor.team.reps) if anchor and anchor.team else first_guess(brief)
    return min(max(guess, staff.sizes.start), staff.sizes[-1])


def _may_follow(brief: Brief, anchor: Choices) -> bool:
    """Tell whether the last plan had this team, and no tighter rules that held it back."""
    last, leeway, cap = anchor.team, brief.staffing.leeway, brief.staffing.max_handovers
    if last is None or set(last.reps) != set(brief.team.reps) or (brief.last == NOBODY).mean() > 0.5:
        return False
    if _is_looser(leeway, last.balance) or _is_looser(cap, last.max_handovers):
        return False
    handovers = brief.handed_over(np.where(brief.last == NOBODY, brief.today, brief.last)).sum()
    return brief.free_handovers is None or handovers <= brief.free_handovers


def _is_looser(limit: float | None, before: float | None) -> bool:
    return before is not None and (limit is None or limit > before)


def _following(brief: Brief, anchor: Choices, trader: Trader) -> Cycles:
    """Keep the last plan's reps, unless the rules ask for changes. A new client joins its neighbours."""
    owners = _with_the_nearest(brief, np.where(brief.last == NOBODY, brief.today, brief.last))

    def cycles_for(draft: Draft, known: Cycles | None) -> Cycles:
        # A client who changes rep is new there, but is also one of the changes that a new client may cause.
        stays, new = draft.owners == brief.last, int((brief.last == NOBODY).sum())
        placed = int((~stays).sum())
        each = max(0, CHANGES_PER_NEW_CLIENT * new - (placed - new)) // max(1, placed)
        stayed = _choices_of(anchor, draft, stays)
        return cycles_of(draft, stayed, trader.router, trader.engine, known, changes_per_new_client=each)

    cycles = cycles_for(Draft.unrouted(brief, owners), None)
    for attempt in range(0 if _is_unchanged(cycles, anchor) else MOST_MENDS):
        draft = mended(cycles.draft, trader, replace(MENDING, effort=0.15, following=True))
        if attempt and draft.excess.any():
            # Trading only reaches the neighbours, which may be full too.
            sketch = current_sketch(brief.layout(draft.owners), draft.per_client, trader.router.effort.seed)
            draft = corrected(draft, sketch, trader)
        again = cycles_for(draft, cycles)
        if not again.draft.faults < cycles.draft.faults:
            break
        cycles = again
    return cycles


def _settled(draft: Draft, trader: Trader) -> Cycles:
    """Choose each rep's cycle. Its driving may turn out other than in the draft, and need evening out."""
    brief, anchor = draft.brief, draft.brief.portfolio.terms.anchor

    def cycles_for(draft: Draft, known: Cycles | None) -> Cycles:
        # The last plan's days are no guide to a territory that has been redrawn.
        untouched = ~np.isin(draft.owners, list(changed_reps(brief.last, draft.owners)))
        return cycles_of(
            draft, anchor and _choices_of(anchor, draft, untouched), trader.router, trader.engine, known
        )

    cycles = cycles_for(draft, None)
    for _ in range(MOST_MENDS if cycles.draft.faults > draft.faults else 0):
        again = cycles_for(mended(cycles.draft, trader, MENDING), cycles)
        if not again.draft.faults < cycles.draft.faults:
            break
        cycles = again
    return cycles


def _choices_of(anchor: Choices, draft: Draft, wanted: Bools) -> Choices:
    """Return the anchor with only some clients, and those whose days the user has set."""
    keys = {draft.brief.portfolio.shops[client].key for client in np.flatnonzero(wanted)}
    return replace(
        anchor, clients=tuple(one for one in anchor.clients if one.client in keys or one.set_by_user)
    )


def _is_unchanged(cycles: Cycles, anchor: Choices) -> bool:
    """Tell whether the last plan had the same clients and rules. What it could not mend is left as it is."""
    same_balance = anchor.team is not None and anchor.team.balance == cycles.draft.brief.staffing.leeway
    return same_balance and {outcome.digest for outcome in cycles.chosen.outcomes} == set(anchor.digests)


def _with_the_nearest(brief: Brief, owners: Ints) -> Ints:
    """Give each client who has no rep the one whose territory is nearest."""
    if (owners == NOBODY).all() or (owners != NOBODY).all():
        return np.maximum(owners, 0)
    sketch = current_sketch(brief.layout(owners), np.ones(len(owners)), seed=0)
    return np.where(owners == NOBODY, sketch.costs.argmin(axis=1), owners)


def _with_todays_territories(brief: Brief, planned: Draft, trader: Trader) -> Draft | None:
    """Return what new days alone would give, or None if that is the plan. New clients go as in the plan."""
    numbers = {rep: number for number, rep in enumerate(brief.team.reps) if number in brief.today}
    as_planned = np.array([numbers.get(rep, NOBODY) for rep in planned.brief.team.reps])[planned.owners]
    today = brief.today[brief.portfolio.first_part]
    kept = Draft.unrouted(brief, _with_the_nearest(brief, np.where(today == NOBODY, as_planned, today)))
    if brief is planned.brief and np.array_equal(kept.owners, planned.owners):
        return None
    return cycles_of(kept, None, trader.router, trader.engine).draft


def _is_as_good(kept: Draft, draft: Draft) -> bool:
    """Tell whether today's territories keep the rules as well as new ones, and cost next to nothing more."""
    if (
        kept.brief is not draft.brief
        or kept.faults > draft.faults
        or len(kept.unserved) > len(draft.unserved)
    ):
        return False
    driving = sum(beat.tally.cost for beat in kept.beats)
    return kept.cost(draft.leg) - draft.cost(draft.leg) < WORTH_REDRAWING * driving
