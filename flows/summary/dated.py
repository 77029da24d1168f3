"""Totals and notes for a week that days off change. Its `--rebalance` figures are the regular week's."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from flows.dated.plan import DatedPlan
from flows.model.roster import Day
from flows.result import RepWeek, Week
from geo.messages import Message

Total = TypeVar("Total", Week, RepWeek)


def beside_the_regular(week: Week, regular: Week | None, dated: DatedPlan) -> Week:
    days = [entry.day for entry in dated.days if entry.day.slot.week == week.week]
    changed = {slot.rep for slot in dated.changed if slot.week == week.week}
    usual = {rep.rep: rep for rep in regular.reps} if regular else {}
    reps = (
        _noted(rep, usual.get(rep.rep), (day for day in days if day.slot.rep == rep.rep), dated)
        if rep.rep in changed
        else usual[rep.rep]
        for rep in week.reps
    )
    return replace(_noted(week, regular, days, dated), reps=tuple(reps))


def _noted(total: Total, regular: Total | None, days: Iterable[Day], dated: DatedPlan) -> Total:
    from_another_week = any(
        dated.regular_slots[visit].week != day.slot.week for day in days for visit in day.visits
    )
    note = Message(
        "A day off changes this week's routes. They are compared with today's regular week, over the "
        "same visits. The yearly figure is that of regular weeks."
    )
    if from_another_week:
        note = Message(
            "This week takes over visits from a day off in another week, so it cannot be compared with "
            "today's. The yearly figure is that of regular weeks."
        )
    comparable = bool(regular and regular.saving.comparable and not from_another_week)
    return replace(
        total,
        saving=replace(total.saving, comparable=comparable),
        notes=(*(regular.notes if regular else ()), note),
        rebalance=regular.rebalance if regular else None,
    )
