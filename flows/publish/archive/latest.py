"""OUT/latest: a symbolic link to the newest run, or a copy of it where links are not allowed."""

import ctypes
import os
import shutil
import sys
from pathlib import Path

NAME = "latest"


def prepare(run_id: str, staged_run: Path, scratch: Path) -> Path:
    """Make the next `latest` inside `scratch`. Everything that needs disk space happens here."""
    prepared = scratch / NAME
    try:
        prepared.symlink_to(run_id, target_is_directory=True)
    except (OSError, NotImplementedError):
        shutil.copytree(staged_run, prepared, copy_function=shutil.copyfile)
    return prepared


def replace(prepared: Path, out: Path, *, keep_as: Path | None) -> None:
    """Put the prepared `latest` in place. The old one goes to `keep_as`, or else beside `prepared`."""
    latest = out / NAME
    if keep_as:
        latest.rename(keep_as)
    elif os.path.lexists(latest):
        if prepared.is_symlink() and latest.is_symlink() and os.name == "posix":
            prepared.replace(latest)
            return
        if _exchange(prepared, latest):
            return
        # For an instant there is no `latest`, but there is never half of one.
        latest.rename(prepared.with_name("outdated"))
    prepared.rename(latest)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders atomically, if the system can. Python has no wrapper for this system call."""
    swap, working_folder = 2, -100
    if sys.platform == "linux":
        name, arguments = "renameat2", [working_folder, os.fsencode(one), working_folder, os.fsencode(other)]
    elif sys.platform == "darwin":
        name, arguments = "renamex_np", [os.fsencode(one), os.fsencode(other)]
    else:
        return False
    function = getattr(ctypes.CDLL(None), name, None)
    return function is not None and function(*arguments, swap) == 0
