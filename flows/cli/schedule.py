"""`roteiro schedule`."""

import contextlib
import signal
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from flows.cli.run import refuse_early
from flows.cli.terminal import console
from flows.execution.prefect.schedule import checked_schedule, deployment_name, serve
from flows.execution.prefect.server import prefect_server
from flows.flow import weekly_routes
from flows.settings import load_settings, portable


def serve_week(config: Path | None, flags: Mapping[str, Any]) -> None:
    settings = load_settings(config, flags)
    schedule, times = checked_schedule(settings.cron, settings.timezone)
    refuse_early(settings)
    name, out = deployment_name(settings.client_file), console()
    starting = partial(console(stderr=True).print, "Starting a Prefect server on this machine", style="dim")
    signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))
    with (
        contextlib.suppress(KeyboardInterrupt),
        prefect_server(temporary=False, meanwhile=starting, port=settings.port) as ui,
    ):

        def ready(missed: int) -> None:
            out.print(f"Serving weekly-routes/{name}, which publishes in {settings.out.absolute()}")
            if missed:
                out.print(f"Missed while stopped: {missed}. One run catches up now.")
            out.print(f"Next runs ({schedule.timezone}):")
            for time in times:
                out.print(f"  {time:%A %Y-%m-%d %H:%M}")
            out.print(f"Prefect's UI: {ui}\nCtrl-C stops it.")

        serve(weekly_routes, name, schedule, portable(config, flags), ready)
