"""The weekdays on which each rep of a team works."""

from collections import Counter
from collections.abc import Iterator, Sequence

from flows.assign.problem import Terms
from flows.assign.workdays import MONDAY_TO_FRIDAY, lacks_room, suits, working_days
from flows.model.roster import Roster
from flows.result import Choices
from geo.clients import Listing


def weekdays_of(
    reps: Sequence[str], today: Roster, terms: Terms, visits_a_week: float, *, may_hire: bool
) -> dict[str, tuple[str, ...]]:
    """Return each rep's days in the sheet. A rep who has no clients today takes the most common.

    Everyone also gets Monday to Friday where nobody's days suit a client who needs a rep, or where the whole
    team lacks room and may not hire.
    """
    sharing = terms.sharing
    days: dict[str | None, set[str | None]] = {}
    rows: dict[str | None, list[Listing]] = {}
    for day in today.days:
        rep = day.slot.rep if day.slot.rep in reps else None
        days.setdefault(rep, set()).add(day.slot.weekday)
        rows.setdefault(rep, []).extend(visit.listing for visit in day.visits)
    # A plan may leave a working day empty. Feeding its workbook back does not make that a day off.
    for rep, used, offered in _in_the_last_plan(terms.anchor):
        if days.get(rep) == used:
            days[rep] = set(offered)
    ((usual, _),) = Counter(map(frozenset, days.values())).most_common(1)
    own = {rep: working_days(days.get(rep, usual), rows.get(rep, ()), sharing) for rep in reps}

    weeks = set(own.values())
    is_one_shut_out = any(
        suits(MONDAY_TO_FRIDAY, row) and not any(suits(week, row) for week in weeks)
        for row in rows.get(None, ())
    )
    everyone = [visit.listing for visit in today.slots]
    is_full = lacks_room(sum(map(len, own.values())), everyone, visits_a_week, sharing)
    if is_one_shut_out or (is_full and not may_hire):
        return {rep: working_days((*week, *MONDAY_TO_FRIDAY), (), sharing) for rep, week in own.items()}
    return own


def _in_the_last_plan(anchor: Choices | None) -> Iterator[tuple[str, set[str | None], Sequence[str]]]:
    """Yield each rep with the weekdays that its clients got, and those that it could have worked."""
    if anchor and anchor.team:
        used: dict[str | None, set[str | None]] = {}
        for choice in anchor.clients:
            used.setdefault(choice.rep, set()).update(visit.weekday for visit in choice.visits)
        for rep, offered in zip(anchor.team.reps, anchor.team.weekdays, strict=False):
            yield rep, used.get(rep, set()), offered
