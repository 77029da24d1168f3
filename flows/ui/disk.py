"""Writing so that a power cut loses nothing that the page was told is saved."""

import hashlib
import os
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from geo.storage import replacing


def write_for_good(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    flush_folder(path.parent)


def flush_folder(folder: Path) -> None:
    """Get a rename onto the disk. Windows and some shares cannot open a folder, and do without."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def keep_a_copy(path: Path) -> str:
    """Copy a file that is about to be replaced, and return the copy's name."""
    copy = path.with_name(f"{path.stem}-kept-{datetime.now():%Y%m%d-%H%M%S-%f}{path.suffix}")
    write_for_good(copy, path.read_bytes())
    return copy.name


def digest_of(path: Path) -> str:
    """Return a digest of a small file's contents, or an empty string if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def quick_digest_of(path: Path) -> str:
    """The same for a large file, which is read again only when its size or times have changed."""
    if not path.is_file():
        return ""
    status = path.stat()
    return _remembered(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=64)
def _remembered(path: Path, *_stamp: int) -> str:
    return digest_of(path)
