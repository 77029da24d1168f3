"""Which weekdays each rep works: `--working-days`, or else those on which the rep has routes."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flows.model.options import PlanOptions
from flows.model.roster import Day, Roster, group_days, visits_of
from flows.model.shift import Ends
from flows.model.slot import Slot
from flows.model.team import Team
from flows.model.weeks import in_week_order
from geo.clients import WEEKDAYS, Listing

MONDAY_TO_FRIDAY = WEEKDAYS[:5]


class LastWeekdays(NamedTuple):
    """A rep's weekdays in the last plan: those with visits (`used`), and all working days (`worked`).

    If that plan's workbook is the next input, a working day that it left empty must stay a working day.
    """

    used: set[str | None]
    worked: Sequence[str]


Earlier = Mapping[str | None, LastWeekdays]


def keeping_days(team: Team, roster: Roster, options: PlanOptions) -> Team:
    """Return the team for a run that keeps each client's weekdays."""
    working: dict[str | None, dict[str | None, tuple[str, ...]]] = {}
    for driver, days in roster.by_driver().items():
        working.setdefault(driver.rep, {})[driver.route] = _worked(_used(days), (), options)
    return replace(team, working_days=working)


def choosing_days(team: Team, current: Roster, options: PlanOptions, earlier: Earlier) -> Team:
    """Return the team for `--rebalance`, or for a move by hand.

    A rep also gets Monday to Friday where its own days lack room, or do not suit one of its clients.
    """
    working: dict[str | None, dict[str | None, tuple[str, ...]]] = {}
    for group, days in current.cycle_groups().items():
        used = _used(days, None if group.route else earlier.get(group.rep))
        is_full = _lacks_room(len(used - {None}), days, current, options)
        own = _worked(used, days, options, is_full=is_full) if any(used) or options.rebalance else ()
        working.setdefault(group.rep, {})[group.route] = own
    ends = ends_by_rep(current) if options.rebalance else {}
    return replace(
        team, reps=tuple(r for r in team.reps if r in working), working_days=working, fixed_ends=ends
    )


def in_territories(
    reps: Sequence[str], current: Roster, options: PlanOptions, earlier: Earlier, *, may_hire: bool
) -> dict[str, tuple[str, ...]]:
    """Return each rep's working days for `--territories`. A rep without clients gets the most common set.

    Everyone also gets Monday to Friday where nobody's days suit a client who needs a rep, or where the whole
    team lacks room and may not hire.
    """
    routes = group_days(current.days, lambda slot: slot.rep if slot.rep in reps else None)
    used = {rep: _used(days, earlier.get(rep)) for rep, days in routes.items()}
    ((usual, _),) = Counter(map(frozenset, used.values())).most_common(1)
    own = {rep: _worked(used.get(rep, usual), routes.get(rep, ()), options) for rep in reps}
    weeks = set(own.values())
    suits_no_rep = any(
        _suits(MONDAY_TO_FRIDAY, visit.listing) and not any(_suits(week, visit.listing) for week in weeks)
        for visit in visits_of(routes.get(None, ()))
    )
    is_full = not may_hire and _lacks_room(sum(map(len, own.values())), current.days, current, options)
    return {rep: _worked(week, (), options, is_full=is_full or suits_no_rep) for rep, week in own.items()}


def ends_by_rep(roster: Roster) -> dict[str | None, dict[Slot, Ends]]:
    ends: dict[str | None, dict[Slot, Ends]] = {}
    for day in roster.days:
        ends.setdefault(day.slot.rep, {})[day.slot] = day.ends
    return ends


def fullest_week(days: Sequence[Day], weeks: int) -> float:
    """Return the visits of the fullest week, if the open weeks are chosen to keep it smallest."""
    stated = Counter(day.slot.week for day in days for visit in day.visits if not visit.has_open_week)
    return max([len(visits_of(days)) / weeks, *stated.values()])


def _used(days: Iterable[Day], last: LastWeekdays | None = None) -> set[str | None]:
    used = {day.slot.weekday for day in days}
    return set(last.worked) if last and used == last.used else used


def _worked(
    used: Iterable[str | None], routes: Iterable[Day], options: PlanOptions, *, is_full: bool = False
) -> tuple[str, ...]:
    days = {day for day in options.working_days or used if day}
    if not options.working_days and (
        len(days) < 2 or is_full or not all(_suits(days, visit.listing) for visit in visits_of(routes))
    ):
        days.update(MONDAY_TO_FRIDAY)
    return in_week_order(days)


def _lacks_room(weekdays: int, days: Sequence[Day], roster: Roster, options: PlanOptions) -> bool:
    """Tell whether the fullest week of these days breaks their limits, if spread over so many weekdays."""
    visits, stops = visits_of(days), fullest_week(days, len(roster.cycle))
    load = sum(visit.listing.demand for visit in visits) * stops / len(visits)
    return bool(days[0].shift.limits.broken_by(stops, load, weekdays * options.fleet))


def _suits(days: Collection[str], row: Listing) -> bool:
    """Tell whether these weekdays include one of a client's allowed days, and are enough for its visits."""
    has_no_allowed_day = row.allowed_days and set(days).isdisjoint(row.allowed_days)
    is_too_often = row.frequency and row.frequency.per_week > len(days)
    return not (has_no_allowed_day or is_too_often)
