"""How the command ends: an exit status and a message, never a traceback, and promptly on Ctrl-C."""

import gc
import os
import re
import signal
import socket
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NoReturn

from geo.errors import InputError, TransientError
from geo.messages import Message, text_of, translate

DONE, FAILED, BAD_INPUT, CLIENTS_LEFT_OUT = 0, 1, 2, 3
GRACE_S = 1.5

_interrupted = threading.Event()
# Global, like the signal handlers, since an error or a Ctrl-C may come at any point.
_catalogue: dict[str, str] = {}


def translate_with(catalogue: Mapping[str, str]) -> None:
    """Set the translations for errors and for the message after Ctrl-C."""
    _catalogue.update(catalogue)


def printable(text: str) -> str:
    """Replace control characters, so that a user's text cannot send escape sequences to the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def _interrupt(*_: object) -> None:
    if not _interrupted.is_set():
        _interrupted.set()
        raise KeyboardInterrupt


def _stop_now() -> NoReturn:
    """Exit without waiting for threads that are in a solver. The output folder is safe at any moment."""
    with suppress(OSError):
        # The progress bar hides the cursor.
        cursor = "\x1b[?25h\n" if sys.stderr.isatty() else ""
        os.write(sys.stderr.fileno(), f"{cursor}{translate(Message('Stopped.'), _catalogue)}\n".encode())
    os._exit(FAILED)


def stop_within_two_seconds() -> None:
    """From now on, Ctrl-C and SIGTERM get a moment for tidying up, and then end the process regardless.

    Python runs signal handlers only between the main thread's own steps, which may be stuck in a library,
    so another thread learns of the signal through a socket.
    """
    receiver, sender = socket.socketpair()
    sender.setblocking(False)

    def watch() -> None:
        with receiver, sender:
            while receiver.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
                pass
            time.sleep(GRACE_S)
            _stop_now()

    signal.set_wakeup_fd(sender.fileno())
    signal.signal(signal.SIGTERM, _interrupt)
    threading.Thread(target=watch, daemon=True).start()


def _print_error(message: Message) -> None:
    print(printable(translate(message, _catalogue)), file=sys.stderr)


def _explain(error: Exception) -> int:
    if isinstance(error, InputError | TransientError):
        _print_error(Message("Error: {text}", text=text_of(error)))
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    cause = Message("out of memory") if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
    _print_error(Message("Error: Roteiro could not finish ({cause}).", cause=cause))
    with (
        suppress(OSError),
        tempfile.NamedTemporaryFile("w", prefix="roteiro-", suffix=".log", delete=False) as log,
    ):
        traceback.print_exception(error, file=log)
        _print_error(Message("The details for a bug report are in {path}", path=log.name))
    return FAILED


@contextmanager
def exiting_cleanly() -> Iterator[None]:
    signal.signal(signal.SIGINT, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        yield
    except BaseException as error:
        if _interrupted.is_set():
            _stop_now()
        if not isinstance(error, Exception):
            raise
        sys.exit(_explain(error))
    finally:
        # Python would otherwise spend a second at exit on freeing what the system frees at once.
        gc.freeze()
