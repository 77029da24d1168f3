"""How a helper process learns that the command which started it is gone, even if that was killed.

`os.getppid()` will not do: on Windows it keeps naming a dead parent, or names a launcher in between.
Nor will waiting for standard input to close: while a thread reads that pipe, importing numpy hangs there.
"""

import os
import time
from collections.abc import Callable

import psutil

_POLL_S = 0.1


def wait_for_end_of(pid: int, *, or_until: Callable[[], bool] = lambda: False) -> None:
    """Return once the process has ended, or the other condition holds."""
    try:
        # This also remembers when the process started, so another that gets its number does not pass for it.
        process = psutil.Process(pid)
        while process.is_running() and not or_until():
            if os.name == "posix" and process.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(_POLL_S)
    except psutil.NoSuchProcess:
        return
