"""Reading the client sheet, once nobody is writing it any more."""

import time
from pathlib import Path

from flows.settings import Settings
from geo.clients import ClientSheet
from geo.errors import PassingError
from geo.messages import Message
from geo.sheets import ReadOptions, read_clients
from geo.sheets.fields import HOURS
from geo.sheets.options import Correction

# A text file that is half copied looks whole. Only its age can tell.
SETTLED_AFTER_S = 3.0


def read_options(
    settings: Settings, *, scheduled: bool = False, corrections: tuple[Correction, ...] = ()
) -> ReadOptions:
    # Hours that are ignored are carried along as the user's own columns, so a bad one costs no client.
    unread = dict.fromkeys(HOURS, "") if settings.ignore_hours else {}
    return settings.part(
        ReadOptions, columns={**settings.column, **unread}, scheduled=scheduled, corrections=corrections
    )


def read_sheet(path: Path, options: ReadOptions) -> ClientSheet:
    """Read the sheet. A scheduled run first waits until the file has been still for a moment."""
    if options.scheduled and path.is_file():
        before = path.stat()
        time.sleep(min(SETTLED_AFTER_S, max(0.0, before.st_mtime + SETTLED_AFTER_S - time.time())))
        if not path.is_file() or path.stat().st_mtime_ns != before.st_mtime_ns:
            raise PassingError(Message("{file} is still being written", file=path.name))
    return read_clients(path, options)
