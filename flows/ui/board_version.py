"""Which version of the board a client list is at.

The undo history holds only this small pointer, so undo and redo just move it, also from one plan to another.
Each plan has a folder under `boards`, which `board_store` reads and writes in a child process.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from flows.model.edits import Edits
from flows.settings import Settings
from flows.ui.history import Delta, History
from flows.ui.saved import BOARDS
from flows.ui.session import PageSession
from geo.errors import InputError
from geo.messages import Message

RECORD = "plan.json"


@dataclass(frozen=True, kw_only=True)
class BoardVersion:
    plan: str
    """The name of the plan's folder."""
    head: str
    """The name of the last change to the plan. Empty before the first."""
    basis: str
    """The value of `PageSession.inputs_digest` when the plan was made."""
    pins: str
    """A digest of the pins that this version satisfies."""

    def is_up_to_date(self, basis: str, history: History) -> bool:
        return (self.basis, self.pins) == (basis, digest_of_pins(history.part("pins")))

    @property
    def deltas(self) -> list[Delta]:
        return [Delta("board", key, value) for key, value in asdict(self).items()]


@dataclass(frozen=True, kw_only=True)
class BoardAddress:
    """All that the board's process needs to load this version, whichever it has in memory."""

    folder: Path
    version: BoardVersion
    settings: Settings
    edits: Edits


_VERSION = TypeAdapter(BoardVersion)


def digest_of_pins(pins: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(pins, sort_keys=True).encode()).hexdigest()[:16]


def version_of(history: History) -> BoardVersion | None:
    try:
        version = _VERSION.validate_python(history.part("board"))
    except ValidationError:
        return None
    return version if (version.plan + version.head).isalnum() else None  # Both are file names.


def address_of(session: PageSession) -> BoardAddress:
    """Call it under `session.locked()`. Raises InputError unless the list has an up-to-date plan."""
    saved = session.open_list
    if (version := version_of(saved.history)) is None:
        raise InputError(Message("There is no plan yet."))
    if not version.is_up_to_date(session.inputs_digest(), saved.history):
        raise InputError(
            Message("The sheet, the settings or the pins have changed since this plan was made.")
        )
    folder = saved.folder / BOARDS / version.plan
    return BoardAddress(folder=folder, version=version, settings=session.settings(), edits=saved.edits)
