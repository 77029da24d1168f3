"""The Prefect server for a command: the one that the user has configured, or one of Roteiro's own.

Prefect is imported late here, so that the server's process is already starting meanwhile.
"""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, cast
from urllib.parse import urlsplit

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
def _own_server(port: int, *, temporary: bool) -> Iterator[Callable[[], str]]:
    """Start a server, and give a function that waits for it and returns the address of its API."""
    api_url = f"http://127.0.0.1:{port}/api"
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    settings = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"} if temporary else {}
    settings["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(home / "ui")
    # -P: a folder called `flows` where the user stands must not pass for this package.
    command = [sys.executable, "-P", "-m", "flows.execution.prefect.server_process", str(port)]
    with tempfile.TemporaryFile() as log, ExitStack() as stack:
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
        orders, replies = (stack.enter_context(cast("IO[bytes]", p)) for p in (process.stdin, process.stdout))

        def finish() -> None:
            with suppress(OSError, subprocess.TimeoutExpired):
                orders.write(b".")
                process.wait(STOP_TIMEOUT_S)

        def wait() -> str:
            if not any(line.strip() == b"ready" for line in replies):
                raise PassingError(
                    f"Prefect's server did not start ({_last_words(log)}); --no-track plans without it"
                )
            stack.callback(finish)
            return api_url

        yield wait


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
    *, temporary: bool, meanwhile: Callable[[], None], port: int | None = None
) -> Iterator[str]:
    """Point Prefect at a server, and give the address of its UI.

    A temporary server has no UI and cannot schedule. `meanwhile` is called while an own server starts.
    """
    with ExitStack() as own, ExitStack() as stack:
        free = _free_port(port) if port else _free_port(0 if temporary else PREFECT_PORT) or _free_port(0)
        wait = None
        if free and not os.environ.get("PREFECT_API_URL"):
            wait = own.enter_context(_own_server(free, temporary=temporary))
        from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

        if get_current_settings().api.url:
            # A profile names a server after all.
            own.close()
            _check_configured()
        elif wait:
            meanwhile()
            stack.enter_context(temporary_settings({PREFECT_API_URL: wait()}))
        else:
            raise InputError(f"--port: {port} is in use")
        stack.callback(_send_what_is_left)
        settings = get_current_settings()
        yield settings.ui_url or str(settings.api.url).removesuffix("/api")
