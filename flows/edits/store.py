"""The folder of edits. Each client list has a folder in it, with `edits.json` and the page's own files."""

import os
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from flows.edits.record import FORMAT, SAVED_SETTINGS, Edits
from geo.errors import InputError
from geo.messages import Message
from geo.storage import replacing

NAME = "edits.json"

_EDITS = TypeAdapter(Edits)


def load(folder: Path) -> Edits:
    """Read one list's edits. A file that cannot be honoured whole is refused."""
    path = folder / NAME
    try:
        edits = _EDITS.validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(
            Message("cannot read {path}: {cause}", path=str(path), cause=error.strerror)
        ) from None
    except ValidationError as error:
        problem = error.errors()[0]
        cause = ": ".join(filter(None, [".".join(map(str, problem["loc"])), problem["msg"]]))
        raise InputError(Message("cannot read {path}: {cause}", path=str(path), cause=cause)) from None
    if edits.format > FORMAT:
        raise InputError(Message("{path} was saved by a newer Roteiro; upgrade to use it", path=str(path)))
    if unknown := sorted(edits.settings.keys() - SAVED_SETTINGS):
        raise InputError(Message("{path}: {key} cannot be set here", path=str(path), key=unknown[0]))
    return edits


def dumps(edits: Edits) -> bytes:
    return _EDITS.dump_json(edits, indent=1) + b"\n"


def save(folder: Path, edits: Edits) -> None:
    with replacing(folder / NAME) as file:
        file.write(dumps(edits))
        file.flush()
        os.fsync(file.fileno())
