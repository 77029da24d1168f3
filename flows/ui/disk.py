"""Backups and digests of the page's files."""

import hashlib
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from geo.storage import write_durably


def back_up(path: Path) -> str:
    """Copy a file that is about to be replaced, and return the copy's name."""
    copy = path.with_name(f"{path.stem}-kept-{datetime.now():%Y%m%d-%H%M%S-%f}{path.suffix}")
    write_durably(copy, path.read_bytes())
    return copy.name


def digest_of(path: Path) -> str:
    """Return a digest of a small file's contents, or an empty string if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def cached_digest_of(path: Path) -> str:
    """Like `digest_of`, for a large file: it is read again only when its size or timestamps change."""
    if not path.is_file():
        return ""
    status = path.stat()
    return _cached_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=64)
def _cached_digest(path: Path, *_stamp: int) -> str:
    return digest_of(path)
