"""`roteiro run`."""

import contextlib
import gc
import importlib
import logging
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows.cli.terminal import Terminal
from flows.plan import Plan
from flows.running.watcher import WATCHER
from flows.settings import Settings, load_settings, portable
from geo.errors import PassingError


def run_week(config: Path | None, flags: Mapping[str, Any]) -> Plan:
    settings = load_settings(config, flags)
    with Terminal() as terminal:
        if settings.no_track:
            from flows import pipeline
            from flows.running.tracker import Untracked

            pipeline.run(settings, Untracked(), terminal)
        else:
            _run_flow(settings, portable(config, flags), terminal)
    assert terminal.outcome is not None
    plan, folder = terminal.outcome
    terminal.show(plan, folder)
    if settings.open and not webbrowser.open((folder / "index.html").as_uri()):
        terminal.say("No browser could be opened.")
    return plan


def refuse_early(settings: Settings) -> None:
    """Refuse bad input now, rather than after the seconds that Prefect's server takes to start."""
    from flows.pipeline import todays_days
    from flows.planning.findings import Findings
    from flows.reading import read_sheet
    from flows.runs.store import RunStore
    from flows.settings.solver_choice import chosen_solvers

    chosen_solvers(settings)
    RunStore(settings.out).check()
    # The flow itself tries passing faults again, and is alone in asking a geocoder.
    with contextlib.suppress(PassingError):
        if not settings.geocode:
            todays_days(read_sheet(settings), settings, Findings())


def _run_flow(settings: Settings, parameters: dict[str, Any], terminal: Terminal) -> None:
    from flows.tracking.server import prefect_server

    def meanwhile() -> None:
        terminal.say("Starting Prefect's temporary server (--no-track skips it)")
        from flows.running.compiling import announcing_compilation, compile_solvers
        from flows.settings.solver_choice import chosen_solvers

        refuse_early(settings)
        importlib.import_module("flows.tracking.flow")
        if not settings.dask:
            with announcing_compilation(terminal):
                compile_solvers(chosen_solvers(settings))

    # Dask reports every lost worker with a traceback, although it then gives the work to another.
    logging.getLogger("distributed").disabled = True
    with prefect_server(temporary=True, meanwhile=meanwhile):
        from flows import weekly_routes

        # The libraries' objects live to the end, so the collector need not go through them again and again.
        gc.freeze()
        WATCHER.set(terminal)
        weekly_routes(**parameters)
