"""Publishing the board as an ordinary run, in which the board does the assigning."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from flows.assign.as_given import as_given
from flows.assign.assigning import Assigned
from flows.assign.pins.applying import Start
from flows.assign.territories.cycles import Cycles, handed_over
from flows.assign.territories.draft import Draft
from flows.assign.territories.problem import Brief
from flows.assign.territories.record import with_territories
from flows.assign.territories.redrawing import Redrawn
from flows.board.opening import open_board
from flows.board.record import BoardRecord, Drawn
from flows.board.state import Board
from flows.execution.engine import Engine
from flows.execution.tracker import Untracked
from flows.execution.watcher import Watcher
from flows.inputs.current import EndsOf
from flows.model.edits import Edits
from flows.model.findings import REASONS, Findings, LeftOut
from flows.model.roster import Roster, Visit
from flows.pipeline import Published, plan_and_publish
from flows.publish.archive.store import RunStore
from flows.result import Plan, Slot
from flows.route.router import Router
from flows.settings import Settings
from flows.summary.reps import Rosters
from geo.clients import ClientSheet

_LeftOut = Mapping[Visit, tuple[Slot, str]]


def publish_board(record: BoardRecord, settings: Settings, edits: Edits, watcher: Watcher) -> Published:
    """Publish a board's record. `edits` must have its pins. Raises StalePlanError, like `open_board`.

    Each route has the board's clients. Its order changes only if the run's solvers find a better one.
    """
    RunStore(settings.out).check()
    board = open_board(record, settings, edits)
    settings = board.reading.settings
    settings = settings.model_copy(update={"cycle_start": record.cycle_start or settings.cycle_start})
    reading = replace(board.reading, settings=settings)
    return plan_and_publish(reading, Untracked(), watcher, partial(_as_on_the_board, board))


def _as_on_the_board(
    board: Board, sheet: ClientSheet, _: Roster, start: Start, __: EndsOf, router: Router, engine: Engine
) -> Assigned:
    marked = {visit: visit for visit in start.roster.slots}  # A visit is equal to its pinned self.
    days = (replace(day, visits=tuple(marked[v] for v in day.visits)) for day, _ in board.entries())
    planned, today, sharing = start.roster.with_days(days), board.today, start.terms.sharing
    lost = {
        marked[board.visits[one.visit]]: (one.slot, one.why)
        for own in board.left_out.values()
        for one in own
        if one.why
    }
    is_ordered = sharing.rebalance and (not sharing.territories or any(d.slot.weekday for d in today.days))
    rosters = Rosters(today, router.reordered(today, engine) if is_ordered else None, planned)
    left_out = tuple(LeftOut(visit, slot, REASONS[why]) for visit, (slot, why) in lost.items())
    findings = Findings(board.made.search_warnings, left_out)
    if (brief := board.rules.brief) and board.made.drawn:
        brief = replace(brief, portfolio=replace(brief.portfolio, today=start.roster, terms=start.terms))
        sheet = replace(sheet, bases=(*sheet.bases, *brief.team.shared_bases))
        return Assigned(
            rosters, sheet, _territories(brief, board.made.drawn, rosters, lost, router), findings
        )
    return Assigned(
        rosters, sheet, as_given(start.roster, planned, lost, start.terms, router).kept_in, findings
    )


def _territories(
    brief: Brief, drawn: Drawn, rosters: Rosters, lost: _LeftOut, router: Router
) -> Callable[[Plan], Plan]:
    """Return what adds the board's territories to a plan, beside what was found of today's when planning."""
    slots = rosters.planned.slots | {visit: slot for visit, (slot, _) in lost.items()}
    reps = brief.team.reps
    owners = np.array([reps.index(slots[next(iter(one.today))].rep) for one in brief.portfolio.clients])
    terms = replace(brief.portfolio.terms, weekdays=brief.weekdays)
    chosen = as_given(handed_over(brief, owners), rosters.planned, lost, terms, router)
    cycles = Cycles.of(Draft.unrouted(brief, owners), chosen)
    redrawn = Redrawn(cycles, drawn.sizes, cycles.draft if drawn.before else None)

    def kept_in(plan: Plan) -> Plan:
        plan, before = with_territories(plan, redrawn, rosters.today, router), dict(drawn.before)
        if territories := plan.territories:
            members = tuple(replace(member, before=before.get(member.rep)) for member in territories.reps)
            territories = replace(territories, reps=members, new_days_m=drawn.new_days_m)
        return replace(plan, territories=territories)

    return kept_in
