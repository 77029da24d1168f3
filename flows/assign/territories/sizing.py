"""`--reps auto`: the smallest team whose days have room for every visit."""

import math
from collections.abc import Callable

from flows.assign.territories.draft import Draft
from flows.assign.territories.problem import TerritoryProblem
from flows.result import TeamSize

TRIES_WITHOUT_GAIN = 2
DRIVING = 1.3
"""A first guess at how much longer a day is than its visits."""


def smallest_team(draw: Callable[[int], Draft], first: int, sizes: range) -> tuple[Draft, list[Draft]]:
    """Return the smallest team that was found to leave out least, and it with those of one fewer and more.

    The search for a size starts at `first`, and takes more reps to never have less room.
    """
    drafts: dict[int, Draft] = {}

    def lack(size: int) -> int:
        if size not in drafts:
            drafts[size] = draw(size)
        return drafts[size].crowded_out

    size = enough = min(max(first, sizes.start), sizes[-1])
    in_vain = 0
    # Pins and --max-handovers may keep any number of reps from helping.
    while lack(enough) and size < sizes[-1] and in_vain < TRIES_WITHOUT_GAIN:
        visits = int(drafts[size].problem.client_set.visits.sum())
        size = min(sizes[-1], max(size + 1, round(size * visits / max(visits - lack(size), visits / 3))))
        enough, in_vain = (size, 0) if lack(size) < lack(enough) else (enough, in_vain + 1)

    too_few, step = max((size for size in drafts if size < enough), default=sizes.start - 1), 1
    while enough - too_few > 1:
        size = max(enough - step, (too_few + enough) // 2)
        if lack(size) <= lack(enough):
            enough, step = size, 2 * step
        else:
            too_few = size
    around = [size for size in (enough - 1, enough, enough + 1) if size in sizes]
    return drafts[enough], [drafts.get(size) or draw(size) for size in around]


def first_guess(problem: TerritoryProblem) -> int:
    """Return how many reps the stops, loads and visits' lengths need."""
    client_set, options = problem.client_set, problem.options
    shift, routes = client_set.shift, problem.days_worked / problem.size * options.fleet
    needs, limits = [1.0], shift.limits
    if limits.max_stops:
        needs.append(client_set.visits.sum() / limits.max_stops / routes)
    if limits.capacity:
        demands = (visit.listing.demand for visit in client_set.number_of)
        needs.append(sum(one for one in demands if not limits.broken_by(1, one)) / limits.capacity / routes)
    if shift.end_time:
        day_s = shift.end_time - shift.start_time
        needs.append(DRIVING * client_set.visits @ client_set.visit_s.clip(max=day_s) / day_s / routes)
    return math.ceil(max(needs))


def size_of(draft: Draft) -> TeamSize:
    problem, visit_s = draft.problem, draft.problem.client_set.visit_s
    work_s = sum(rep_plan.tally.driving_s + visit_s[rep_plan.stops].sum() for rep_plan in draft.rep_plans)
    return TeamSize(
        reps=problem.size,
        length_m=math.fsum(tally.length_m for tally in draft.tallies),
        left_out=int(draft.crowded_out),
        longest_day_s=max(tally.longest_day_s for tally in draft.tallies),
        mean_day_s=float(work_s) / problem.days_worked / problem.options.fleet,
    )
