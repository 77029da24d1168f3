"""Whoever keeps the record of a run's steps: Prefect, or nobody."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Pending(Protocol):
    """Work that has been handed in."""

    def add_done_callback(self, fn: Callable[[Any], object], /) -> None: ...

    def result(self) -> Any: ...


Submit = Callable[[str, Callable[[], Any]], Pending]


class Tracker(Protocol):
    """Runs named pieces of work."""

    @property
    def remote(self) -> bool:
        """Submitted work runs on other machines."""

    def call(self, name: str, work: Callable[[], T]) -> T:
        """Do one step here and now."""

    def queue(self, threads: int) -> AbstractContextManager[Submit]:
        """Return a way to hand in work that may run side by side."""


class Untracked:
    """Runs the steps and records nothing."""

    remote = False

    def call(self, name: str, work: Callable[[], T]) -> T:
        return work()

    @contextmanager
    def queue(self, threads: int) -> Iterator[Submit]:
        with ThreadPoolExecutor(threads) as pool:
            yield lambda _name, work: pool.submit(work)
