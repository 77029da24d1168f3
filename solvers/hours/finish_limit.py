"""The best route that ends no later than the current one, and any better route that this limit excludes."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

from solvers.hours.problem import DayProblem, Order
from solvers.hours.solving import keep_hours
from solvers.hours.ties import backwards
from solvers.hours.work import Served


def limited_and_free(
    limited: DayProblem,
    free: DayProblem,
    *,
    seed: int,
    time_limit: float,
    starts: Sequence[Order],
    lower_bound: float | None,
) -> tuple[Served, Order | None]:
    """Return the answer to `limited`, and an order for `free` if one is better.

    `limited` is `free` itself, or `free` ending by the current route's end. Then the current order is among
    `starts`, and `free` is solved first, in half of the time: its answer often ends early enough for both.
    """
    if limited is free:
        return keep_hours(
            free, seed=seed, time_limit=time_limit, starts=starts, lower_bound=lower_bound
        ), None
    started = perf_counter()
    free_best = keep_hours(free, seed=seed, time_limit=time_limit / 2, starts=starts, lower_bound=lower_bound)
    fits = limited.meets(free_best.order, free_best.value)
    if fits and free_best.proven_optimal:
        return free_best, None
    served = keep_hours(
        limited,
        seed=seed,
        time_limit=max(time_limit / 2, time_limit - (perf_counter() - started)),
        starts=[free_best.order, *starts],
        lower_bound=free_best.lower_bound,
        search=not fits,
    )
    # Where `free` was not proven, `limited` may have found a better order, one way round or the other.
    longer = free.best([free_best.order, served.order, backwards(served.order)])
    is_better = not limited.meets(served.order, free.score(longer).value)
    return replace(served, cut_short=served.cut_short or free_best.cut_short), longer if is_better else None
