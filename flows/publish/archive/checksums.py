"""Checksums of a run's files, which show later whether anyone has changed or added one."""

import hashlib
import json
import os
from pathlib import Path

NAME = ".checksums.json"
# What Finder and Explorer leave in a folder that was only looked at.
_FILE_MANAGER_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")


def write(run: Path, run_id: str) -> None:
    record = {"run_id": run_id, "entries": {name: _checksum(run / name) for name in _entries(run)}}
    (run / NAME).write_text(json.dumps(record, indent=0), encoding="utf-8")


def is_untouched(run: Path) -> bool:
    """Tell whether the run holds exactly what was published in it. False if that cannot be checked."""
    try:
        record = json.loads((run / NAME).read_bytes())
        entries = record["entries"]
        return (
            not run.is_symlink()
            and record["run_id"] == run.name
            and list(entries) == _entries(run)
            and all(_checksum(run / name) == checksum for name, checksum in entries.items())
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return False


def _entries(run: Path) -> list[str]:
    """Return the files, folders and links in the run, by their relative paths."""

    def fail(error: OSError) -> None:
        raise error

    paths = [
        Path(parent, name)
        for parent, folders, files in os.walk(run, onerror=fail)
        for name in folders + [file for file in files if file not in _FILE_MANAGER_FILES]
    ]
    return sorted(path.relative_to(run).as_posix() for path in paths if path != run / NAME)


def _checksum(path: Path) -> str:
    if path.is_symlink():
        return "link"
    if not path.is_file():
        return "folder"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
