"""Running jobs side by side, each as a tracked step, and only those whose answer is not known."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from typing import Generic, TypeVar

from flows.execution.cache import Cache, key_of
from flows.execution.tracker import Pending, Submit, Tracker
from flows.execution.watcher import Watcher
from flows.execution.workers import Workers, cores
from geo.messages import Message
from solvers.warming import on_first_compilation

# Enough for a cluster to stay busy, and few enough that their matrices fit in memory.
JOBS_OUT_ON_A_CLUSTER = 256


Answer = TypeVar("Answer")
Item = TypeVar("Item")
Kept = TypeVar("Kept")
Outcome = TypeVar("Outcome")

Job = partial[Answer]
"""A function of `solvers` with all of its arguments. They are all that a worker sees."""


@dataclass(frozen=True)
class Step(Generic[Answer]):
    """A kind of job. `warm_up` compiles it, so that the workers need not."""

    doing: str
    answer: type[Answer]
    warm_up: Callable[[], None] | None = None
    worth_keeping: Callable[[Answer], bool] = lambda _: True


def _known(answer: Answer) -> Answer:
    return answer


@dataclass(frozen=True)
class Engine:
    tracker: Tracker
    watcher: Watcher
    _workers: Workers
    _submit: Submit
    _width: int
    _cache: Cache

    def map(
        self,
        step: Step[Answer],
        items: Sequence[tuple[str, Item]],
        prepare: Callable[[Item], tuple[Job[Answer], Kept]],
        finish: Callable[[Item, Kept, Answer, bool], Outcome],
    ) -> list[Outcome]:
        """Run a job for each named item, side by side, and return the outcomes in the items' order.

        `prepare` makes an item's job, and whatever `finish` will need beside the answer. `finish` is also
        told whether the answer came from the cache. Both run in this thread, and an item is prepared only
        when there is room for it, so few matrices are in memory at once.
        """
        waiting = enumerate(items)
        ended: SimpleQueue[int] = SimpleQueue()
        under_way: dict[int, tuple[Pending, str, Kept, bool]] = {}
        outcomes: dict[int, Outcome] = {}
        warm_up = None if self.tracker.remote else step.warm_up
        room = JOBS_OUT_ON_A_CLUSTER if self.tracker.remote else 2 * self._width
        while len(outcomes) < len(items):
            for number, (name, item) in islice(waiting, room - len(under_way)):
                job, kept = prepare(item)
                key = key_of(job)
                known = self._cache.get(key, step.answer)
                if known is None and warm_up:
                    warm_up()
                    warm_up = None
                pending = self._submit(name, self._errand(job, known))
                under_way[number] = pending, key, kept, known is not None
                pending.add_done_callback(lambda _, number=number: ended.put(number))  # type: ignore[misc]
            self.watcher.count(step.doing, len(outcomes), len(items))
            number = ended.get()
            pending, key, kept, cached = under_way.pop(number)
            answer: Answer = pending.result()
            if not cached and step.worth_keeping(answer):
                self._cache.put(key, answer)
            outcomes[number] = finish(items[number][1], kept, answer, cached)
        if items:
            self.watcher.count(step.doing, len(items), len(items))
        return [outcomes[number] for number in range(len(items))]

    def _errand(self, job: Job[Answer], known: Answer | None) -> Callable[[], Answer]:
        if known is not None:
            return partial(_known, known)
        return job if self.tracker.remote else partial(self._workers.run, job)

    def write(self, jobs: Sequence[Callable[[Path], None]], folder: Path) -> None:
        """Run the publishers on this machine, which alone has the folder."""
        waiters = ThreadPoolExecutor(self._width)
        try:
            for done, _ in enumerate(waiters.map(lambda job: self._workers.run(job, folder), jobs), start=1):
                self.watcher.count(Message("Writing maps and files"), done, len(jobs))
        finally:
            waiters.shutdown(wait=False, cancel_futures=True)


@contextmanager
def open_engine(
    tracker: Tracker, watcher: Watcher, *, workers: int | None, cache_dir: Path | None, heavy: bool
) -> Iterator[Engine]:
    """Start the workers. `heavy` says that the run is worth the second that processes take to start."""
    count = workers or cores()
    # Twice as many waiters as workers, so that a worker's next job is ready when it ends one.
    width = 2 * count
    cache = Cache(cache_dir)
    with (
        tracker.queue(width) as submit,
        closing(Workers(count, processes=heavy and count > 1)) as pool,
        on_first_compilation(watcher.compiling),
    ):
        yield Engine(tracker, watcher, pool, submit, width, cache)
    cache.forget_unused()
