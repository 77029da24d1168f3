"""The steps of a run as Prefect tasks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State, TaskRun
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from flows.execution.tracker import Submit
from flows.execution.watcher import Watcher
from geo.errors import InputError, TransientError
from geo.extras import require
from geo.messages import Message
from geo.urls import masked

T = TypeVar("T")

DASK_CONNECT_TIMEOUT_S = 10
DASK_WORKER_TIMEOUT_S = 60


def _is_transient(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


class OpaqueResult:
    """Wraps a result, so that Prefect and Dask do not scan each of its clients in search of futures."""

    def __init__(self, value: Any) -> None:
        self.value = value


# Roteiro has a cache of its own, which also serves runs without Prefect.
@task(task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False, retry_condition_fn=_is_transient)
def step(name: str, work: Callable[[], Any]) -> OpaqueResult:
    return OpaqueResult(work())


class _UnwrappingFuture:
    def __init__(self, future: Any) -> None:
        self.add_done_callback = future.add_done_callback
        self._future = future

    def result(self) -> Any:
        return self._future.result().value


class LoggingWatcher(Watcher):
    """Writes to the flow run's log, and passes everything on to another watcher."""

    def __init__(self, other: Watcher) -> None:
        self._logger, self._other = get_run_logger(), other

    def say(self, text: str) -> None:
        self._logger.info(text)
        self._other.say(text)

    def count(self, what: str, done: int, total: int) -> None:
        self._other.count(what, done, total)


class PrefectTracker:
    """Runs each step as a task of the current flow run, and retries it after a TransientError."""

    def __init__(self, retry_delays: Sequence[float], dask: str | None) -> None:
        self._dask = dask
        self._step = step.with_options(retries=len(retry_delays), retry_delay_seconds=list(retry_delays) or 0)
        self._route = self._step.with_options(name="route")

    @property
    def remote(self) -> bool:
        return self._dask is not None

    def call(self, name: str, work: Callable[[], T]) -> T:
        result: T = self._step(name, work).value
        return result

    @contextmanager
    def queue(self, threads: int) -> Iterator[Submit]:
        with ExitStack() as stack:
            runner: TaskRunner[Any]
            if self._dask:
                address = self._dask
                runner = self.call("Connect to the Dask cluster", lambda: _cluster(address, stack))
            else:
                runner = stack.enter_context(ThreadPoolTaskRunner(max_workers=threads))
            yield lambda name, work: _UnwrappingFuture(
                runner.submit(self._route, {"name": name, "work": work})
            )


def _cluster(address: str, stack: ExitStack) -> TaskRunner[Any]:
    require("prefect_dask", "dask", "--dask")
    from prefect_dask.task_runners import DaskTaskRunner

    shown = masked(address)
    not_an_address = InputError(
        Message('--dask: "{address}" is not an address such as tcp://host:8786', address=shown)
    )
    # Except with WebSockets, Dask would take `user@` for a part of the host name, and look it up in DNS.
    if "@" in address and not address.startswith(("ws://", "wss://")):
        raise not_an_address
    runner = DaskTaskRunner(address=address, client_kwargs={"timeout": DASK_CONNECT_TIMEOUT_S})
    runner.logger.addFilter(lambda record: address == shown or address not in record.getMessage())
    stack.enter_context(runner)
    try:
        client = runner.client
    except ValueError:
        raise not_an_address from None
    except OSError:
        raise TransientError(
            Message("the Dask scheduler at {address} does not answer", address=shown)
        ) from None
    try:
        client.wait_for_workers(1, timeout=DASK_WORKER_TIMEOUT_S)
    except TimeoutError:
        raise TransientError(Message("the Dask cluster at {address} has no workers", address=shown)) from None
    return runner
