"""Running jobs in parallel, each as a tracked step. Answers that are in the cache are not computed again."""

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
MOST_JOBS_ON_A_CLUSTER = 256


Answer = TypeVar("Answer")
Item = TypeVar("Item")
Context = TypeVar("Context")
Outcome = TypeVar("Outcome")

Job = partial[Answer]
"""A function of `solvers` with all of its arguments. They are all that a worker sees."""


@dataclass(frozen=True)
class Step(Generic[Answer]):
    """A kind of job. `doing` is its progress label, and `answer` the type of its result.

    `warm_up` compiles its code once, so that the workers need not. `worth_keeping` selects answers to cache.
    """

    doing: str
    answer: type[Answer]
    warm_up: Callable[[], None] | None = None
    worth_keeping: Callable[[Answer], bool] = lambda _: True


def _identity(answer: Answer) -> Answer:
    return answer


@dataclass(frozen=True)
class Engine:
    tracker: Tracker
    watcher: Watcher
    _workers: Workers
    _submit: Submit
    _threads: int
    _cache: Cache

    def map(
        self,
        step: Step[Answer],
        items: Sequence[tuple[str, Item]],
        prepare: Callable[[Item], tuple[Job[Answer], Context]],
        finish: Callable[[Item, Context, Answer, bool], Outcome],
    ) -> list[Outcome]:
        """Run a job for each named item, in parallel, and return the outcomes in the items' order.

        `prepare` makes an item's job, and whatever `finish` will need beside the answer. `finish` is also
        told whether the answer came from the cache. Both run in this thread, and an item is prepared only
        when there is room for it, so few matrices are in memory at once.
        """
        waiting = enumerate(items)
        ended: SimpleQueue[int] = SimpleQueue()
        running: dict[int, tuple[Pending, str, Context, bool]] = {}
        outcomes: dict[int, Outcome] = {}
        warm_up = None if self.tracker.remote else step.warm_up
        most_running = MOST_JOBS_ON_A_CLUSTER if self.tracker.remote else 2 * self._threads
        while len(outcomes) < len(items):
            for number, (name, item) in islice(waiting, most_running - len(running)):
                job, context = prepare(item)
                key = key_of(job)
                cached_answer = self._cache.get(key, step.answer)
                if cached_answer is None and warm_up:
                    warm_up()
                    warm_up = None
                pending = self._submit(name, self._work_for(job, cached_answer))
                running[number] = pending, key, context, cached_answer is not None
                pending.add_done_callback(lambda _, number=number: ended.put(number))  # type: ignore[misc]
            self.watcher.count(step.doing, len(outcomes), len(items))
            number = ended.get()
            pending, key, context, cached = running.pop(number)
            answer: Answer = pending.result()
            if not cached and step.worth_keeping(answer):
                self._cache.put(key, answer)
            outcomes[number] = finish(items[number][1], context, answer, cached)
        if items:
            self.watcher.count(step.doing, len(items), len(items))
        return [outcomes[number] for number in range(len(items))]

    def _work_for(self, job: Job[Answer], cached_answer: Answer | None) -> Callable[[], Answer]:
        if cached_answer is not None:
            return partial(_identity, cached_answer)
        return job if self.tracker.remote else partial(self._workers.run, job)

    def write(self, jobs: Sequence[Callable[[Path], None]], folder: Path) -> None:
        """Run the jobs that write files. Even with Dask they run locally, where `folder` is."""
        threads = ThreadPoolExecutor(self._threads)
        try:
            for done, _ in enumerate(threads.map(lambda job: self._workers.run(job, folder), jobs), start=1):
                self.watcher.count(Message("Writing maps and files"), done, len(jobs))
        except OSError:
            threads.shutdown(cancel_futures=True)  # Or a running job would write after the folder is removed.
            raise
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def open_engine(
    tracker: Tracker, watcher: Watcher, *, workers: int | None, cache_dir: Path | None, heavy: bool
) -> Iterator[Engine]:
    """Start the workers: processes if the run is `heavy` enough to repay their start-up, or else threads."""
    count = workers or cores()
    # Twice as many submitting threads as workers, so that a worker's next job is ready when it ends one.
    threads = 2 * count
    cache = Cache(cache_dir)
    with (
        tracker.queue(threads) as submit,
        closing(Workers(count, processes=heavy and count > 1)) as worker_pool,
        on_first_compilation(watcher.compiling),
    ):
        yield Engine(tracker, watcher, worker_pool, submit, threads, cache)
    cache.delete_unused()
