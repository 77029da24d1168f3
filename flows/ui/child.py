"""A process that does the server's heavy work, so that a crash costs only that work and Cancel is a kill."""

import importlib
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

from flows.execution.lifeline import wait_for_end_of
from flows.execution.watcher import Watcher
from geo.errors import InputError, TransientError
from geo.messages import Message, text_of

T = TypeVar("T")

_QUIET = Watcher()


class Child:
    """Runs one task at a time, and stays for the next. One that died is replaced.

    A task is a module's function that takes a `Watcher` first. `preload` is imported while the child idles.
    """

    def __init__(self, preload: str) -> None:
        self._preload = preload
        self._turn, self._life = threading.Lock(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    def start(self) -> subprocess.Popen[bytes]:
        with self._life:
            if self._is_closed:
                raise TransientError(Message("Stopped."))
            if self._process is None or self._process.poll() is not None:
                self._end()
                # -P keeps the user's folder off the import path, and a session of its own keeps Ctrl-C away.
                command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), self._preload]
                pipe = subprocess.PIPE
                self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
            return self._process

    def call(self, task: Callable[..., T], *arguments: object, watcher: Watcher = _QUIET) -> T:
        """Return the task's answer. Raises its InputError, and TransientError for any other failure."""
        with self._turn:
            process = self.start()
            assert process.stdin
            assert process.stdout
            try:
                process.stdin.write(pickle.dumps((task, arguments)))
                process.stdin.flush()
                while (reply := pickle.load(process.stdout))[0] in ("say", "count"):
                    getattr(watcher, reply[0])(*reply[1:])
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                with self._life:
                    self._end()
                raise TransientError(
                    Message("the work stopped halfway, perhaps for a damaged file or for lack of memory")
                ) from None
        if reply[0] == "error":
            raise reply[1]
        answer: T = reply[1]
        return answer

    def close(self) -> None:
        """Kill it for good. A task under way raises TransientError."""
        with self._life:
            self._is_closed = True
            self._end()

    def _end(self) -> None:
        if self._process:
            # Leaving the block closes the pipes, of which one may be broken, and waits.
            with suppress(OSError), self._process as process:
                process.kill()
            self._process = None


class _Teller(Watcher):
    """The child's end of the pipe."""

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe, self._turn = pipe, threading.Lock()

    def tell(self, *reply: object) -> None:
        with self._turn:
            self._pipe.write(pickle.dumps(reply))
            self._pipe.flush()

    def say(self, text: str) -> None:
        self.tell("say", text)

    def count(self, what: str, done: int, total: int) -> None:
        self.tell("count", what, done, total)


def _outcome(task: Callable[..., Any], arguments: tuple[Any, ...], watcher: Watcher) -> tuple[str, object]:
    try:
        return "answer", task(watcher, *arguments)
    except InputError as error:
        return "error", InputError(text_of(error))
    except TransientError as error:
        return "error", TransientError(text_of(error))
    except Exception as error:  # noqa: BLE001
        traceback.print_exc()
        cause = (
            Message("out of memory") if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
        )
        return "error", TransientError(Message("Roteiro could not finish ({cause})", cause=cause))


def _serve(parent: int, preload: str) -> None:
    def end_with_parent() -> None:
        wait_for_end_of(parent)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    teller = _Teller(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # What a library prints must not get among the replies.
    importlib.import_module(preload)
    with suppress(EOFError, BrokenPipeError):
        while True:
            task, arguments = pickle.load(sys.stdin.buffer)
            teller.tell(*_outcome(task, arguments, teller))
    os._exit(0)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2])
