"""The board's warnings, brought up to date with the user's changes."""

from collections.abc import Iterable

from flows.assign.pins.applying import pinned_slots
from flows.board.record import BoardDay
from flows.board.state import Board
from flows.inputs.sheet import about_gone_pin
from flows.model.findings import Findings, LeftOut
from flows.model.options import PlanOptions
from flows.model.team import Team
from flows.summary import advice
from geo.messages import Message


def warnings_of(board: Board) -> tuple[str, ...]:
    """Recompute the warnings on pins, room and long days. Prefix those that may predate the user's moves."""
    pins = (
        pinned_slots(board.rules, key, pin)[1] for key, pin in board.pins.items() if key in board.rules.visits
    )
    days = [entry.solved for entry in board.entries()]
    about_the_plan = board.original.plan_warnings
    if about_the_plan and {day.key for day in days} != {day.key for day in board.original.days}:
        about_the_plan = tuple(Message("before your moves: {text}", text=text) for text in about_the_plan)
    return (
        *map(about_gone_pin, board.gone_pins),
        *filter(None, pins),
        *about_the_plan,
        *advice_on(
            days if board.inputs.has_hours else (),
            board.left_out_for_planning(),
            board.rules.options,
            board.rules.team,
        ),
        *board.original.sheet_warnings,
    )


def advice_on(
    days: Iterable[BoardDay], left_out: Iterable[LeftOut], options: PlanOptions, team: Team
) -> list[Message]:
    found = Findings(left_out=tuple(left_out))
    lengths = (advice.DayLength(day.slot, day.vehicle, day.travel.day_s, day.finish) for day in days)
    return [
        *advice.on_lack_of_room(found, options),
        *advice.on_missing_room(found),
        *advice.on_long_days(lengths, team),
    ]
