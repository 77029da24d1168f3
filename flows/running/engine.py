"""Running jobs side by side, each as a tracked step, and only those whose answer is not known."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Generic, Protocol, TypeVar

from flows.running.cache import Cache, key_of
from flows.running.tracker import Pending, Submit, Tracker
from flows.running.watcher import Watcher
from flows.running.workers import Workers, cores
from flows.settings import Settings

# Enough for a cluster to stay busy, and few enough that their matrices fit in memory.
JOBS_OUT_ON_A_CLUSTER = 256


class Answer(Protocol):
    @property
    def complete(self) -> bool:
        """It is worth keeping."""


A = TypeVar("A", bound=Answer)
C = TypeVar("C")


@dataclass(frozen=True)
class Step(Generic[A]):
    """A function from a job to its answer. `warm_up` compiles it, so that the workers need not."""

    doing: str
    function: Callable[[Any], A]
    answer: type[A]
    warm_up: Callable[[], None] | None = None


def _known(answer: A) -> A:
    return answer


@dataclass(frozen=True)
class Engine:
    _workers: Workers
    _submit: Submit
    _width: int
    _remote: bool
    _cache: Cache
    _watcher: Watcher

    def answers(
        self, step: Step[A], work: Iterable[tuple[str, object, C]], total: int
    ) -> Iterator[tuple[C, A, bool]]:
        """Take (name, job, context), and give (context, answer, was cached) as each job ends.

        `work` is drawn on only as room frees up, so a lazy one keeps few matrices in memory.
        """
        tickets = enumerate(work)
        ended: SimpleQueue[int] = SimpleQueue()
        out: dict[int, tuple[Pending, str, C, bool]] = {}
        warm_up = None if self._remote else step.warm_up
        room = JOBS_OUT_ON_A_CLUSTER if self._remote else 2 * self._width
        for done in range(total):
            for ticket, (name, job, context) in islice(tickets, room - len(out)):
                key = key_of(job)
                known = self._cache.get(key, step.answer)
                if known is None and warm_up:
                    warm_up()
                    warm_up = None
                pending = self._submit(name, self._errand(step, job, known))
                out[ticket] = pending, key, context, known is not None
                pending.add_done_callback(lambda _, ticket=ticket: ended.put(ticket))  # type: ignore[misc]
            self._watcher.count(step.doing, done, total)
            pending, key, context, cached = out.pop(ended.get())
            answer: A = pending.result()
            if not cached and answer.complete:
                self._cache.put(key, answer)
            yield context, answer, cached
        if total:
            self._watcher.count(step.doing, total, total)

    def _errand(self, step: Step[A], job: object, known: A | None) -> Callable[[], A]:
        if known is not None:
            return partial(_known, known)
        return partial(step.function, job) if self._remote else partial(self._workers.run, step.function, job)

    def write(self, jobs: Sequence[Callable[[Path], None]], folder: Path) -> None:
        """Run the publishers on this machine, which alone has the folder."""
        waiters = ThreadPoolExecutor(self._width)
        try:
            for done, _ in enumerate(waiters.map(lambda job: self._workers.run(job, folder), jobs), start=1):
                self._watcher.count("Writing maps and files", done, len(jobs))
        finally:
            waiters.shutdown(wait=False, cancel_futures=True)


@contextmanager
def open_engine(settings: Settings, tracker: Tracker, watcher: Watcher, *, heavy: bool) -> Iterator[Engine]:
    """Start the workers. `heavy` says that the run is worth the second that processes take to start."""
    count = settings.workers or cores()
    # Twice as many waiters as workers, so that a worker's next job is ready when it ends one.
    width = 2 * count
    cache = Cache(settings.cache_dir)
    with ExitStack() as stack:
        submit = stack.enter_context(tracker.queue(width))
        workers = Workers(count, processes=heavy and count > 1)
        stack.callback(workers.close)
        yield Engine(workers, submit, width, tracker.remote, cache, watcher)
    cache.forget_unused()
