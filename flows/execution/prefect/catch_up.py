"""After downtime, one run catches up. Left alone, Prefect would run every missed week, oldest first."""

from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled


def _due_runs(deployment_id: UUID) -> list[FlowRun]:
    """Return the latest runs that the schedule made and whose time has come, newest first."""
    with get_client(sync_client=True) as client:
        runs = client.read_flow_runs(
            flow_run_filter=filters.FlowRunFilter(
                deployment_id=filters.FlowRunFilterDeploymentId(any_=[deployment_id]),
                expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC)),
            ),
            sort=FlowRunSort.EXPECTED_START_TIME_DESC,
        )
    return [run for run in runs if run.auto_scheduled and run.state_type != StateType.CANCELLED]


def newer_run_is_due(run: FlowRun) -> bool:
    """Tell whether a scheduled run is stale. Unlike `keep_newest_missed`, it covers work pools too."""
    if not (run.auto_scheduled and run.deployment_id and (mine := run.expected_start_time)):
        return False
    return any((other.expected_start_time or mine) > mine for other in _due_runs(run.deployment_id))


def keep_newest_missed(deployment_id: UUID, parameters: dict[str, Any]) -> int:
    """Cancel the missed runs but the newest, so that none needs a process. Returns how many were missed.

    The newest gets the deployment's present parameters, since only their addresses can be unmasked.
    """
    missed = [run for run in _due_runs(deployment_id) if run.state_type == StateType.SCHEDULED]
    with get_client(sync_client=True) as client:
        if missed:
            client.update_flow_run(missed[0].id, parameters=parameters)
        for run in missed[1:]:
            message = "Missed during downtime. A newer run catches up."
            client.set_flow_run_state(run.id, Cancelled(name="Skipped", message=message), force=True)
    return len(missed)
