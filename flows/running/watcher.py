"""Whoever follows a run as it goes."""

from contextvars import ContextVar
from pathlib import Path

from flows.plan import Plan


class Watcher:
    """Hears of a run's progress, and does nothing about it. The terminal and Prefect's log subclass it."""

    def say(self, text: str) -> None:
        """Something is starting, or is worth knowing."""

    def count(self, what: str, done: int, total: int) -> None:
        """`done` of `total` pieces of work are finished."""

    def published(self, plan: Plan, folder: Path) -> None:
        """The run is complete."""


# A flow's arguments are stored by Prefect, so the command line hands its watcher over beside them.
WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
