"""How a child process learns that its parent has ended, even if the parent was killed.

`os.getppid()` does not work: on Windows it keeps naming a dead parent, or names a launcher in between.
Nor does waiting for standard input to close: on Windows, importing numpy hangs while a thread reads it.
"""

import os
import threading
import time
from collections.abc import Callable

import psutil

_POLL_S = 0.1


def wait_for_end_of(pid: int, *, or_until: Callable[[], bool] = lambda: False) -> None:
    """Return once the process has ended, or the other condition holds."""
    try:
        # psutil also notes the start time, so a new process that reuses the pid is not mistaken for it.
        process = psutil.Process(pid)
        while process.is_running() and not or_until():
            if os.name == "posix" and process.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(_POLL_S)
    except psutil.NoSuchProcess:
        return


def exit_with_parent(parent: int) -> None:
    """Start a thread that ends this process when its parent ends."""

    def watch() -> None:
        wait_for_end_of(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
