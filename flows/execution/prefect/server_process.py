"""A Prefect server on loopback that lives as long as its standard input is open.

So it ends with the command that started it, even if that is killed. One byte on standard input asks it to
write down what it has first. It prints one line when it is ready.
"""

import asyncio
import gc
import os
import sys
import threading
from collections.abc import Callable


def _end_with_parent(migrating: threading.Lock, finish: Callable[[], None]) -> None:
    while os.read(sys.stdin.fileno(), 1):
        finish()
    # A migration that is cut off can leave a database that never opens again.
    with migrating:
        os._exit(0)


def main(port: int, temporary: bool) -> None:
    migrating, finishing = threading.Lock(), threading.Event()
    threading.Thread(target=_end_with_parent, args=(migrating, finishing.set), daemon=True).start()

    # Starting makes little garbage, and looking for it takes a sixth of the time.
    gc.disable()
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface
    from prefect.settings import get_current_settings

    async def serve() -> None:
        home = get_current_settings().home
        home.mkdir(parents=True, exist_ok=True)
        # Two first runs at once would otherwise both create the tables.
        with FileLock(home / "roteiro-migration.lock"), migrating:
            await provide_database_interface().create_db()
        app = create_app(ephemeral=temporary, final=True)
        server = uvicorn.Server(
            uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", timeout_graceful_shutdown=1)
        )
        serving = asyncio.create_task(server.serve())
        while not (server.started or serving.done()):
            await asyncio.sleep(0.01)
        if server.started:
            gc.freeze()
            gc.enable()
            print("ready", flush=True)
            await asyncio.to_thread(finishing.wait)
            server.should_exit = True
        await serving
        os._exit(0)

    asyncio.run(serve())


if __name__ == "__main__":
    main(int(sys.argv[1]), temporary=sys.argv[2] == "temporary")
