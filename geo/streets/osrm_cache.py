"""A disk cache of OSRM responses, so that an unchanged plan sends no requests. An error counts as a miss."""

import gzip
import hashlib
import json
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from geo.storage import clear_abandoned_drafts, replacing

FORMAT = 1
KEPT_S = 30 * 24 * 3600
"""Entries expire, since the server does not say when its map changes."""


class OsrmCache:
    """A file for each request, named by its hash. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        if folder:
            clear_abandoned_drafts(folder)
            for file in folder.glob("*.json.gz"):
                with suppress(OSError):
                    if time.time() - file.stat().st_mtime > KEPT_S:
                        file.unlink()

    def get(self, request: str) -> Any:
        """Return what was put for the request, or None."""
        if self._folder:
            file = self._folder / _file_name(request)
            # gzip's checksum detects a damaged file.
            with suppress(OSError, EOFError, ValueError, zlib.error):
                if time.time() - file.stat().st_mtime <= KEPT_S:
                    return json.loads(gzip.decompress(file.read_bytes()))
        return None

    def put(self, request: str, answer: object) -> None:
        """Cache a JSON-serializable response."""
        if self._folder:
            with suppress(OSError), replacing(self._folder / _file_name(request)) as file:
                file.write(gzip.compress(json.dumps(answer).encode(), compresslevel=1))


def _file_name(request: str) -> str:
    return hashlib.sha256(f"{FORMAT} {request}".encode()).hexdigest() + ".json.gz"
