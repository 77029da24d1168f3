"""Which dates a run plans, and which of them are days off."""

from datetime import date, timedelta

from flows.model.calendar import Calendar, CalendarWeek
from flows.model.days_off import DaysOff
from flows.model.weeks import Cycle, coming_monday, monday_of
from geo.errors import InputError
from geo.messages import Message


def calendar_for(cycle: Cycle, cycle_start: date | None, as_of: date, off: DaysOff) -> Calendar:
    """Return one whole cycle from the coming Monday, or from its start if that is later.

    For a single week any start will do. Without one, several weeks have no dates, and so no days off.
    """
    if cycle_start is None and len(cycle) > 1 and not off.asked_for:
        return Calendar(weeks=tuple(CalendarWeek(week=week, starts_on=None) for week in cycle))
    if cycle_start is None and len(cycle) > 1:
        raise InputError(
            Message(
                "--holidays and --days-off need to know which of the {count} weeks comes when; "
                "give a day of the first week with --cycle-start",
                count=len(cycle),
            )
        )
    first = monday_of(cycle_start or as_of)
    coming = max(first, coming_monday(as_of))
    passed = (coming - first).days // 7
    weeks = (
        CalendarWeek(week=cycle[(passed + n) % len(cycle)], starts_on=coming + timedelta(weeks=n))
        for n in range(len(cycle))
    )
    dates = [coming + timedelta(days=n) for n in range(7 * len(cycle))]
    return Calendar(weeks=tuple(weeks), days_off=off.among(dates))
