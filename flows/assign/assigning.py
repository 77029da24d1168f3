"""From today's roster to the planned one: each visit gets its rep, its week, its weekday and its vehicle."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from flows.assign.choosing import choose
from flows.assign.due import not_visited_when_due
from flows.assign.outcome import HURRIED
from flows.assign.pins.applying import Start
from flows.assign.territories.cycles import handed_over
from flows.assign.territories.problem import Brief, Portfolio
from flows.assign.territories.record import with_territories
from flows.assign.territories.redrawing import redraw
from flows.assign.territories.rounds import Trader
from flows.assign.territories.staff import Staff
from flows.assign.vehicles import share_among_vehicles
from flows.execution.engine import Engine
from flows.inputs.current import EndsOf, in_chosen_weeks, on_routes_today
from flows.model.findings import Findings, gathered
from flows.model.roster import Roster
from flows.result import Plan
from flows.route.router import Router
from flows.summary.reps import Rosters
from geo.clients import ClientSheet


@dataclass(frozen=True)
class Assigned:
    rosters: Rosters
    """All of them have each visit in the same week, so that savings compare the same visits."""
    sheet: ClientSheet
    """With the rows that say where new reps start."""
    kept_in: Callable[[Plan], Plan]
    """Adds to a plan what was chosen."""
    findings: Findings


def assign(
    sheet: ClientSheet, today: Roster, start: Start, ends_of: EndsOf, router: Router, engine: Engine
) -> Assigned:
    """Choose the weeks that the sheet leaves open, the weekdays with `--rebalance`, and the vehicles.

    With a staff, choose the reps too. Choices are made from `start`, and compared with `today`.
    """
    if start.staff and today.days:
        return _in_new_territories(sheet, today, start, ends_of, start.staff, Trader(router, engine))
    pinned, terms, sharing = start.roster, start.terms, start.terms.sharing

    def in_best_order(roster: Roster) -> Roster | None:
        """Return what ordering alone would give, which only a rebalanced plan is compared with."""
        return router.reordered(roster, engine) if sharing.rebalance else None

    if today.has_open_weeks:
        # Today's routes can only be put in their best order once their weeks are known.
        chosen = choose(pinned, None, terms, router, engine)
        today = in_chosen_weeks(today, chosen.weeks, sheet, ends_of)
        pinned = in_chosen_weeks(pinned, chosen.weeks, sheet, ends_of) if start.listed else today
        reordered = in_best_order(today)
    else:
        reordered = in_best_order(today)
        chosen = choose(pinned, reordered and _untouched(reordered, pinned), terms, router, engine)

    if sharing.rebalance:
        planned, shared = chosen.roster(pinned), Findings()
    else:
        planned, shared = share_among_vehicles(pinned, sharing, router, engine)
    findings = gathered([not_visited_when_due(today, terms), chosen.findings, shared])
    return Assigned(Rosters(today, reordered, planned), sheet, chosen.kept_in, findings)


def _untouched(reordered: Roster, pinned: Roster) -> Roster:
    """Return the days in their best order that pins have left with the same visits."""
    visits = {(day.slot, day.vehicle): set(day.visits) for day in pinned.days}
    return reordered.with_days(d for d in reordered.days if visits.get((d.slot, d.vehicle)) == set(d.visits))


def _in_new_territories(
    sheet: ClientSheet, today: Roster, start: Start, ends_of: EndsOf, staff: Staff, trader: Trader
) -> Assigned:
    router, terms, driven = trader.router, start.terms, on_routes_today(today, sheet)
    portfolio = Portfolio.of(start.roster, terms, staff, router)
    staff = replace(staff, pinned=staff.pinned | portfolio.regions.indispensable)
    brief = Brief(portfolio, staff.team(len(staff.ends) or 1), staff.staffing)
    redrawn = redraw(brief, staff, trader, has_territories=bool(driven.days))
    draft, chosen = redrawn.cycles.draft, redrawn.cycles.chosen
    planned = chosen.roster(handed_over(draft.brief, draft.owners, chosen.weeks))
    driven = in_chosen_weeks(driven, chosen.weeks, sheet, ends_of)
    has_weekdays = any(day.slot.weekday for day in driven.days)
    rosters = Rosters(driven, router.reordered(driven, trader.engine) if has_weekdays else None, planned)
    hurried = Findings((HURRIED,) if any(beat.cut_short for beat in draft.beats) else ())
    return Assigned(
        rosters,
        replace(sheet, bases=(*sheet.bases, *draft.brief.team.shared_bases)),
        partial(with_territories, redrawn=redrawn, today=driven, router=router),
        gathered([not_visited_when_due(today, terms), chosen.findings, hurried]),
    )
