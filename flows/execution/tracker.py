"""The interface through which steps are run and recorded, and its implementation without Prefect."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Pending(Protocol):
    """The part of a future that the engine uses."""

    def add_done_callback(self, fn: Callable[[Any], object], /) -> None: ...

    def result(self) -> Any: ...


Submit = Callable[[str, Callable[[], Any]], Pending]


class Tracker(Protocol):
    """Runs named pieces of work."""

    @property
    def remote(self) -> bool:
        """Submitted work runs on other machines."""

    def call(self, name: str, work: Callable[[], T]) -> T:
        """Run one step, and wait for its result."""

    def queue(self, threads: int) -> AbstractContextManager[Submit]:
        """Return a context that gives a function for submitting work to run in parallel."""


class Untracked:
    """Runs the steps and records nothing."""

    remote = False

    def call(self, name: str, work: Callable[[], T]) -> T:
        return work()

    @contextmanager
    def queue(self, threads: int) -> Iterator[Submit]:
        with ThreadPoolExecutor(threads) as pool:
            yield lambda _name, work: pool.submit(work)
