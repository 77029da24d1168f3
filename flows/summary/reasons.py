"""Which rule really keeps a visit out. Each is lifted in turn, to see whether the visit would then fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flows.model.findings import REASONS, LeftOut
from flows.model.options import WorkingDay
from flows.model.roster import Day, Roster, Visit, places_of
from flows.result import hour_and_minute
from flows.route.measuring import Measured, measure
from flows.route.router import Router
from flows.route.timing import timed_trip
from geo.messages import Message

# Trying takes time. Past these, a reason names all the rules that may bind.
MOST_VISITS_TRIED = 200
MOST_GAPS_TRIED = 40


def explained(
    left_out: Sequence[LeftOut], today: Roster, planned: Roster, router: Router
) -> tuple[LeftOut, ...]:
    """Give each visit that is left out for lack of time a reason that names the rule, and its option."""
    todays_days, planned_days, planned_weeks = today.by_slot(), planned.by_slot(), planned.by_rep_week()
    entries = []
    for number, entry in enumerate(left_out):
        reason, tried = entry.reason, number < MOST_VISITS_TRIED
        days = planned_days.get(entry.slot) or planned_weeks.get(entry.slot.whole_week, [])
        if reason is REASONS["unreachable"] and entry.slot in todays_days:
            alone = replace(todays_days[entry.slot][0], visits=())
            reason = _why_not_alone(entry.visit, alone, router, tried=tried)
        elif reason is REASONS["no-room"]:
            reason = _why_no_room(entry.visit, days, router, tried=tried)
        elif reason is REASONS["max-stops"] and tried and _is_late_anywhere(entry.visit, days, router):
            reason = Message(
                "does not fit within --max-stops; and in the planned order it also {reason}",
                reason=_why_no_room(entry.visit, days, router, tried=True),
            )
        entries.append(replace(entry, reason=reason))
    return tuple(entries)


def _why_not_alone(visit: Visit, day: Day, router: Router, *, tried: bool) -> Message:
    hours, windows = router.working_day, visit.listing.windows_s
    lifted = _rule_that_binds(visit, [day], router) if tried else None
    if lifted == "end":
        return Message(
            "cannot be served, even alone, in a day that ends at {end}; see --end-time",
            end=hour_and_minute(hours.end_time or 0),
        )
    if lifted == "lunch":
        return Message("cannot be served, even alone, around the lunch break; see --lunch and --lunch-min")
    if windows and (windows[-1][1] < hours.start_time or lifted == "start"):
        return Message(
            "cannot be served, even alone: it closes at {closes}, and the day starts at {start}; "
            "see --start-time",
            closes=hour_and_minute(windows[-1][1]),
            start=hour_and_minute(hours.start_time),
        )
    return REASONS["unreachable"]


def _why_no_room(visit: Visit, days: Sequence[Day], router: Router, *, tried: bool) -> Message:
    hours = router.working_day
    if hours.end_time is not None and not _has_windows(visit, days):
        lifted: str | None = "end"
    elif hours.end_time is None and hours.lunch is None:
        lifted = None
    elif tried:
        lifted = _rule_that_binds(visit, days, router)
    else:
        return REASONS["no-room"]
    if lifted == "end":
        return Message(
            "does not fit in a day that ends at {end}; see --end-time",
            end=hour_and_minute(hours.end_time or 0),
        )
    if lifted == "lunch":
        return Message("does not fit in with the others around the lunch break; see --lunch and --lunch-min")
    if lifted == "end and lunch":
        return REASONS["no-room"]
    return Message("does not fit in with the clients' opening hours; --ignore-hours plans without them")


def _lifted(hours: WorkingDay) -> Iterator[tuple[str, WorkingDay]]:
    """Yield the working day without each of its rules."""
    if hours.end_time is not None:
        yield "end", replace(hours, end_time=None)
    if hours.lunch:
        yield "lunch", replace(hours, lunch=None)
    yield "start", replace(hours, start_time=0)
    if hours.end_time is not None and hours.lunch:
        yield "end and lunch", replace(hours, end_time=None, lunch=None)


def _rule_that_binds(visit: Visit, days: Sequence[Day], router: Router) -> str | None:
    """Return the first rule without which the visit would fit into one of the days, as they are ordered."""
    trials = _trials(visit, days, router)
    return next((rule for rule, hours in _lifted(router.working_day) if _any_on_time(trials, hours)), None)


def _is_late_anywhere(visit: Visit, days: Sequence[Day], router: Router) -> bool:
    hours = router.working_day
    if not days or (hours.end_time is None and not _has_windows(visit, days)):
        return False
    return not _any_on_time(_trials(visit, days, router), hours)


def _has_windows(visit: Visit, days: Sequence[Day]) -> bool:
    return any(place.windows_s for place in (visit.listing, *places_of(days)))


def _any_on_time(trials: Sequence[tuple[Measured, list[int]]], hours: WorkingDay) -> bool:
    return any(timed_trip(measured, order, hours).on_time for measured, order in trials)


def _trials(visit: Visit, days: Sequence[Day], router: Router) -> list[tuple[Measured, list[int]]]:
    """Return the days' orders, with the visit put into each of their gaps in turn."""
    trials = []
    for day in days:
        measured, visits = measure(router.ruler, day.ends, (*day.visits, visit)), day.visits
        orders = [measured.order_of((*visits[:gap], visit, *visits[gap:])) for gap in _gaps(len(visits))]
        trials += [(measured, order) for order in orders]
    return trials


def _gaps(stops: int) -> range:
    """Return places in a route at which to try a visit, spread over the day and starting from its end."""
    return range(stops, -1, -(1 + stops // MOST_GAPS_TRIED))
