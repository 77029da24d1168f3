"""Warnings about the plan as a whole, each with the option that would help."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from flows.model.findings import REASONS, Findings
from flows.model.options import LONGEST_PLAUSIBLE_DAY_S, Sharing, WorkingDay
from flows.result import Route, Slot, hour_and_minute
from geo.clients import Listing
from geo.messages import Message, joined

MOST_DAYS_NAMED = 10
_DAY_S = 24 * 3600


def on_lack_of_room(found: Findings, sharing: Sharing) -> list[Message]:
    no_room = (REASONS["no-room"], REASONS["max-stops"], REASONS["capacity"])
    if sharing.rebalance or not any(entry.reason in no_room for entry in found.left_out):
        return []
    return [
        Message(
            "some clients do not fit in their day; --rebalance spreads them over the week, "
            "and --vehicles shares the day"
        )
    ]


def on_missing_room(found: Findings, working_day: WorkingDay) -> list[Message]:
    """Say how much more the days would have to hold, for each limit that leaves visits out."""

    def lost(reason: str) -> list[Listing]:
        return [entry.visit.listing for entry in found.left_out if entry.reason is REASONS[reason]]

    amounts = []
    if too_many := lost("max-stops"):
        amounts.append(Message("stops beyond --max-stops: {count}", count=len(too_many)))
    if too_heavy := lost("capacity"):
        load = f"{sum(listing.demand for listing in too_heavy):.10g}"
        amounts.append(Message("load beyond --capacity: {load}", load=load))
    if too_long := lost("no-room"):
        minutes = math.ceil(sum(map(working_day.minutes_at, too_long)))
        amounts.append(
            Message("minutes of visits beyond the hours, driving aside: {count}", count=minutes)
            if minutes
            else Message("stops beyond the hours: {count}", count=len(too_long))
        )
    return [Message("room is missing; {amounts}", amounts=joined(amounts, "; "))] if amounts else []


class Shift(NamedTuple):
    """How long one vehicle's day takes, and when it ends."""

    slot: Slot
    vehicle: int
    day_s: float
    finish: int

    @classmethod
    def of(cls, route: Route) -> "Shift":
        return cls(route.slot, route.vehicle, route.best.day_s, route.best.timetable.finish)


def on_long_days(shifts: Iterable[Shift], working_day: WorkingDay) -> list[Message]:
    """Name the days that no rep would work. One who sets `--end-time` has said how long a day may be."""
    if working_day.end_time is not None:
        return []
    long_days = [shift for shift in shifts if shift.day_s > LONGEST_PLAUSIBLE_DAY_S]
    warnings = [
        Message(
            "{route} takes {hours} hours and ends at {end}; "
            "--end-time limits the day, and --rebalance or --vehicles shares the work",
            route=shift.slot.label(shift.vehicle if shift.vehicle > 1 else None),
            hours=round(shift.day_s / 3600),
            end=_moment(shift.finish),
        )
        for shift in long_days[:MOST_DAYS_NAMED]
    ]
    if more := len(long_days[MOST_DAYS_NAMED:]):
        warnings.append(Message("more days that take over 12 hours: {count}", count=more))
    return warnings


def _moment(seconds: int) -> str:
    days, time = seconds // _DAY_S, hour_and_minute(seconds % _DAY_S)
    return f"{time} +{days}d" if days else time
