"""The search, from top to bottom."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.checking import check_seconds, check_seed
from solvers.cycle.checking import check_plan, check_task
from solvers.cycle.naming import renamed
from solvers.cycle.reasons import is_on_time, left_out
from solvers.cycle.rounds import Annealer, Progress, Round
from solvers.cycle.task import Answer, Assignment, Pattern, Rank, Task, TaskClient, TaskDay, TaskVisit

SECOND = 300_000_000
"""About the effort that one core makes in a second."""
HOT, COLD = 1.5, 0.06
"""The first and the last heat of a long round, in mean legs."""


def search(
    task: Task,
    start: Assignment | None = None,
    *,
    seed: int,
    time_limit: float,
    effort: float = 1.0,
    afresh: bool = False,
) -> Answer:
    """Return the best plan that is found. It never ranks below `start`, or the part of it that is lawful.

    The search stops by itself, after an effort that suits the task's size, times `effort`. The same seed then
    gives the same answer. Compiling does not count towards `time_limit`, and however short that is, every
    visit is offered a place and the caps hold.

    With `afresh`, it looks at `start`, and at what counts as a move, only at the end. So when its answer is
    fed back as the start, it finds the same plan again, and not one that is a shade better by luck. That
    needs the same places and clients in the same order, and does nothing under `max_moves` or `max_changes`.
    """
    check_task(task)
    check_seed(seed)
    check_seconds("time_limit", time_limit)
    if not 0 < effort < math.inf:
        raise ValueError(f"effort must be a number above 0, not {effort!r}")
    empty = _empty(task)
    check_plan(start or empty, task)
    if not task.clients:
        return Answer(empty, (), Rank((), 0, 0, 0, 0, 0, 0, 0.0), cut_short=False)
    warm_up()
    visits = sum(len(client.visits) for client in task.clients)
    pace, annealer = Progress(effort * _usual_effort(visits, task.vehicles), time_limit), Annealer(task, seed)
    repair = int(min(0.05 * pace.effort, 0.1 * SECOND))
    afresh = afresh and not _is_capped(task)

    known = min((annealer.filled(plan, repair) for plan in _outsets(start or empty, task)), key=annealer.rank)
    plan = annealer.filled(empty, repair, tokens=False) if afresh else known
    plan = _explored(annealer, plan, pace, visits, tokens=not afresh)
    plan = min(known, plan, renamed(plan, task), renamed(known, task), key=annealer.rank)
    # In the cold, those who were moved for no gain go back.
    plan = annealer.annealed(plan, Round(1.0, annealer.token, 0.1, 0.01), pace)
    return _answer(plan, annealer, pace)


def refine(
    task: Task, start: Assignment, *, seed: int, time_limit: float, effort: float, leg: float, heat: float
) -> Answer:
    """Improve a plan in one round, which starts at `heat` times the cost `leg`. The cooler, the less changes.

    It suits a caller who alters the task between rounds. The other arguments are those of `search`.
    """
    check_task(task)
    check_plan(start, task)
    warm_up()
    visits = sum(len(client.visits) for client in task.clients)
    pace, annealer = Progress(effort * _usual_effort(visits, task.vehicles), time_limit), Annealer(task, seed)
    plan = annealer.filled(start, int(0.05 * pace.effort))
    mild = not any(annealer.rank(plan).left_out)
    plan = annealer.annealed(plan, Round(0.93, leg, heat, COLD, lenient=True, mild=mild), pace)
    plan = annealer.annealed(plan, Round(1.0, leg, COLD, COLD / 20), pace)
    return _answer(plan, annealer, pace)


def _answer(plan: Assignment, annealer: Annealer, pace: Progress) -> Answer:
    if not is_on_time(plan, annealer.task):
        raise RuntimeError("the search took a route to be on time, and the timetable does not")
    return Answer(plan, left_out(plan, annealer), annealer.rank(plan), pace.cut_short)


def warm_up() -> None:
    """Compile the search, or load it from the disk."""
    client = TaskClient((TaskVisit(0),), (Pattern((0,)),))
    task = Task(costs=np.zeros((1, 1)), days=(TaskDay(start=0, end=0),), clients=(client,))
    Annealer(task, 0).filled(_empty(task))


def _empty(task: Task) -> Assignment:
    return Assignment((None,) * len(task.clients), ((),) * len(task.days))


def _is_capped(task: Task) -> bool:
    return task.max_moves is not None or task.max_changes is not None


def _usual_effort(visits: int, vehicles: int) -> float:
    """Return a quarter of a second's worth for 25 visits, over 6 seconds' from 130 to 1,000, and then more.

    Several vehicles a day leave more to choose, and get some more.
    """
    seconds = min(0.01 + (visits / 50) ** 2, 6.5 * max(1, visits / 1000))
    return SECOND * seconds * (1.6 if vehicles > 1 else 1)


def _outsets(start: Assignment, task: Task) -> list[Assignment]:
    """Return the start as it is, and as altered to keep `max_changes` and `use_every_vehicle`."""
    changed = {
        number
        for number, (client, pattern) in enumerate(zip(task.clients, start.patterns, strict=True))
        if pattern is not None and client.patterns[pattern].changed
    }
    gone = changed if task.max_changes is not None and len(changed) > task.max_changes else set()
    days = []
    for routes in start.routes:
        kept = [stops for route in routes if (stops := [client for client in route if client not in gone])]
        while task.use_every_vehicle and len(kept) < min(task.vehicles, sum(map(len, kept))):
            kept.append([max(kept, key=len).pop()])
        days.append(tuple(map(tuple, kept)))
    return list(dict.fromkeys([start, replace(start, routes=tuple(days))]))


def _explored(
    annealer: Annealer, plan: Assignment, pace: Progress, visits: int, *, tokens: bool
) -> Assignment:
    """Spend nearly all of the effort: in a strict round, some lenient ones, and a strict one again."""
    plan = annealer.annealed(plan, Round(0.03, annealer.nearest_leg, 1.0, 0.1), pace, tokens=tokens)
    leg, heat = annealer.mean_leg(plan), _first_heat(plan, visits)
    # Where a few large choices decide the cost, one round seldom undoes another's. So several set out anew,
    # each at its own heat, and the best is worked on further.
    trials = min(7, 5000 // visits) if heat > 2 * HOT else 0
    ends = np.linspace(0.03, 0.82 if trials else 0.03, trials + 1)
    outset = plan if _is_capped(annealer.task) else _empty(annealer.task)
    mild, tried = not any(annealer.rank(plan).left_out), [plan]
    for until, own_heat in zip(ends[1:], np.geomspace(heat, heat / 3, trials), strict=True):
        part = Round(until, leg, own_heat, 3 * COLD, lenient=True, mild=mild)
        tried.append(annealer.annealed(outset, part, pace, tokens=tokens))
    plan = min(tried, key=partial(annealer.rank, tokens=tokens))

    # A small task gains more from several rounds than from a long one.
    rounds = min(8, max(1, 400 // visits))
    for number, until in enumerate(np.linspace(ends[-1], 0.92, rounds + 1)[1:]):
        # Mild prices find the cheapest plans, but do not tell whom to leave out where not all fit.
        mild = number % 2 == any(annealer.rank(plan).left_out)
        part = Round(until, leg, HOT if trials else heat, COLD, lenient=True, mild=mild)
        plan = annealer.annealed(plan, part, pace, tokens=tokens)
    return annealer.annealed(plan, Round(0.98, leg, COLD, COLD / 20), pace, tokens=tokens)


def _first_heat(plan: Assignment, visits: int) -> float:
    """Return more heat where routes are long and clients have many visits, whose days are hard to undo."""
    sizes = [len(route) for routes in plan.routes for route in routes]
    if len(plan.routes) == 1 or not sizes:
        return HOT
    return float(np.clip(visits / len(plan.patterns) * (np.mean(sizes) / 18) ** 2, HOT, 10 * HOT))
