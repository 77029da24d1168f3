"""Which of the stored edits may be a client file's, by its name alone."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flows.memory.edits.store import files_in, load
from flows.model.edits import Edits
from geo.errors import InputError
from geo.messages import Message, text_of

_SOURCE = re.compile(rb'"source"\s*:\s*("(?:[^"\\]|\\.)*")')


@dataclass(frozen=True)
class Stored:
    folder: Path
    edits: Edits


def candidates(edits_dir: Path | None, source: str) -> tuple[list[Stored], list[Message]]:
    """Return every list's edits, those of this file name first and then the newest, and any warnings.

    A list without a sample of its clients would match any file of its name, so it comes after the others.
    A damaged file is refused with InputError, unless it plainly names another client file.
    """
    stored, warnings = [], []
    for file in files_in(edits_dir) if edits_dir else ():
        try:
            stored.append(Stored(file.parent, load(file.parent)))
        except InputError as error:
            if _source_in(file) in (None, source):
                raise InputError(
                    Message("{problem}; mend it, or do without it by --edits none", problem=text_of(error))
                ) from None
            warnings.append(Message("another file's edits are not used: {problem}", problem=text_of(error)))
    return sorted(stored, key=lambda one: (one.edits.source != source, not one.edits.clients)), warnings


def _source_in(file: Path) -> str | None:
    with suppress(OSError, ValueError):
        if found := _SOURCE.search(file.read_bytes()):
            return str(json.loads(found[1]))
    return None
