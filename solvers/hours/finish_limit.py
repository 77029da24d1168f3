"""The best day that ends no later than today's, and the better one that this rule forgoes."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

from solvers.hours.problem import DayProblem, Order
from solvers.hours.solving import keep_hours
from solvers.hours.ties import backwards
from solvers.hours.work import Served


def held_and_free(
    held: DayProblem,
    free: DayProblem,
    *,
    seed: int,
    time_limit: float,
    starts: Sequence[Order],
    lower_bound: float | None,
) -> tuple[Served, Order | None]:
    """Return the answer to `held`, and an order for `free` if one is better.

    `held` is `free` itself, or `free` with today's end as its own. Then today's order is among the starts,
    and `free` goes first, with half of the time: its answer often ends early enough, and settles both.
    """
    if held is free:
        return keep_hours(
            free, seed=seed, time_limit=time_limit, starts=starts, lower_bound=lower_bound
        ), None
    started = perf_counter()
    unheld = keep_hours(free, seed=seed, time_limit=time_limit / 2, starts=starts, lower_bound=lower_bound)
    fits = held.meets(unheld.order, unheld.value)
    if fits and unheld.proven_optimal:
        return unheld, None
    served = keep_hours(
        held,
        seed=seed,
        time_limit=max(time_limit / 2, time_limit - (perf_counter() - started)),
        starts=[unheld.order, *starts],
        lower_bound=unheld.lower_bound,
        search=not fits,
    )
    # Where `free` was not proven, `held` may have found a better order, one way round or the other.
    longer = free.best([unheld.order, served.order, backwards(served.order)])
    is_better = not held.meets(served.order, free.score(longer).value)
    return replace(served, cut_short=served.cut_short or unheld.cut_short), longer if is_better else None
