"""`roteiro run`."""

import contextlib
import gc
import importlib
import logging
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.cli.terminal import Terminal
from flows.execution.tracker import Untracked
from flows.result import Plan
from flows.settings import Settings, load_settings, portable
from geo.errors import TransientError
from geo.messages import Message

# The pipeline takes a second to import, so it is imported while Prefect's server starts.
if TYPE_CHECKING:
    from flows.pipeline import Published


def run_week(config: Path | None, flags: Mapping[str, Any]) -> Plan:
    settings = load_settings(config, flags)
    with Terminal(settings.lang) as terminal:
        if settings.no_track:
            from flows import pipeline

            published = pipeline.run(settings, Untracked(), terminal)
        else:
            published = _run_flow(settings, portable(config, flags), terminal)
    terminal.show(published.plan, published.folder)
    if settings.open and not webbrowser.open((published.folder / "index.html").as_uri()):
        terminal.say(Message("No browser could be opened."))
    return published.plan


def refuse_early(settings: Settings) -> None:
    """Refuse bad input now, rather than after the seconds that Prefect's server takes to start."""
    from flows.inputs.log import log_files
    from flows.inputs.preparing import read
    from flows.publish.archive.store import RunStore
    from flows.settings.solver_choice import chosen_effort

    chosen_effort(settings)
    RunStore(settings.out).check()
    # Leave transient errors to the flow, which retries them. Only the flow may call a geocoder.
    with contextlib.suppress(TransientError):
        log_files(settings, [])  # A long log is read only once, in the flow.
        if not settings.geocode:
            read(settings.model_copy(update={"log": ()}))


def _run_flow(settings: Settings, arguments: dict[str, Any], terminal: Terminal) -> "Published":
    from flows.execution.prefect.server import prefect_server

    def meanwhile() -> None:
        terminal.say(Message("Starting Prefect's temporary server (--no-track skips it)"))
        from flows.settings.solver_choice import chosen_effort
        from solvers.warming import compile_solvers, on_first_compilation

        refuse_early(settings)
        importlib.import_module("flows.flow")
        if not settings.dask:
            with on_first_compilation(terminal.compiling):
                compile_solvers(chosen_effort(settings).solvers)

    # Dask reports every lost worker with a traceback, although it then gives the work to another.
    logging.getLogger("distributed").disabled = True
    with prefect_server(temporary=True, meanwhile=meanwhile):
        from flows.flow import run_watched

        # Imported modules live until exit, so keep the garbage collector from scanning them again.
        gc.freeze()
        return run_watched(arguments, terminal)
