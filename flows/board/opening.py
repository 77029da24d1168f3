"""Making a board's record by planning, and opening it against the sheet."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from flows.assign.pins.rules import PinRules
from flows.assign.problem import Terms
from flows.assign.territories.problem import Brief, Portfolio
from flows.board.record import BoardDay, BoardRecord, Change, Drawn, Unplaced, id_of
from flows.board.state import Board
from flows.board.warnings import advice_on
from flows.execution.tracker import Untracked
from flows.execution.watcher import Watcher
from flows.inputs.digests import digest_of_rows, digests_of_settings
from flows.inputs.preparing import Reading, engine_for, read, router_with, ruler_for
from flows.inputs.sheet import about_gone_pin
from flows.model.edits import Edits, Pin
from flows.model.findings import REASONS
from flows.model.options import Sharing
from flows.pipeline import Planned, make_plan
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.settings import Settings
from flows.summary.reasons import explained
from geo.errors import InputError
from geo.messages import Message


class StalePlanError(InputError):
    """The board was planned from another sheet, or with other settings or pins. It needs a new plan."""

    def __init__(self, text: str, what: Literal["sheet", "settings", "pins"] = "sheet") -> None:
        super().__init__(text)
        self.what = what


def plan_board(settings: Settings, edits: Edits, watcher: Watcher) -> BoardRecord:
    """Plan as a run does, around the pins and from the last published plan, and publish nothing."""
    watcher.say(Message("Reading {file}", file=settings.source_name))
    reading = read(settings, edits=edits)
    with engine_for(reading.today, reading.settings, Untracked(), watcher) as engine:
        return _record(make_plan(reading, engine, RunStore(settings.out).latest_of_each_list()), reading)


def open_board(
    record: BoardRecord, settings: Settings, edits: Edits, changes: Iterable[Change] = ()
) -> Board:
    """Open a record with the changes since, in their order. `edits` has the pins as they are after those."""
    reading = read(settings, edits=edits)
    settings = reading.settings
    if record.sheet != digest_of_rows(reading.sheet):
        raise StalePlanError(Message("the sheet has changed since this plan was made; plan again"), "sheet")
    if keys := [
        key for key, now in digests_of_settings(settings).items() if record.settings.get(key, now) != now
    ]:
        text = Message(
            "settings have changed since this plan was made: {keys}; plan again", keys=", ".join(keys)
        )
        raise StalePlanError(text, "settings")
    router = router_with(ruler_for(reading, settings, Untracked()), reading)
    today, sharing, brief = reading.today, settings.part(Sharing), None
    if off_map := {lost.visit for lost in record.left_out if lost.why is None}:
        today = today.without(visit for visit in today.slots if id_of(visit) in off_map)
    if reading.staff and record.drawn:
        portfolio = Portfolio.of(today, Terms(sharing, None, date.today(), None), reading.staff, router)
        team = reading.staff.keeping(record.drawn.reps).team(len(record.drawn.reps))
        brief = Brief(portfolio, team, reading.staff.staffing, record.drawn.weekdays)
    board = Board(
        record, reading, PinRules(today, sharing, reading.ends_of, brief, router.ruler.streets), router
    )
    for change in changes:
        board.apply(change)
    board.pins = dict(reading.pins)
    if not all(_keeps(board, key, pin) for key, pin in board.pins.items() if key in board.rules.visits):
        raise StalePlanError(Message("pins have changed since this plan was made; plan again"), "pins")
    return board


def _keeps(board: Board, key: str, pin: Pin) -> bool:
    """Tell whether a client is where its pin says, or the pin is not possible anyway."""
    made = [board.slots[visit] for visit in board.rules.visits[key] if visit in board.slots]
    pin = board.rules.respelled(pin)
    seats = board.rules.seats(key, pin).values()
    has_its_rep = not pin.rep or all(slot.rep == pin.rep for slot in made)
    days = {slot.weekday for slot in seats if slot.weekday in pin.weekdays}
    has_its_days = key in board.left_out or days <= {slot.weekday for slot in made}
    return (has_its_rep and has_its_days) or board.rules.why_not(key, pin) is not None


def _record(planned: Planned, reading: Reading) -> BoardRecord:
    plan, rosters, router = planned.plan, planned.assigned.rosters, planned.router
    routes = [(entry.day, entry.route) for entry in planned.routed if entry.route]
    current = {(day.slot, day.vehicle): route.current for day, route in routes}
    lost = planned.findings.left_out
    words: dict[str, str] = {reason: why for why, reason in REASONS.items()}
    told = explained(lost, rosters.today, rosters.planned.with_days(day for day, _ in routes), router)
    choices = plan.chosen_reps or plan.chosen_days or plan.chosen_weeks
    days = tuple(BoardDay.of(day, route) for day, route in routes)
    found_anew = {
        *map(about_gone_pin, reading.gone_pins),
        *planned.start.findings.warnings,
        *advice_on(days, lost, reading.settings.part(Sharing), router.working_day),
    }
    lasting = {*reading.findings.warnings, *router.ruler.warnings()}
    warnings = [text for text in plan.warnings if text not in found_anew]
    return BoardRecord(
        sheet=digest_of_rows(reading.sheet),
        settings=digests_of_settings(reading.settings),
        days=days,
        left_out=tuple(
            Unplaced(visit=id_of(one.visit), slot=one.slot, why=words.get(one.reason), reason=full.reason)
            for one, full in zip(lost, told, strict=True)
        ),
        today=tuple(
            (day.slot, day.vehicle, (current.get((day.slot, day.vehicle)) or router.time(day)).travel)
            for day in rosters.today.days
        ),
        cycle_start=date.fromisoformat(choices.cycle_start) if choices and choices.cycle_start else None,
        drawn=_drawn(plan),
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
