"""`roteiro ui`."""

import errno
import os
import secrets
import signal
import socket
import threading
import time
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows.cli.console import console
from flows.settings import load_settings
from flows.ui.child import ChildProcess
from geo.errors import InputError, TransientError
from geo.messages import Message

_HOST = "127.0.0.1"


def serve_page(config: Path | None, flags: Mapping[str, Any], port: int, *, opens_browser: bool) -> None:
    """Serve until Ctrl-C. Port 0 is any free one."""
    settings = load_settings(config, flags)
    if settings.edits_dir is None:
        raise InputError(Message("the page saves its edits in a folder, so it cannot go with --edits none"))
    if settings.clients and not settings.clients.is_file():
        problem = Message("there is no such file")
        raise InputError(Message("{file}: {problem}", file=str(settings.clients), problem=problem))
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    listener, token = _listen(port), secrets.token_urlsafe(24)
    port = listener.getsockname()[1]
    address = f"http://{_HOST}:{port}/{token}/"
    # Start the sheet's process and the browser before the slow imports. Early requests wait on the socket.
    sheet_process = ChildProcess("flows.ui.sheet_view")
    sheet_process.start()
    print(address, flush=True)
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    import uvicorn

    from flows.publish.words import words
    from flows.ui.app import application
    from flows.ui.session import PageSession

    session = PageSession(settings, settings.edits_dir, sheet_process)
    options = uvicorn.Config(
        application(session, token, port),
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
    )
    server = uvicorn.Server(options)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    t = words(settings.lang)
    console(stderr=True).print(
        t("Open that address in your browser, and keep this window open. Ctrl-C stops it.")
    )
    while thread.is_alive() and not signals:
        time.sleep(0.1)
    server.should_exit = server.force_exit = True
    session.close()
    thread.join(1)
    if not signals:
        raise TransientError(Message("the page's server has stopped"))


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = (
            Message("another program uses it")
            if error.errno == errno.EADDRINUSE
            else os.strerror(error.errno or 0)
        )
        raise InputError(
            Message(
                "cannot listen on port {port}: {cause}; choose another, or leave --port out",
                port=port,
                cause=cause,
            )
        ) from None
    # asyncio does not set this for a socket that it is given, and each reply would wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
