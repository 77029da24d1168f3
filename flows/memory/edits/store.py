"""The folder of edits. Each client list has a folder in it, with `edits.json` and the page's own files."""

import json
from codecs import BOM_UTF8
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from flows.model.edits import FORMAT, SAVED_SETTINGS, Edits
from geo.errors import InputError
from geo.identity import ClientRef
from geo.messages import Message
from geo.sheets.options import Correction
from geo.storage import write_durably

NAME = "edits.json"

_EDITS = TypeAdapter(Edits)


def load(folder: Path) -> Edits:
    """Read one list's edits. Raises InputError if any part of the file is invalid."""
    path = folder / NAME
    try:
        data = path.read_bytes().removeprefix(BOM_UTF8)
        refuse_if_newer(path, data, FORMAT)
        edits = _EDITS.validate_json(data)
    except OSError as error:
        raise InputError(
            Message("cannot read {path}: {cause}", path=str(path), cause=error.strerror)
        ) from None
    except ValidationError as error:
        problem = error.errors()[0]
        cause = ": ".join(filter(None, [".".join(map(str, problem["loc"])), problem["msg"]]))
        raise InputError(Message("cannot read {path}: {cause}", path=str(path), cause=cause)) from None
    if unknown := sorted(edits.settings.keys() - SAVED_SETTINGS):
        raise InputError(Message("{path}: {key} cannot be set here", path=str(path), key=unknown[0]))
    spots: list[Correction | ClientRef] = [*edits.positions, *edits.pins, *edits.clients]
    for spot in spots:
        if not (abs(spot.lat) <= 90 and abs(spot.lon) <= 180):
            text = Message("{path}: {spot} is not a position", path=str(path), spot=f"{spot.lat}, {spot.lon}")
            raise InputError(text)
    return edits


def refuse_if_newer(path: Path, data: bytes, known_format: int) -> None:
    """Check `format` before the rest, so that a newer release's file is not reported as damaged."""
    is_newer = False
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        is_newer = json.loads(data)["format"] > known_format
    if is_newer:
        raise InputError(Message("{path} was saved by a newer Roteiro; upgrade to use it", path=str(path)))


def files_in(edits_dir: Path) -> list[Path]:
    """Return each list's `edits.json`, the last changed first."""
    changed = {}
    for file in edits_dir.glob(f"*/{NAME}"):
        with suppress(FileNotFoundError):
            changed[file] = file.lstat().st_mtime_ns
    return sorted(changed, key=lambda file: (-changed[file], file))


def dumps(edits: Edits) -> bytes:
    return _EDITS.dump_json(edits, indent=1) + b"\n"


def save(folder: Path, edits: Edits) -> None:
    write_durably(folder / NAME, dumps(edits))
