"""Proving, in a process of its own, the days that a move had no time to prove."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from flows.board import Board
from flows.board.record import BoardDay, DayKey
from flows.board.solving import warm_up
from flows.execution.watcher import Watcher
from flows.ui.child import ChildProcess
from geo.errors import InputError, TransientError
from solvers.day import RouteJob, Solved, solve_route


def _load_solvers(_: Watcher, has_hours: bool) -> None:
    warm_up(has_hours=has_hours)
    if sys.platform != "win32":
        os.nice(10)  # Lower priority, so that the user's next move is not slowed.


def _solve(_: Watcher, job: RouteJob) -> Solved:
    return solve_route(job)


class BackgroundProver:
    """Its thread only waits for the child process. Only the caller's thread touches the board."""

    def __init__(self) -> None:
        self._child, self._queue = ChildProcess(__name__), ThreadPoolExecutor(1)
        self._queued: dict[DayKey, tuple[Future[Solved], Callable[[Solved], BoardDay]]] = {}
        self._is_started = False

    def start(self, *, has_hours: bool) -> None:
        """Start the child and load its solvers, which takes longer than most proofs."""
        if not self._is_started:
            self._is_started = True
            self._queue.submit(self._child.call, _load_solvers, has_hours)

    def cancel_all(self) -> None:
        for future, _ in self._queued.values():
            future.cancel()
        self._queued.clear()

    def poll(self, board: Board) -> list[BoardDay]:
        """Queue the board's unproven days, and return those that have finished. It never blocks."""
        wanted, finished = {entry.solved.key: entry for entry in board.days_to_prove()}, []
        for key in self._queued.keys() - wanted.keys():
            self._queued.pop(key)[0].cancel()
        for key, (day, known) in wanted.items():
            if key not in self._queued:
                self.start(has_hours=board.inputs.has_hours)
                job, better = board.solver.full_solve_job(day, known)
                self._queued[key] = self._queue.submit(self._child.call, _solve, job), better
            elif self._queued[key][0].done():
                future, better = self._queued.pop(key)
                try:
                    answer = future.result()
                except (InputError, TransientError):
                    answer = None  # The day keeps its gap.
                finished.append(better(answer) if answer else known)
        return finished
