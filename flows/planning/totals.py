"""Adding routes up: a rep's week, the team's week, and the year."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from flows.plan import Rebalance, RepWeek, Route, Saving, Week, Year
from flows.settings import Settings

WEEKS_A_YEAR = 52
Travel = tuple[float, float]
"""Metres and seconds."""


def saving_of(before: Sequence[Travel], after: Sequence[Travel], settings: Settings) -> Saving:
    before_m, after_m = (math.fsum(metres for metres, _ in side) for side in (before, after))
    before_s, after_s = (math.fsum(seconds for _, seconds in side) for side in (before, after))
    saved_m = before_m - after_m
    return Saving(
        before_m=before_m,
        after_m=after_m,
        saved_m=saved_m,
        share=saved_m / before_m if before_m else 0.0,
        before_s=before_s,
        after_s=after_s,
        saved_s=before_s - after_s,
        money=_money(saved_m, settings),
    )


def _money(metres: float, settings: Settings) -> float | None:
    return None if settings.cost_per_km is None else metres / 1000 * settings.cost_per_km


def _total(figures: Iterable[float | None]) -> float | None:
    """Add figures up, unless one is missing: part of a sum would mislead."""
    known = list(figures)
    return None if None in known else math.fsum(figure or 0.0 for figure in known)


def week_of(
    week: int | None,
    starts_on: date | None,
    reps: Sequence[RepWeek],
    routes: Sequence[Route],
    settings: Settings,
) -> Week:
    savings = [rep.saving for rep in reps]
    rebalances = [rep.rebalance for rep in reps if rep.rebalance]
    return Week(
        week=week,
        starts_on=starts_on.isoformat() if starts_on else None,
        reps=tuple(reps),
        stops=sum(rep.stops for rep in reps),
        saving=saving_of(
            [(s.before_m, s.before_s) for s in savings], [(s.after_m, s.after_s) for s in savings], settings
        ),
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
    cycle: Sequence[int | None], cycle_start: date | None, today: date
) -> dict[int | None, date | None]:
    """Return the Monday on which each week next starts, the coming week first.

    A run on a Monday plans the week that starts that day. On any other day it plans the next.
    """
    if cycle_start is None:
        return dict.fromkeys(cycle)
    first = cycle_start - timedelta(days=cycle_start.weekday())
    coming = max(first, today + timedelta(days=-today.weekday() % 7))
    passed = (coming - first).days // 7
    return {cycle[(passed + n) % len(cycle)]: coming + timedelta(weeks=n) for n in range(len(cycle))}


def year_of(weeks: Sequence[Week], cycle_weeks: int, settings: Settings) -> Year:
    saved_m = math.fsum(week.saving.saved_m for week in weeks) / cycle_weeks * WEEKS_A_YEAR
    return Year(weeks=WEEKS_A_YEAR, saved_m=saved_m, money=_money(saved_m, settings))
