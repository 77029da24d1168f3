"""The Prefect flow."""

from pathlib import Path
from typing import Any, cast

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext
from prefect.states import Completed, Failed

from flows import pipeline
from flows.overview import headline
from flows.plan import Plan
from flows.running.watcher import WATCHER, Watcher
from flows.settings import load_settings
from flows.tracking import summary
from flows.tracking.catch_up import newer_run_is_due
from flows.tracking.tasks import PrefectTracker
from geo.errors import InputError, PassingError

# Someone waits at the terminal for the one, and nobody for the other.
RETRY_DELAYS_S = (2.0, 5.0)
SCHEDULED_RETRY_DELAYS_S = (5.0, 15.0, 60.0, 300.0, 900.0)


class _Log(Watcher):
    """Writes to the flow run's log, and passes everything on to the terminal if there is one."""

    def __init__(self) -> None:
        self._logger = get_run_logger()
        self._terminal = WATCHER.get() or Watcher()

    def say(self, text: str) -> None:
        self._logger.info(text)
        self._terminal.say(text)

    def count(self, what: str, done: int, total: int) -> None:
        self._terminal.count(what, done, total)

    def published(self, plan: Plan, folder: Path) -> None:
        for line in (*(row.described for row in plan.skipped), *plan.warnings)[: summary.MOST_LINES]:
            self._logger.warning(line)
        self._terminal.published(plan, folder)


@flow(name="weekly-routes", persist_result=False)
def weekly_routes(
    clients: str | Path | None = None,
    out: str | Path | None = None,
    config: str | Path | None = None,
    settings: dict[str, Any] | None = None,
) -> Path:
    """Plan the week's routes and publish them. Returns the run's folder.

    Args:
        clients: The client sheet. Default: the one in the settings, or else the synthetic sample week.
        out: Where runs are published. Default: the folder in the settings, or else `outputs`.
        config: A TOML file of settings. Default: `roteiro.toml`, if there is one.
        settings: Settings that win over the file's, under the same keys: `{"solvers": "exact"}`.

    Raises:
        ValueError: The sheet or a setting is wrong. Nothing was published.
    """
    # Prefect turns a returned state into the run's state, and gives the caller its data or raises it.
    try:
        return cast("Path", _run(config, {**(settings or {}), **_given(clients=clients, out=out)}))
    except (InputError, PassingError) as error:
        get_run_logger().error(str(error))
        return cast("Path", Failed(message=str(error), data=error))


def _given(**arguments: object) -> dict[str, object]:
    return {name: value for name, value in arguments.items() if value is not None}


def _run(config: str | Path | None, flags: dict[str, Any]) -> object:
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    if run and newer_run_is_due(run):
        return Completed(name="Skipped", message="A newer scheduled run is due, and stands in for this one.")
    scheduled = bool(run and run.deployment_id)
    settings = load_settings(config, flags)
    delays = settings.retry_delays
    if delays is None:
        delays = SCHEDULED_RETRY_DELAYS_S if scheduled else RETRY_DELAYS_S
    plan, folder = pipeline.run(settings, PrefectTracker(delays, settings.dask), _Log(), scheduled=scheduled)
    create_markdown_artifact(summary.markdown(plan, folder), key="weekly-routes", description=headline(plan))
    return Completed(message=f"{headline(plan)}. Report: {folder / 'index.html'}", data=folder)
