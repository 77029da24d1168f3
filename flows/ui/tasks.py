"""Tasks for jobs and for the board. They run in child processes, and only those import the pipeline."""

from pathlib import Path
from typing import Any, Literal

from pydantic_core import to_json

from flows.execution.watcher import Watcher
from flows.model.edits import Edits
from flows.settings import Settings
from flows.ui.board_version import RECORD, BoardAddress
from flows.ui.saved import parts_of, pin_key
from geo.errors import InputError
from geo.storage import write_durably

View = Literal["week", "clients", "client", "offers"]


def plan(watcher: Watcher, settings: Settings, edits: Edits, folder: Path) -> None:
    """Plan, and store the board's record in a new folder."""
    from flows.board import dumps, plan_board

    record = plan_board(_with_exact_solver_only(settings), edits, watcher)
    folder.mkdir(parents=True)
    write_durably(folder / RECORD, dumps(record))


def publish(watcher: Watcher, record: bytes, settings: Settings, edits: Edits) -> str:
    """Publish a board, and return the run's id. Other solvers run only if the settings file names them."""
    from flows.board import BoardRecord, loads, publish_board

    if settings.solvers == Settings.model_fields["solvers"].default:
        settings = _with_exact_solver_only(settings)
    return publish_board(loads(record, BoardRecord), settings, edits, watcher).folder.name


def record(_: Watcher, address: BoardAddress) -> bytes:
    from flows.board import dumps
    from flows.ui.board_store import board_cache

    return dumps(board_cache.get(address).board.record)


def show(_: Watcher, address: BoardAddress, view: View, *arguments: object) -> bytes:
    """Return the JSON of the function of that name in `board_view`."""
    from flows.ui import board_view
    from flows.ui.board_store import board_cache

    return to_json(getattr(board_view, view)(board_cache.get(address), *arguments), inf_nan_mode="null")


def change(
    _: Watcher, address: BoardAddress, kind: str, client: str, *to: str | None
) -> tuple[str, dict[str, Any]]:
    """Store a change, and return its name and all pins after it. A refusal is an InputError."""
    from flows.board import Refusal, Target, move, pin, unpin
    from flows.ui.board_store import board_cache

    stored = board_cache.get(address)
    board = stored.wait_for_solvers()
    if kind == "move":
        origin, rep, weekday, route = to
        answer = move(board, client, Target(rep=rep, weekday=weekday, route=route), weekday=origin)
    else:
        answer = pin(board, client) if kind == "pin" else unpin(board, client)
    if isinstance(answer, Refusal):
        raise InputError(answer.text)
    return stored.store(answer), parts_of(board.pinned_in(address.edits))["pins"]


def pinned_by(_: Watcher, address: BoardAddress, key: str) -> str | None:
    """Return the client that has the pin of this key in `page.json`, unless it has left the sheet."""
    from flows.ui.board_store import board_cache

    pins = board_cache.get(address).board.pins
    return next((client for client, pin in pins.items() if pin_key(pin) == key), None)


def _with_exact_solver_only(settings: Settings) -> Settings:
    return settings.model_copy(update={"solvers": ("exact",)})
