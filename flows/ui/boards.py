"""Which board a list is at. Its history holds only a mark, so undo and redo move the mark, also across plans.

Each plan has a folder under `boards`, which `board_keeping` reads and writes in a child.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from flows.model.edits import Edits
from flows.settings import Settings
from flows.ui.desk import Desk
from flows.ui.history import Delta, History
from flows.ui.saved import BOARDS
from geo.errors import InputError
from geo.messages import Message

RECORD = "plan.json"


@dataclass(frozen=True, kw_only=True)
class Mark:
    plan: str
    """The name of its folder."""
    head: str
    """The last change to it. Empty before the first."""
    basis: str
    """See `Desk.basis`."""
    pins: str
    """A digest of the pins that the board keeps."""

    def fits(self, basis: str, history: History) -> bool:
        return (self.basis, self.pins) == (basis, digest_of_pins(history.part("pins")))

    @property
    def deltas(self) -> list[Delta]:
        return [Delta("board", key, value) for key, value in asdict(self).items()]


@dataclass(frozen=True, kw_only=True)
class BoardAddress:
    """All that a child needs to find the board, whatever it was at before."""

    folder: Path
    mark: Mark
    settings: Settings
    edits: Edits


_MARK = TypeAdapter(Mark)


def digest_of_pins(pins: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(pins, sort_keys=True).encode()).hexdigest()[:16]


def mark_of(history: History) -> Mark | None:
    try:
        mark = _MARK.validate_python(history.part("board"))
    except ValidationError:
        return None
    return mark if (mark.plan + mark.head).isalnum() else None  # Both become names of files.


def place_of(desk: Desk) -> BoardAddress:
    """Call it within a turn. Raises InputError unless the list has a plan that is up to date."""
    saved = desk.open_list
    if (mark := mark_of(saved.history)) is None:
        raise InputError(Message("There is no plan yet."))
    if not mark.fits(desk.basis(), saved.history):
        raise InputError(
            Message("The sheet, the settings or the pins have changed since this plan was made.")
        )
    folder = saved.folder / BOARDS / mark.plan
    return BoardAddress(folder=folder, mark=mark, settings=desk.settings(), edits=saved.edits)
