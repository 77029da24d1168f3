"""Making a board's record by planning, and opening it against the sheet."""

from collections.abc import Iterable
from typing import Literal

from flows.assign.pins.rules import PinRules
from flows.assign.request import Constraints
from flows.assign.territories.problem import ClientSet, TerritoryProblem
from flows.board.record import BoardDay, BoardRecord, Change, Drawn, Unplaced, id_of
from flows.board.state import Board
from flows.board.warnings import advice_on
from flows.execution.tracker import Untracked
from flows.execution.watcher import Watcher
from flows.inputs.digests import digest_of_rows, digests_of_settings
from flows.inputs.preparing import Inputs, engine_for, read, router_for
from flows.inputs.sheet import about_gone_pin
from flows.memory.store import recall
from flows.model.edits import Edits, Pin
from flows.model.options import PlanOptions
from flows.model.workdays import choosing_days
from flows.pipeline import Planned, make_plan
from flows.result import Plan
from flows.settings import Settings
from flows.summary.reasons import explained
from geo.errors import InputError
from geo.identity import refs_in
from geo.messages import Message


class StalePlanError(InputError):
    """The board was planned from another sheet, or with other settings or pins. It needs a new plan."""

    def __init__(self, text: str, what: Literal["sheet", "settings", "pins"] = "sheet") -> None:
        super().__init__(text)
        self.what = what


def plan_board(settings: Settings, edits: Edits, watcher: Watcher) -> BoardRecord:
    """Plan as a run does, around the pins and from the last published plan, and publish nothing."""
    watcher.say(Message("Reading {file}", file=settings.source_name))
    inputs = read(settings, edits=edits)
    memory = recall(settings.out, refs_in(inputs.sheet), settings.source_name).memory
    with engine_for(inputs, Untracked(), watcher) as engine:
        return _record(make_plan(inputs, memory, engine), inputs)


def open_board(
    record: BoardRecord, settings: Settings, edits: Edits, changes: Iterable[Change] = ()
) -> Board:
    """Open a record with the changes since, in their order. `edits` has the pins as they are after those."""
    inputs = read(settings, edits=edits)
    settings = inputs.settings
    if record.sheet != digest_of_rows(inputs.sheet):
        raise StalePlanError(Message("the sheet has changed since this plan was made; plan again"), "sheet")
    if keys := [
        key for key, now in digests_of_settings(settings).items() if record.settings.get(key, now) != now
    ]:
        text = Message(
            "settings have changed since this plan was made: {keys}; plan again", keys=", ".join(keys)
        )
        raise StalePlanError(text, "settings")
    router, options, territories = router_for(inputs, Untracked()), settings.part(PlanOptions), None
    off_map = {lost.visit for lost in record.left_out if lost.why == "off-map"}
    current = inputs.current.without(visit for visit in inputs.current.slots if id_of(visit) in off_map)
    team = choosing_days(inputs.team, current, options, dict(record.last_weekdays))
    if inputs.staff and record.drawn:
        constraints = Constraints(
            team=team, options=options, cycle_start=None, as_of=inputs.as_of, last_plan=None
        )
        client_set = ClientSet.of(current, constraints, inputs.staff, router)
        proposed = inputs.staff.keeping(record.drawn.reps).team(len(record.drawn.reps))
        territories = TerritoryProblem(client_set, proposed, inputs.staff.staffing, record.drawn.weekdays)
        team = territories.team
    board = Board(record, inputs, PinRules(current, options, team, router.ruler.streets), router, territories)
    for change in changes:
        board.apply(change)
    board.pins = dict(inputs.pins)
    if not all(_keeps(board, key, pin) for key, pin in board.pins.items() if key in board.rules.visits):
        raise StalePlanError(Message("pins have changed since this plan was made; plan again"), "pins")
    return board


def _keeps(board: Board, key: str, pin: Pin) -> bool:
    """Tell whether a client is where its pin says, or the pin is not possible anyway."""
    made = [board.slots[visit] for visit in board.rules.visits[key] if visit in board.slots]
    pin = board.rules.respelled(pin)
    slots = board.rules.slots_for(key, pin).values()
    has_its_rep = not pin.rep or all(slot.rep == pin.rep for slot in made)
    days = {slot.weekday for slot in slots if slot.weekday in pin.weekdays}
    has_its_days = key in board.left_out or days <= {slot.weekday for slot in made}
    return (has_its_rep and has_its_days) or board.rules.why_not(key, pin) is not None


def _record(planned: Planned, inputs: Inputs) -> BoardRecord:
    plan, rosters, router = planned.plan, planned.assigned.rosters, planned.router
    routes = [(entry.day, entry.route) for entry in planned.dated.regular if entry.route]
    trips = {(day.slot, day.vehicle): route.current for day, route in routes}
    team, best_orders = planned.assigned.team, rosters.planned.with_days(day for day, _ in routes)
    lost = explained(planned.findings.left_out, best_orders, team, router.ruler)
    constraints = planned.request.constraints
    days = tuple(BoardDay.of(day, route) for day, route in routes)
    found_anew = {
        *map(about_gone_pin, inputs.gone_pins),
        *set(planned.request.findings.warnings) - set(inputs.findings.warnings),
        *advice_on(days, lost, constraints.options, team),
    }
    lasting = {*inputs.findings.warnings, *router.ruler.warnings()}
    warnings = [text for text in plan.warnings if text not in found_anew]
    return BoardRecord(
        sheet=digest_of_rows(inputs.sheet),
        settings=digests_of_settings(inputs.settings),
        days=days,
        left_out=tuple(
            Unplaced(visit=id_of(one.visit), slot=one.slot, why=one.reason, reason=one.text) for one in lost
        ),
        today=tuple(
            (day.slot, day.vehicle, (trips.get((day.slot, day.vehicle)) or router.time(day)).travel)
            for day in rosters.current.days
        ),
        cycle_start=constraints.cycle_start,
        drawn=_drawn(plan),
        last_weekdays=tuple(constraints.last_plan.weekdays.items()) if constraints.last_plan else (),
        sheet_warnings=tuple(text for text in warnings if text in lasting),
        plan_warnings=tuple(text for text in warnings if text not in lasting),
        search_warnings=planned.assigned.findings.warnings,
    )


def _drawn(plan: Plan) -> Drawn | None:
    if not (plan.territories and plan.chosen_reps and plan.chosen_reps.team):
        return None
    return Drawn(
        reps=plan.chosen_reps.team.reps,
        weekdays=plan.chosen_reps.team.weekdays,
        before=tuple((member.rep, member.before) for member in plan.territories.reps if member.before),
        new_days_m=plan.territories.new_days_m,
        sizes=plan.chosen_reps.team.sizes,
    )
