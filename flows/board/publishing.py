"""Publishing the board as an ordinary run, whose assign step returns the board's days."""

from dataclasses import replace
from functools import partial

import numpy as np

from flows.assign.as_given import as_given
from flows.assign.assigning import Assigned
from flows.assign.request import Request
from flows.assign.territories.cycles import Cycles, handed_over
from flows.assign.territories.draft import Draft
from flows.assign.territories.redrawing import Redrawn
from flows.board.opening import open_board
from flows.board.record import BoardRecord, BoardTerritories
from flows.board.state import Board
from flows.execution.engine import Engine
from flows.execution.tracker import Untracked
from flows.execution.watcher import Watcher
from flows.model.edits import Edits
from flows.model.findings import Findings
from flows.model.roster import Rosters
from flows.pipeline import Published, plan_and_publish
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.route.router import Router
from flows.settings import Settings


def publish_board(record: BoardRecord, settings: Settings, edits: Edits, watcher: Watcher) -> Published:
    """Publish a board's record. `edits` must have its pins. Raises StalePlanError, like `open_board`.

    Each route has the board's clients. Its order changes only if the run's solvers find a better one.
    """
    RunStore(settings.out).check()
    board = open_board(record, settings, edits)
    settings = board.inputs.settings
    settings = settings.model_copy(update={"cycle_start": record.cycle_start or settings.cycle_start})
    inputs = replace(board.inputs, settings=settings)
    return plan_and_publish(inputs, Untracked(), watcher, partial(_assign_from_board, board))


def _assign_from_board(board: Board, request: Request, router: Router, engine: Engine) -> Assigned:
    """Replace the pipeline's assign step: take each visit's rep, day and vehicle from the board."""
    pinned = {visit: visit for visit in request.pinned.slots}  # Finds each visit's pinned copy.
    days = (replace(day, visits=tuple(pinned[v] for v in day.visits)) for day, _ in board.entries())
    planned, constraints, stored = request.pinned.with_days(days), request.constraints, board.original.drawn
    left_out = tuple(replace(one, visit=pinned[one.visit]) for one in board.left_out_for_planning())
    findings = Findings(board.original.search_warnings, left_out)
    if not (board.territories and stored):
        reordered = router.reordered(board.current, engine) if constraints.options.rebalance else None
        chosen = as_given(request.pinned, planned, left_out, constraints, router.ruler)
        return Assigned.of(
            request, Rosters(board.current, reordered, planned, bool(board.own_weeks)), chosen, findings
        )

    client_set = replace(board.territories.client_set, current=request.pinned, constraints=constraints)
    problem = replace(board.territories, client_set=client_set)
    slots = planned.slots | {one.visit: one.slot for one in left_out}
    owners = np.array([problem.proposed.reps.index(slots[one.first].rep) for one in client_set.clients])
    constraints = replace(constraints, team=problem.team)
    chosen = as_given(handed_over(problem, owners), planned, left_out, constraints, router.ruler)
    cycles = Cycles.of(Draft.unrouted(problem, owners), chosen)
    redrawn = Redrawn(cycles, stored.sizes, cycles.draft if stored.before else None)
    assigned = Assigned.in_territories(request, redrawn, planned, board.own_weeks, findings, router, engine)
    return replace(assigned, with_choices=lambda plan: _restore_figures(assigned.with_choices(plan), stored))


def _restore_figures(plan: Plan, stored: BoardTerritories) -> Plan:
    """Restore the figures that planning found for the current territories. The board runs no search."""
    if territories := plan.territories:
        before = dict(stored.before)
        members = tuple(replace(member, before=before.get(member.rep)) for member in territories.reps)
        territories = replace(territories, reps=members, new_days_m=stored.new_days_m)
    return replace(plan, territories=territories)
