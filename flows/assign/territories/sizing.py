"""`--reps auto`: the smallest team whose days have room for every visit."""

import math
from collections.abc import Callable

from flows.assign.territories.draft import Draft
from flows.assign.territories.problem import Brief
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
        visits = int(drafts[size].brief.portfolio.visits.sum())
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


def first_guess(brief: Brief) -> int:
    """Return the reps that the stops, the loads and the visits' lengths ask for. Any brief will do."""
    portfolio, sharing = brief.portfolio, brief.portfolio.terms.sharing
    hours, routes = portfolio.working_day, brief.days_worked / brief.size * sharing.fleet
    needs = [1.0]
    if sharing.max_stops:
        needs.append(portfolio.visits.sum() / sharing.max_stops / routes)
    if sharing.capacity:
        demands = (visit.listing.demand for visit in portfolio.number_of)
        needs.append(sum(one for one in demands if one <= sharing.capacity) / sharing.capacity / routes)
    if hours.end_time:
        day_s = hours.end_time - hours.start_time
        needs.append(DRIVING * portfolio.visits @ portfolio.visit_s.clip(max=day_s) / day_s / routes)
    return math.ceil(max(needs))


def size_of(draft: Draft) -> TeamSize:
    portfolio, beats = draft.brief.portfolio, draft.beats
    work_s = sum(beat.tally.driving_s + portfolio.visit_s[beat.stops].sum() for beat in beats)
    return TeamSize(
        reps=draft.brief.size,
        length_m=math.fsum(beat.tally.length_m for beat in beats),
        left_out=int(draft.crowded_out),
        longest_day_s=max(beat.tally.longest_day_s for beat in beats),
        mean_day_s=float(work_s) / draft.brief.days_worked / portfolio.terms.sharing.fleet,
    )
