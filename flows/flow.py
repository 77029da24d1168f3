"""The Prefect flow."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext
from prefect.states import Completed, Failed

from flows import pipeline
from flows.execution.prefect.catch_up import newer_run_is_due
from flows.execution.prefect.environment import turn_off_telemetry
from flows.execution.prefect.masking import MaskingFlow, stored_secrets, unmasked
from flows.execution.prefect.tasks import LoggingWatcher, OpaqueResult, PrefectTracker
from flows.execution.watcher import Watcher
from flows.locale.translating import translated
from flows.publish.markdown import MOST_LINES, markdown
from flows.publish.overview import headline
from flows.settings import load_settings
from geo.errors import InputError, TransientError

P = ParamSpec("P")
R = TypeVar("R")

NAME = "weekly-routes"
# A user waits for a manual run, so it gives up quickly. A scheduled run can wait longer.
RETRY_DELAYS_S = (2.0, 5.0)
SCHEDULED_RETRY_DELAYS_S = (5.0, 15.0, 60.0, 300.0, 900.0)

# A worker loads a deployment's flow from this module, without passing through `flows.weekly_routes`.
turn_off_telemetry()


def _flow(function: Callable[P, R], description: str | None = None) -> Flow[P, R]:
    return MaskingFlow(function, name=NAME, description=description, persist_result=False)


@_flow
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
            A call records the addresses among them without their passwords and keys.

    Raises:
        ValueError: The sheet or a setting is wrong. Nothing was published.
    """
    return cast("Path", _final_state(clients, out, config, settings, Watcher(), lambda run: run.folder))


def run_watched(arguments: dict[str, Any], watcher: Watcher) -> pipeline.Published:
    """Run the flow for the command line, which also needs progress reports and the plan itself."""

    def watched(clients: Any, out: Any, config: Any, settings: Any) -> Any:
        return _final_state(clients, out, config, settings, watcher, OpaqueResult)

    return cast("pipeline.Published", _flow(watched, weekly_routes.description)(**arguments).value)


def _final_state(
    clients: str | Path | None,
    out: str | Path | None,
    config: str | Path | None,
    flags: dict[str, Any] | None,
    watcher: Watcher,
    answer: Callable[[pipeline.Published], object],
) -> object:
    """Run the pipeline, and return the flow run's final state. Prefect returns or raises its `data`."""
    context, logger = FlowRunContext.get(), get_run_logger()
    run = context.flow_run if context else None
    if run and newer_run_is_due(run):
        return Completed(name="Skipped", message="A newer scheduled run is due, and stands in for this one.")
    scheduled = bool(run and run.deployment_id)
    paths = {name: path for name, path in (("clients", clients), ("out", out)) if path is not None}
    for warning in stored_secrets(run.parameters) if run else ():
        logger.warning(warning)
    try:
        settings = load_settings(config, {**unmasked(flags or {}), **paths})
        delays = settings.retry_delays
        if delays is None:
            delays = SCHEDULED_RETRY_DELAYS_S if scheduled else RETRY_DELAYS_S
        tracker = PrefectTracker(delays, settings.dask)
        published = pipeline.run(settings, tracker, LoggingWatcher(watcher), scheduled=scheduled)
    except (InputError, TransientError) as error:
        logger.error(str(error))
        return Failed(message=str(error), data=error)
    plan, folder = translated(published.plan), published.folder
    for line in (*(row.described for row in plan.skipped), *plan.warnings)[:MOST_LINES]:
        logger.warning(line)
    create_markdown_artifact(markdown(plan, folder), key=NAME, description=headline(plan))
    return Completed(message=f"{headline(plan)}. Report: {folder / 'index.html'}", data=answer(published))
