"""A pool of local worker threads or processes."""

import gc
import importlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import loky

from flows.execution.parent_process import exit_with_parent
from geo.errors import TransientError
from geo.messages import Message

T = TypeVar("T")

# Each process is one core's worth of work; libraries must not start threads of their own on top.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def cores() -> int:
    """Return the cores that this process may use, minding affinity and container limits."""
    return int(loky.cpu_count())


def _prepare_process(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_with_parent(parent)
    # Imported modules live until exit, so keep the garbage collector from scanning them again and again.
    gc.disable()
    for module in ("solvers.day", "flows.publish"):
        importlib.import_module(module)
    gc.freeze()
    gc.enable()


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Processes started in here inherit a blocked SIGINT, so Ctrl-C gets no traceback from them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Workers:
    """Threads, which start at once, or processes, which also run work that holds the GIL in parallel.

    The processes are loky's, which do not import the caller's script again as multiprocessing's do.
    """

    def __init__(self, count: int, *, processes: bool) -> None:
        self._count = count
        self._processes = processes
        self._lock = threading.Lock()
        self._closed: Future[None] = Future()
        self._pool = self._start()

    def _start(self) -> Executor:
        if not self._processes:
            return ThreadPoolExecutor(self._count)
        pool: Executor = loky.ProcessPoolExecutor(
            self._count, initializer=_prepare_process, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        with _sigint_blocked():
            pool.submit(int)
        return pool

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call `function` on a free worker and wait for it, or until the workers are closed."""
        pool = self._pool
        try:
            future: Future[Any] = pool.submit(function, *arguments)
            wait([future, self._closed], return_when=FIRST_COMPLETED)
            if self._closed.done():
                raise InterruptedError("the run was stopped")
            result: T = future.result()
        except BrokenExecutor:
            with self._lock:
                if self._pool is pool and not self._closed.done():
                    self._pool = self._start()
            raise TransientError(
                Message("a worker process died, perhaps for lack of memory; try --workers 1")
            ) from None
        return result

    def close(self) -> None:
        """Stop now, without waiting for work under way."""
        with self._lock:
            self._closed.set_result(None)
            if isinstance(self._pool, ThreadPoolExecutor):
                self._pool.shutdown(wait=False, cancel_futures=True)
            else:
                self._pool.shutdown(kill_workers=True)  # type: ignore[call-arg]
