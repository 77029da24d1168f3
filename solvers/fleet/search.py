"""The search for a task's best plan: PyVRP proposes, and annealing finishes what PyVRP cannot express."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from solvers.fleet.refining import Refiner
from solvers.fleet.staying import with_fewest_moves
from solvers.fleet.task import RoutesByDay, Task, days_of
from solvers.problem import Deadline

MOST_STEPS = 120_000


class Budget:
    """A time limit that is spent in parts. Importing and compiling, in between, are not charged to it."""

    def __init__(self, seconds: float) -> None:
        self._left_s = seconds
        self.cut_short = False

    @contextmanager
    def part(self, share: float) -> Iterator[Deadline]:
        """Give a step its share of the time that is left."""
        started, deadline = time.perf_counter(), Deadline(share * self._left_s)
        yield deadline
        self._left_s -= time.perf_counter() - started
        self.cut_short |= deadline.cut_short


def best_plan(task: Task, starts: Sequence[RoutesByDay], seed: int, budget: Budget) -> RoutesByDay:
    """Return a plan that keeps the rules, and is no worse than any of `starts` that does."""
    if not task.stops:
        return {}
    from solvers.fleet.routing import propose  # here, so that a plain run never loads PyVRP

    known = task.best(starts)
    start = known if len(days_of(known)) == task.stops or not starts else starts[0]
    plain = _is_plain(task)
    with budget.part(0.9 if plain else 0.3) as deadline:
        proposal = with_fewest_moves(task, propose(task, start, seed, _runs(task) if plain else 1, deadline))
    rank = task.rank(proposal)
    if plain and rank and not (rank.left_out or rank.uneven):
        return task.best([known, proposal])

    refiner, steps = Refiner(task, seed), _steps(task)
    plans = [known, proposal]
    # Under a cap on moves, today's days are often a better start than a proposal that ignores the cap.
    origins = [proposal, start] if task.max_moves is not None else [proposal, proposal]
    for origin, share in zip(origins, (0.4, 0.7), strict=True):
        with budget.part(share) as deadline:
            plans.append(refiner.refined(origin, steps, deadline))
    best = task.best(plans)
    if "no-room" in task.left_out(best).values():
        with budget.part(0.5) as deadline:
            packed = refiner.packed(best, steps, deadline)
        with budget.part(1.0) as deadline:
            best = task.best([best, refiner.refined(packed, steps, deadline)])
    return with_fewest_moves(task, best)


def held_back(task: Task, plan: RoutesByDay) -> set[int]:
    """Return the nodes that are left out, but would find a place if there were no cap on moves."""
    served = days_of(plan)
    if task.max_moves is None or len(served) == task.stops:
        return set()
    return set(days_of(Refiner(replace(task, max_moves=None), 0).filled(plan))).difference(served)


def _is_plain(task: Task) -> bool:
    """Tell whether PyVRP is enough. It can express second windows, but seldom moves a visit into one."""
    return not (
        any(len(windows) > 1 for windows in task.hours.windows_s)
        or (task.hours.lunch_due and task.hours.binding)
        or task.max_moves is not None
        or task.shares
        or len(task.clients) < task.stops
        or (len(task.days) > 1 and task.vehicles > 1)
    )


def _runs(task: Task) -> int:
    """Return how often PyVRP starts afresh where it works alone. A large task needs the time for one run."""
    return max(1, min(6, 550 // task.stops))


def _steps(task: Task) -> int:
    return min(1000 + 15 * task.stops**2, MOST_STEPS)
