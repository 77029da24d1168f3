"""Serving the flow on a schedule."""

import asyncio
import hashlib
import re
import signal
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, cast
from uuid import UUID

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.runner import Runner
from prefect.schedules import Schedule
from prefect.types.entrypoint import EntrypointType

from flows.execution.prefect.catch_up import keep_newest_missed
from flows.execution.prefect.masking import for_deployment


def deployment_name(clients: Path) -> str:
    """Return one name per sheet, so that a restart updates the deployment and another sheet does not."""
    stem = re.sub(r"[^\w-]+", "-", clients.stem)[:40]
    return f"{stem}-{hashlib.sha256(bytes(clients.absolute())).hexdigest()[:6]}"


def _report(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    print(f"{datetime.now():%Y-%m-%d %H:%M} {state.name}: {state.message}", flush=True)


def serve(
    flow: Flow[..., Any],
    name: str,
    schedule: Schedule,
    parameters: dict[str, Any],
    ready: Callable[[int], None],
) -> None:
    """Run the deployment until Ctrl-C or SIGTERM. `ready` is told how many runs were missed."""
    parameters = for_deployment(parameters)
    # Pausing on exit, which is Prefect's default, would delete the runs that show what downtime missed.
    runner = Runner(name=name, limit=1, pause_on_shutdown=False)
    deployment_id = runner.add_flow(
        flow.with_options(on_completion=[_report], on_failure=[_report], on_crashed=[_report]),
        name=name,
        schedule=schedule,
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    ready(keep_newest_missed(cast("UUID", deployment_id), parameters))
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    asyncio.run(runner.start())
