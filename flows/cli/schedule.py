"""`roteiro schedule`."""

import contextlib
import signal
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from flows.cli.console import console
from flows.cli.run import refuse_early
from flows.execution.prefect.cron import checked_schedule
from flows.execution.prefect.schedule import deployment_name, serve
from flows.execution.prefect.server import prefect_server
from flows.flow import weekly_routes
from flows.publish.words import words
from flows.settings import config_file, load_settings, portable
from geo.clients import WEEKDAYS
from geo.urls import basemap_warnings


def deployed(config: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the deployment's arguments. With no settings file to locate it, they name the edits folder."""
    if config_file(config) is None:
        flags = {**flags, "edits": load_settings(config, flags).edits_dir or "none"}
    return portable(config, flags)


def serve_week(config: Path | None, flags: Mapping[str, Any]) -> None:
    settings = load_settings(config, flags)
    schedule, times = checked_schedule(settings.cron, settings.timezone)
    refuse_early(settings)
    name, out, errors = deployment_name(settings.client_file), console(), console(stderr=True)
    t = words(settings.lang)
    for warning in basemap_warnings(settings.tiles):
        errors.print(t("Warning: {text}", text=warning), style="yellow")
    starting = partial(errors.print, t("Starting a Prefect server on this machine"), style="dim")
    signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))
    with (
        contextlib.suppress(KeyboardInterrupt),
        prefect_server(temporary=False, meanwhile=starting, port=settings.port) as ui,
    ):

        def ready(missed: int) -> None:
            folder = settings.out.absolute()
            out.print(
                t("Serving weekly-routes/{name}, which publishes in {folder}", name=name, folder=folder)
            )
            if missed:
                out.print(t("Missed while stopped: {count}. One run catches up now.", count=missed))
            out.print(t("Next runs ({zone}):", zone=schedule.timezone))
            for time in times:
                out.print(f"  {t.weekday(WEEKDAYS[time.weekday()])} {time:%Y-%m-%d %H:%M}")
            out.print(t("Prefect's UI: {url}", url=ui))
            out.print(t("Ctrl-C stops it."))

        serve(weekly_routes, name, schedule, deployed(config, flags), ready)
