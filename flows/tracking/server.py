"""The Prefect server for a command: the one that the user has configured, or one of Roteiro's own."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO
from urllib.parse import urlsplit

from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from geo.errors import InputError, PassingError

PREFECT_PORT = 4200
STOP_TIMEOUT_S = 10

_TUNING = {
    # The server's process migrates the database itself, under a lock.
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    # By default each of a task's three events is a transaction, which falls behind with hundreds of routes.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


def is_configured() -> bool:
    return bool(get_current_settings().api.url)


def _free_port(wanted: int) -> int | None:
    with socket.socket() as probe, suppress(OSError):
        if os.name == "posix":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", wanted))
        return int(probe.getsockname()[1])
    return None


def _last_words(log: IO[bytes]) -> str:
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines()
    return lines[-1] if lines else "no reason given"


@contextmanager
def _own_server(port: int, *, temporary: bool, meanwhile: Callable[[], None]) -> Iterator[str]:
    api_url = f"http://127.0.0.1:{port}/api"
    settings = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"} if temporary else {}
    settings["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(get_current_settings().home / "ui")
    # -P: a folder called `flows` where the user stands must not pass for this package.
    command = [sys.executable, "-P", "-m", "flows.tracking.server_process", str(port)]
    with tempfile.TemporaryFile() as log:
        # In a session of its own, Ctrl-C does not reach it before the run's last state does.
        process = subprocess.Popen(
            [*command, "temporary" if temporary else "full"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            bufsize=0,
            env={**_TUNING, **settings, **os.environ, "PREFECT_SERVER_UI_API_URL": api_url},
            start_new_session=True,
        )
        assert process.stdin is not None
        assert process.stdout is not None
        with process.stdin, process.stdout:
            meanwhile()
            if not any(line.strip() == b"ready" for line in process.stdout):
                raise PassingError(
                    f"Prefect's server did not start ({_last_words(log)}); --no-track plans without it"
                )
            try:
                yield api_url
            finally:
                with suppress(OSError, subprocess.TimeoutExpired):
                    process.stdin.write(b".")
                    process.wait(STOP_TIMEOUT_S)


def _check_configured() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            address = urlsplit(str(client.api_url)).netloc.rpartition("@")[2]
            raise PassingError(
                f"the Prefect server at {address} (PREFECT_API_URL) does not answer; "
                "start it, unset that setting, or plan with --no-track"
            )


def _send_what_is_left() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for service in (EventsWorker, APILogWorker):
        service.drain_all(timeout=STOP_TIMEOUT_S)


@contextmanager
def prefect_server(
    *, temporary: bool, port: int | None = None, meanwhile: Callable[[], None] = lambda: None
) -> Iterator[str]:
    """Point Prefect at a server, and give the address of its UI.

    A temporary server has no UI and cannot schedule. `meanwhile` is called while an own server starts.
    """
    with ExitStack() as stack:
        if is_configured():
            _check_configured()
        else:
            free = _free_port(port) if port else _free_port(0 if temporary else PREFECT_PORT) or _free_port(0)
            if free is None:
                raise InputError(f"--port: {port} is in use")
            api_url = stack.enter_context(_own_server(free, temporary=temporary, meanwhile=meanwhile))
            stack.enter_context(temporary_settings({PREFECT_API_URL: api_url}))
        stack.callback(_send_what_is_left)
        settings = get_current_settings()
        yield settings.ui_url or str(settings.api.url).removesuffix("/api")
