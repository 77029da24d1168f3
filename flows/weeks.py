"""The cycle that a sheet's week numbers stand for. Adding the same number to all of them changes nothing."""

from collections.abc import Sequence
from itertools import pairwise

from geo.clients import Listing

WEEKS_A_YEAR = 52


def cycle_of(listings: Sequence[Listing]) -> tuple[int | None, ...]:
    """Return the weeks from the first that the sheet names to the last, and any more that the rows imply."""
    named = sorted({week for listing in listings for week in listing.weeks})
    if not named:
        return (None,)
    weeks = _span(named)
    patterns = {listing.weeks for listing in listings}
    # Beside clients of every week, those of one numbered week are visited every other week at most.
    least = 2 if () in patterns else 1
    length = max(len(weeks), least, *(_period([weeks.index(week) for week in own]) for own in patterns))
    missing = length - len(weeks)
    if 0 < weeks[0] - 1 <= missing:
        # Weeks "2 e 4" are those of a cycle from 1 to 4, and not from 2 to 5.
        weeks = [*range(1, weeks[0]), *weeks]
    return (*weeks, *range(weeks[-1] + 1, weeks[-1] + 1 + length - len(weeks)))


def _span(named: Sequence[int]) -> list[int]:
    """Return the weeks from the first to the last. Calendar weeks may run through New Year: 51, 52, 1, 2."""
    for before, after in pairwise(named):
        if after - before > WEEKS_A_YEAR // 2:
            return [*range(after, max(WEEKS_A_YEAR, named[-1]) + 1), *range(1, before + 1)]
    return [*range(named[0], named[-1] + 1)]


def _period(places: Sequence[int]) -> int:
    """Return the weeks that evenly spaced visits take to come round: 4 for weeks 1 and 3. Else 0."""
    steps = {after - before for before, after in pairwise(sorted(places))}
    return steps.pop() * len(places) if len(steps) == 1 else 0
