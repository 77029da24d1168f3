"""Reading the client sheet as the settings say."""

import time
from pathlib import Path

from flows.sample import sample_week
from flows.settings import Settings
from geo.clients import ClientSheet
from geo.errors import PassingError
from geo.sheets import ReadOptions, read_clients

# A text file that is half copied looks whole. Only its age can tell.
SETTLED_AFTER_S = 3.0


def client_file(settings: Settings) -> Path:
    return settings.clients or sample_week()


def read_sheet(settings: Settings, *, scheduled: bool = False) -> ClientSheet:
    """Read the sheet. A scheduled run first makes sure that nobody is still writing it."""
    path = client_file(settings)
    if scheduled and path.is_file():
        before = path.stat()
        time.sleep(min(SETTLED_AFTER_S, max(0.0, before.st_mtime + SETTLED_AFTER_S - time.time())))
        if not path.is_file() or path.stat().st_mtime_ns != before.st_mtime_ns:
            raise PassingError(f"{path.name} is still being written")
    # Hours that are ignored are carried along as the user's own columns, so a bad one costs no client.
    unread = dict.fromkeys(("opens", "closes", "opens2", "closes2"), "") if settings.ignore_hours else {}
    options = ReadOptions(
        columns={**settings.column, **unread},
        sheet=settings.sheet,
        crs=settings.crs,
        depot=settings.depot,
        strict=settings.strict,
        weekday_numbers=settings.weekday_numbers,
        geocode=settings.geocode,
        geocode_url=settings.geocode_url,
        cache_dir=settings.cache_dir,
        scheduled=scheduled,
        rebalancing=settings.rebalance,
    )
    return read_clients(path, options)
