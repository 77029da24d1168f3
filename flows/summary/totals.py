"""Adding routes up: the team's week, and the year."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from flows.model.calendar import Calendar, CalendarWeek
from flows.model.weeks import WEEKS_A_YEAR, coming_monday, monday_of
from flows.result import Rebalance, RepWeek, Route, Saving, Week, Year, price


def _total(figures: Iterable[float | None]) -> float | None:
    """Add figures up, unless one is missing: part of a sum would mislead."""
    known = list(figures)
    return None if None in known else math.fsum(figure or 0.0 for figure in known)


def week_of(
    week: int | None,
    starts_on: date | None,
    reps: Sequence[RepWeek],
    routes: Sequence[Route],
    unserved_m: float,
    cost_per_km: float | None,
) -> Week:
    """Add up the team's week. `unserved_m` is what reps drive today whom the plan gives no route."""
    saving = Saving.between([rep.saving.before for rep in reps], [rep.saving.after for rep in reps])
    rebalances = [rep.rebalance for rep in reps if rep.rebalance]
    return Week(
        week=week,
        starts_on=starts_on.isoformat() if starts_on else None,
        reps=tuple(reps),
        stops=sum(rep.stops for rep in reps),
        today_m=_total([unserved_m, *(rep.today_m for rep in reps)]),
        saving=replace(saving.priced(cost_per_km), comparable=all(rep.saving.comparable for rep in reps)),
        notes=tuple(dict.fromkeys(note for rep in reps for note in rep.notes)),
        rebalance=Rebalance(
            today_m=math.fsum(r.today_m for r in rebalances),
            reordered_m=math.fsum(r.reordered_m for r in rebalances),
            rebalanced_m=math.fsum(r.rebalanced_m for r in rebalances),
        )
        if rebalances
        else None,
        straight_plan_m=_total(route.straight_plan_m for route in routes),
        straight_plan_s=_total(route.straight_plan_s for route in routes),
        thesis_plan_extra_m=_total(route.formula.thesis_plan_extra_m for route in routes),
    )


def calendar(
    cycle: Sequence[int | None], cycle_start: date | None, run_date: date
) -> dict[int | None, date | None]:
    """Return the Monday on which each week next starts, the coming week first.

    A run on a Monday plans the week that starts that day. On any other day it plans the next.
    """
    if cycle_start is None:
        return dict.fromkeys(cycle)
    first = monday_of(cycle_start)
    coming = max(first, coming_monday(run_date))
    passed = (coming - first).days // 7
    return {cycle[(passed + n) % len(cycle)]: coming + timedelta(weeks=n) for n in range(len(cycle))}


def calendar_of(mondays: Mapping[int | None, date | None]) -> Calendar:
    return Calendar(weeks=tuple(CalendarWeek(week=week, starts_on=day) for week, day in mondays.items()))


def year_of(weeks: Sequence[Week], cycle_weeks: int, cost_per_km: float | None) -> Year:
    saved_m = math.fsum(week.saving.saved_m for week in weeks) / cycle_weeks * WEEKS_A_YEAR
    return Year(
        weeks=WEEKS_A_YEAR, cycle_weeks=cycle_weeks, saved_m=saved_m, money=price(saved_m, cost_per_km)
    )
