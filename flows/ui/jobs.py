"""Planning and publishing as background jobs. A job belongs to the server, so it outlives its tab."""

import threading
import uuid
from collections.abc import Callable
from typing import Literal

from flows.execution.watcher import Watcher
from flows.ui.child import ChildProcess
from geo.errors import InputError, TransientError
from geo.messages import Message, text_of

Finish = Callable[["Job"], None]
"""Stores a job's answer, and marks the job as done."""


class Job(Watcher):
    """Runs a task in its own child process, and records its progress. `kind` names its screen."""

    def __init__(
        self,
        kind: str,
        revision: str,
        task: Callable[..., object],
        *arguments: object,
        finish: Finish | None = None,
    ) -> None:
        self.id, self.kind, self.revision = uuid.uuid4().hex, kind, revision
        self.status: Literal["running", "done", "failed", "cancelled"] = "running"
        self.progress: tuple[str, int, int] = (Message("Starting"), 0, 0)
        self.answer: object = None
        self.error = ""
        self._child = ChildProcess(task.__module__)
        threading.Thread(target=self._work, args=(task, arguments, finish), daemon=True).start()

    def _work(
        self, task: Callable[..., object], arguments: tuple[object, ...], finish: Finish | None
    ) -> None:
        try:
            self.answer = self._child.call(task, *arguments, watcher=self)
            if finish:
                finish(self)
            else:
                self.status = "done"
        except (InputError, TransientError, OSError) as error:
            if self.status == "running":
                self.error, self.status = text_of(error), "failed"
        finally:
            self._child.close()

    def say(self, text: str) -> None:
        self.progress = text, 0, 0

    def count(self, what: str, done: int, total: int) -> None:
        self.progress = what, done, total

    def cancel(self) -> None:
        if self.status == "running":
            self.status = "cancelled"
            self._child.close()
