"""A Prefect server on loopback that ends with the command that started it, even if that is killed.

It prints one line when it is ready. Its standard input is an empty file, which it never reads: once that
file grows, it shuts down cleanly.
"""

import asyncio
import gc
import os
import stat
import sys
import threading
import time
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from flows.execution.parent_process import wait_for_end_of

SIGN_IN_PATH = "/sign-in"
STOP_TIMEOUT_S = 10


def _told_to_finish() -> bool:
    return os.fstat(sys.stdin.fileno()).st_size > 0


def _end_with(
    parent: int, migrating: threading.Lock, serving: threading.Event, finish: threading.Event
) -> None:
    wait_for_end_of(parent, or_until=_told_to_finish)
    if _told_to_finish() and serving.is_set():
        finish.set()
        time.sleep(STOP_TIMEOUT_S)
    # A migration that is cut off can leave a database that never opens again.
    with migrating:
        os._exit(0)


def _make_private(home: Path, database_url: str) -> None:
    """Make Prefect's folder and its SQLite files private to this user. On Windows this changes nothing."""
    from sqlalchemy import make_url

    paths, url = [home], make_url(database_url)
    if url.get_backend_name() == "sqlite" and url.database:
        paths += [Path(url.database + suffix) for suffix in ("", "-wal", "-shm")]
    for path in paths:
        with suppress(OSError):
            mode = stat.S_IMODE(path.stat().st_mode)
            # A sticky folder, such as /tmp, is meant for everyone.
            if not mode & stat.S_ISVTX:
                path.chmod(mode & ~0o077)


def _add_sign_in_page(app: Any) -> None:
    from starlette.responses import HTMLResponse
    from starlette.routing import Route

    page = (files("flows.execution.prefect") / "sign_in.html").read_text(encoding="utf-8")
    # First, since the UI answers for every other path.
    app.router.routes.insert(0, Route(SIGN_IN_PATH, HTMLResponse(page)))


def main(port: int, parent: int, temporary: bool) -> None:
    migrating, serving, finish = threading.Lock(), threading.Event(), threading.Event()
    threading.Thread(target=_end_with, args=(parent, migrating, serving, finish), daemon=True).start()
    os.umask(0o077)

    # Starting makes little garbage, yet garbage collection would take a sixth of its time.
    gc.disable()
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface
    from prefect.settings import get_current_settings

    async def serve() -> None:
        home, database = get_current_settings().home, provide_database_interface()
        home.mkdir(parents=True, exist_ok=True)
        _make_private(home, database.database_config.connection_url)
        # Two first runs at once would otherwise both create the tables.
        with FileLock(home / "roteiro-migration.lock"), migrating:
            await database.create_db()
        app = create_app(ephemeral=temporary, final=True)
        if not temporary:
            _add_sign_in_page(app)
        server = uvicorn.Server(
            uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=1)
        )
        running = asyncio.create_task(server.serve())
        while not (server.started or running.done()):
            await asyncio.sleep(0.01)
        if server.started:
            gc.freeze()
            gc.enable()
            serving.set()
            print("ready", flush=True)
            await asyncio.to_thread(finish.wait)
            server.should_exit = True
        await running
        os._exit(0)

    asyncio.run(serve())


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), temporary=sys.argv[3] == "temporary")
