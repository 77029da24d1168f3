"""The tasks of jobs and of the board. They run in children, which alone import the pipeline."""

from pathlib import Path
from typing import Any, Literal

from pydantic_core import to_json

from flows.execution.watcher import Watcher
from flows.model.edits import Edits
from flows.settings import Settings
from flows.ui.boards import RECORD, BoardAddress
from flows.ui.disk import write_for_good
from flows.ui.saved import parts_of, pin_key
from geo.errors import InputError

View = Literal["week", "clients", "client", "offers"]


def plan(watcher: Watcher, settings: Settings, edits: Edits, folder: Path) -> None:
    """Plan, and store the board's record in a new folder."""
    from flows.board import dumps, plan_board

    record = plan_board(_exact_alone(settings), edits, watcher)
    folder.mkdir(parents=True)
    write_for_good(folder / RECORD, dumps(record))


def publish(watcher: Watcher, record: bytes, settings: Settings, edits: Edits) -> str:
    """Publish a board, and return the run's id. Other solvers run only if the settings file names them."""
    from flows.board import BoardRecord, loads, publish_board

    if settings.solvers == Settings.model_fields["solvers"].default:
        settings = _exact_alone(settings)
    return publish_board(loads(record, BoardRecord), settings, edits, watcher).folder.name


def record(_: Watcher, place: BoardAddress) -> bytes:
    from flows.board import dumps
    from flows.ui.board_keeping import keeper

    return dumps(keeper.at(place).board.record)


def show(_: Watcher, place: BoardAddress, view: View, *arguments: object) -> bytes:
    """Return the JSON of the function of that name in `board_view`."""
    from flows.ui import board_view
    from flows.ui.board_keeping import keeper

    return to_json(getattr(board_view, view)(keeper.at(place), *arguments), inf_nan_mode="null")


def change(
    _: Watcher, place: BoardAddress, kind: str, client: str, *to: str | None
) -> tuple[str, dict[str, Any]]:
    """Store a change, and return its name and all pins after it. A refusal is an InputError."""
    from flows.board import Refusal, Target, move, pin, unpin
    from flows.ui.board_keeping import keeper

    kept = keeper.at(place)
    board = kept.warmed()
    if kind == "move":
        origin, rep, weekday, route = to
        answer = move(board, client, Target(rep=rep, weekday=weekday, route=route), weekday=origin)
    else:
        answer = pin(board, client) if kind == "pin" else unpin(board, client)
    if isinstance(answer, Refusal):
        raise InputError(answer.text)
    return kept.store(answer), parts_of(board.pinned_in(place.edits))["pins"]


def pinned_by(_: Watcher, place: BoardAddress, key: str) -> str | None:
    """Return the client that has the pin of this key in `page.json`, unless it has left the sheet."""
    from flows.ui.board_keeping import keeper

    return next((client for client, pin in keeper.at(place).board.pins.items() if pin_key(pin) == key), None)


def _exact_alone(settings: Settings) -> Settings:
    return settings.model_copy(update={"solvers": ("exact",)})
