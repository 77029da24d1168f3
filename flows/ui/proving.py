"""Proving, in a process of its own, the days that a move had no time to prove."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from flows.board import Board
from flows.board.record import BoardDay, DayKey
from flows.board.solving import warm_up
from flows.execution.watcher import Watcher
from flows.ui.child import Child
from geo.errors import InputError, TransientError
from solvers.day import RouteJob, Solved, solve_route


def _get_ready(_: Watcher, has_hours: bool) -> None:
    warm_up(has_hours=has_hours)
    if sys.platform != "win32":
        os.nice(10)  # The next move goes first.


def _solve(_: Watcher, job: RouteJob) -> Solved:
    return solve_route(job)


class BackgroundProver:
    """Its thread only waits for the child. The board is touched by the caller's thread alone."""

    def __init__(self) -> None:
        self._child, self._queue = Child(__name__), ThreadPoolExecutor(1)
        self._begun: dict[DayKey, tuple[Future[Solved], Callable[[Solved], BoardDay]]] = {}
        self._is_ready = False

    def get_ready(self, *, has_hours: bool) -> None:
        """Start the child and load its solvers, which takes longer than most proofs."""
        if not self._is_ready:
            self._is_ready = True
            self._queue.submit(self._child.call, _get_ready, has_hours)

    def forget(self) -> None:
        for future, _ in self._begun.values():
            future.cancel()
        self._begun.clear()

    def keep_up(self, board: Board) -> list[BoardDay]:
        """Begin on the board's unsettled days, and return those that are finished. It never waits."""
        wanted, finished = {entry.solved.key: entry for entry in board.unsettled()}, []
        for key in self._begun.keys() - wanted.keys():
            self._begun.pop(key)[0].cancel()
        for key, (day, known) in wanted.items():
            if key not in self._begun:
                self.get_ready(has_hours=board.inputs.has_hours)
                job, better = board.solver.longer(day, known)
                self._begun[key] = self._queue.submit(self._child.call, _solve, job), better
            elif self._begun[key][0].done():
                future, better = self._begun.pop(key)
                try:
                    answer = future.result()
                except (InputError, TransientError):
                    answer = None  # The day keeps its gap.
                finished.append(better(answer) if answer else known)
        return finished
