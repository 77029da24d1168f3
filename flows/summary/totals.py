"""Adding routes up: the team's week, and the year."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from flows.model.calendar import Calendar, CalendarWeek
from flows.model.options import PlanOptions
from flows.model.slot import Slot
from flows.model.weeks import WEEKS_A_YEAR
from flows.result import Rebalance, RepWeek, Route, Saving, Travel, Week, Year, price
from flows.route.router import Router
from flows.summary.keys import Keys
from flows.summary.notes import Comparison
from flows.summary.reps import as_one_team, rep_week


def _total(figures: Iterable[float | None]) -> float | None:
    """Add figures up, unless one is missing: part of a sum would mislead."""
    known = list(figures)
    return None if None in known else math.fsum(figure or 0.0 for figure in known)


def weeks_of(
    calendar: Calendar,
    keys: Keys,
    options: PlanOptions,
    router: Router,
    cost_per_km: float | None,
    compared: Mapping[Slot, Comparison],
    routes: Sequence[Route],
) -> list[Week]:
    """Add up each week that has a route, the coming one first."""
    weeks = []
    reps = {
        slot: rep_week(keys.rep_week(slot), one, options, router, cost_per_km)
        for slot, one in compared.items()
        if one.planned
    }
    for week in calendar.weeks:
        if team := [rep for slot, rep in reps.items() if slot.week == week.week]:
            own = [route for route in routes if route.week == week.week]
            everyone = [one for slot, one in compared.items() if slot.week == week.week]
            unserved_m = sum(
                trip.length_m for one in everyone if not one.planned for trip in one.whole_current
            )
            total = _week(week, team, own, unserved_m, cost_per_km)
            if options.territories or any(one.trades_clients or one.rosters.in_own_weeks for one in everyone):
                total = as_one_team(total, everyone, options, router, cost_per_km)
            weeks.append(total)
    return weeks


def _week(
    week: CalendarWeek,
    reps: Sequence[RepWeek],
    routes: Sequence[Route],
    unserved_m: float,
    cost_per_km: float | None,
) -> Week:
    """Add up the team's week. `unserved_m` is the current driving of reps who get no route."""
    saving = Saving.between([rep.saving.before for rep in reps], [rep.saving.after for rep in reps])
    rebalances = [rep.rebalance for rep in reps if rep.rebalance]
    return Week(
        week=week.week,
        starts_on=week.starts_on.isoformat() if week.starts_on else None,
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


def mean_week(
    compared: Iterable[Comparison], weeks: Sequence[Week], count: int, cost_per_km: float | None
) -> Saving:
    """Return the saving of an average week, in a cycle of `count` weeks."""
    cycle = Comparison.of_team(list(compared))
    sides = cycle.served_current, [route.best.travel for route in cycle.routes]
    saving = Saving.between(*([Travel(*(part / count for part in trip)) for trip in side] for side in sides))
    return replace(saving.priced(cost_per_km), comparable=all(week.saving.comparable for week in weeks))


def year_of(weeks: Sequence[Week], mean: Saving | None, cycle_weeks: int, cost_per_km: float | None) -> Year:
    saved_m = (
        mean.saved_m if mean else math.fsum(w.saving.saved_m for w in weeks) / cycle_weeks
    ) * WEEKS_A_YEAR
    return Year(
        weeks=WEEKS_A_YEAR, cycle_weeks=cycle_weeks, saved_m=saved_m, money=price(saved_m, cost_per_km)
    )
