"""The Prefect server for a command: the one that the user has configured, or one of Roteiro's own.

Prefect is imported inside the functions, so that the server's process starts during that slow import.
"""

import atexit
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, cast
from urllib.parse import urlsplit

from flows.execution.prefect.server_process import SIGN_IN_PATH, STOP_TIMEOUT_S
from geo.errors import InputError, TransientError
from geo.messages import Message
from geo.urls import host_of, without_password

PREFECT_PORT = 4200
START_TIMEOUT_S = 120.0
_ANY_PORT = 0

_TUNING = {
    # The server's process migrates the database itself, under a lock.
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    # By default each of a task's three events is a transaction, which falls behind with hundreds of routes.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}
_one_start_at_a_time = threading.Lock()


@dataclass(frozen=True)
class _Access:
    """How to reach a server of our own. `password` is Prefect's "auth string", as in `user:word`."""

    origin: str
    password: str
    is_generated: bool

    @property
    def ui_url(self) -> str:
        """Return the UI's address. It includes a generated password, but never the user's own."""
        return f"{self.origin}{SIGN_IN_PATH}#{self.password}" if self.is_generated else self.origin

    def as_prefect_settings(self) -> AbstractContextManager[Any]:
        from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

        return temporary_settings(
            {PREFECT_API_URL: f"{self.origin}/api", PREFECT_API_AUTH_STRING: self.password}
        )


def _free_port(wanted: int) -> int | None:
    with socket.socket() as probe, suppress(OSError):
        if os.name == "posix":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", wanted))
        return int(probe.getsockname()[1])
    return None


def _last_log_line(log: IO[bytes]) -> str:
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines()
    return lines[-1] if lines else Message("no reason given")


def _environment(port: int, access: _Access, *, temporary: bool) -> dict[str, str]:
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    defaults = {**_TUNING, "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui")}
    if temporary:
        defaults["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
        # Or Prefect would note them as registered, and the user's next server would have no blocks.
        defaults["PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION"] = "false"
    return {
        **defaults,
        **os.environ,
        "PREFECT_SERVER_UI_API_URL": f"{access.origin}/api",
        "PREFECT_SERVER_API_AUTH_STRING": access.password,
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"{access.origin},http://localhost:{port}",
    }


@contextmanager
def _own_server(port: int, *, temporary: bool) -> Iterator[Callable[[], _Access]]:
    """Start a server, and give a function that waits for it."""
    chosen = os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or os.environ.get("PREFECT_API_AUTH_STRING")
    access = _Access(f"http://127.0.0.1:{port}", chosen or f"roteiro:{secrets.token_urlsafe(24)}", not chosen)
    # -P: a folder called `flows` in the working directory must not shadow this package.
    command = [sys.executable, "-P", "-m", "flows.execution.prefect.server_process"]
    with tempfile.TemporaryFile() as log, tempfile.TemporaryFile(buffering=0) as stop_file:
        process = subprocess.Popen(
            [*command, str(port), str(os.getpid()), "temporary" if temporary else "full"],
            stdin=stop_file,
            stdout=subprocess.PIPE,
            stderr=log,
            env=_environment(port, access, temporary=temporary),
            # A new session, or on Windows a new process group, shields it from Ctrl-C, so that it can
            # still record the run's final state.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        is_ready = False

        def wait() -> _Access:
            nonlocal is_ready
            try:
                is_ready = _watch_for_ready(cast("IO[bytes]", process.stdout)).get(timeout=START_TIMEOUT_S)
                cause = "" if is_ready else _last_log_line(log)
            except Empty:
                cause = Message("no answer in {seconds:.0f} s", seconds=START_TIMEOUT_S)
            if cause:
                raise TransientError(
                    Message(
                        "Prefect's server did not start ({cause}); --no-track plans without it", cause=cause
                    )
                )
            return access

        try:
            yield wait
        finally:
            with suppress(OSError, subprocess.TimeoutExpired):
                stop_file.write(b".")  # The server ends once this file is not empty.
                process.wait(STOP_TIMEOUT_S if is_ready else 0)


def _watch_for_ready(replies: IO[bytes]) -> SimpleQueue[bool]:
    """Return a queue that tells whether the server started. A thread reads, as pipes have no timeout."""
    result: SimpleQueue[bool] = SimpleQueue()

    def listen() -> None:
        with replies:
            for line in replies:
                if line.strip() == b"ready":
                    result.put(True)
        result.put(False)

    threading.Thread(target=listen, daemon=True).start()
    return result


def _check_configured() -> None:
    from prefect import get_client
    from prefect.exceptions import PrefectHTTPStatusError

    with get_client(sync_client=True) as client:
        host = host_of(urlsplit(str(client.api_url)))
        if client.api_healthcheck() is not None:
            raise TransientError(
                Message(
                    "the Prefect server at {host} (PREFECT_API_URL) does not answer; "
                    "start it, unset that setting, or plan with --no-track",
                    host=host,
                )
            )
        # The health check needs no password, so ask for something that does.
        try:
            client.read_flows(limit=1)
        except PrefectHTTPStatusError as error:
            if error.response.status_code == HTTPStatus.UNAUTHORIZED:
                raise InputError(
                    Message(
                        "the Prefect server at {host} (PREFECT_API_URL) wants a password or key; check "
                        "PREFECT_API_AUTH_STRING. For the server of `roteiro schedule`, set it to what "
                        "follows the # in the address of the UI",
                        host=host,
                    )
                ) from None


def _flush_events_and_logs() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for service in (EventsWorker, APILogWorker):
        service.drain_all(timeout=STOP_TIMEOUT_S)


@contextmanager
def prefect_server(
    *, temporary: bool, meanwhile: Callable[[], None], port: int | None = None
) -> Iterator[str]:
    """Point Prefect at a server, and give the address that opens its UI.

    A temporary server has no UI and cannot schedule. `meanwhile` is called while an own server starts.
    """
    with ExitStack() as own, ExitStack() as stack:
        if port:
            free = _free_port(port)
        else:
            free = _free_port(_ANY_PORT if temporary else PREFECT_PORT) or _free_port(_ANY_PORT)
        wait = None
        if free and not os.environ.get("PREFECT_API_URL"):
            wait = own.enter_context(_own_server(free, temporary=temporary))
        from prefect.settings import get_current_settings

        settings = get_current_settings()
        if settings.api.url:
            # A Prefect profile names a server, so ours is not needed.
            own.close()
            _check_configured()
            ui_url = without_password(settings.ui_url or settings.api.url.removesuffix("/api"))
        elif wait:
            meanwhile()
            access = wait()
            stack.enter_context(access.as_prefect_settings())
            ui_url = access.ui_url
        else:
            raise InputError(Message("--port: {port} is in use", port=port))
        stack.callback(_flush_events_and_logs)
        yield ui_url


def server_for_this_program() -> AbstractContextManager[Any]:
    """Point Prefect at a temporary server of our own, which starts once and lasts until the program ends."""
    with _one_start_at_a_time:
        return _process_wide_server().as_prefect_settings()


@cache
def _process_wide_server() -> _Access:
    with ExitStack() as stack:
        wait = stack.enter_context(_own_server(_free_port(_ANY_PORT) or PREFECT_PORT, temporary=True))
        access = wait()
        stack.callback(_flush_events_and_logs)
        atexit.register(stack.pop_all().close)
    return access
