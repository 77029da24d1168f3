"""The result around days off. The regular plan stays in it, for all that outlasts these dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flows.model.calendar import Calendar, DayOff, MovedVisit
from flows.model.options import Sharing
from flows.model.roster import Day, Roster, Visit
from flows.result import Plan, Regular, RepWeek, Route, Skipped, Slot, Week
from flows.route.router import Routed, Router
from flows.summary.keys import Keys
from flows.summary.left_out import as_row
from flows.summary.reps import Rosters, as_one_team, comparisons, rep_week
from flows.summary.totals import week_of
from geo.messages import Message


@dataclass(frozen=True, kw_only=True)
class Detour:
    """What days off make of the regular roster."""

    today: Roster
    regular: Roster
    dated: Roster
    solved: Sequence[Routed]
    """The days of `dated` that are not the regular ones."""
    left_out: Mapping[Visit, str]

    def comes_from_afar(self, days: Sequence[Day]) -> bool:
        """Tell whether some dated days take over a visit of another week."""
        return any(self.regular.slots[visit].week != day.slot.week for day in days for visit in day.visits)

    def day_off(self, visit: Visit, calendar: Calendar) -> DayOff | None:
        slot = self.regular.slots[visit]
        return calendar.day_off(calendar.date_of(slot.week, slot.weekday))


def with_detour(plan: Plan, detour: Detour, sharing: Sharing, router: Router) -> Plan:
    """Return the plan with the routes and weeks that are driven. Its year stays that of regular weeks."""
    taken = [route.key for route in plan.routes] + [rep.key for rep in _rep_weeks(plan).values()]
    keys = Keys(plan.about.vehicles, taken)
    routes = _routes(plan, detour, keys)
    changed = {day.slot for day in set(detour.regular.days) ^ set(detour.dated.days)}
    changed |= {entry.day.slot for entry in detour.solved}
    replaced = tuple(route for route in plan.routes if route.slot in changed)
    touched = {slot.whole_week for slot in changed}
    weeks = _weeks(plan, routes, touched, detour, keys, sharing, router)
    regular_weeks = tuple(
        replace(week, reps=tuple(replace(rep, backdrop=None) for rep in week.reps)) for week in plan.weeks
    )
    warnings = (warning for entry in detour.solved for warning in entry.findings.warnings)
    return replace(
        plan,
        routes=tuple(routes),
        weeks=tuple(weeks),
        skipped=(*plan.skipped, *_skipped(plan.calendar, detour)),
        warnings=tuple(dict.fromkeys((*plan.warnings, *warnings))),
        regular=Regular(routes=replaced, weeks=regular_weeks),
    )


def _rep_weeks(plan: Plan) -> dict[Slot, RepWeek]:
    return {Slot(rep=rep.rep, week=w.week, weekday=None): rep for w in plan.weeks for rep in w.reps}


def _routes(plan: Plan, detour: Detour, keys: Keys) -> list[Route]:
    """Return a route for each dated day. One that takes the place of a regular route has its key."""
    routes = {(route.slot, route.vehicle): route for route in plan.routes}
    for entry in detour.solved:
        day, route = entry.day, entry.route
        if route:
            regular = routes.get((day.slot, day.vehicle))
            routes[day.slot, day.vehicle] = replace(
                route,
                key=regular.key if regular else keys.route(day),
                saving=route.saving and route.saving.priced(plan.about.cost_per_km),
                date=plan.calendar.date_of(route.week, route.weekday),
                moved_in=tuple(
                    MovedVisit(
                        id=visit.listing.id, name=visit.listing.name, row=visit.listing.row, day_off=off
                    )
                    for visit in day.visits
                    if (off := detour.day_off(visit, plan.calendar))
                ),
            )
    return [routes[day.slot, day.vehicle] for day in detour.dated.days]


def _weeks(
    plan: Plan,
    routes: Sequence[Route],
    touched: set[Slot],
    detour: Detour,
    keys: Keys,
    sharing: Sharing,
    router: Router,
) -> list[Week]:
    """Add up anew the weeks that days off touch. What `--rebalance` did is told of the regular week."""
    regular, cost_per_km = _rep_weeks(plan), plan.about.cost_per_km
    rosters, touched_weeks = Rosters(detour.today, None, detour.dated), {slot.week for slot in touched}
    everyone = dict.fromkeys([*detour.dated.by_rep_week(), *detour.today.by_rep_week()])
    rep_today = {visit: slot.rep for visit, slot in detour.today.slots.items()}
    is_team = sharing.territories or any(rep_today[v] != slot.rep for v, slot in detour.regular.slots.items())
    anew = [slot for slot in everyone if slot in touched or (is_team and slot.week in touched_weeks)]
    compared = comparisons(rosters, routes, router, anew)
    reps: dict[Slot, RepWeek] = {}
    for slot, days in detour.dated.by_rep_week().items():
        usual = regular.get(slot)
        if usual and slot not in touched:
            reps[slot] = usual
            continue
        key = usual.key if usual else keys.rep_week(slot)
        rep = rep_week(key, compared[slot], sharing, router, cost_per_km)
        from_afar = detour.comes_from_afar(days)
        reps[slot] = replace(
            rep,
            saving=replace(rep.saving, comparable=bool(usual and usual.saving.comparable and not from_afar)),
            notes=(*(usual.notes if usual else ()), _note(from_afar=from_afar)),
            rebalance=usual.rebalance if usual else None,
        )
    weeks, regular_weeks = [], {week.week: week for week in plan.weeks}
    for week in plan.calendar.weeks:
        usual_week = regular_weeks.get(week.week)
        if usual_week and week.week not in touched_weeks:
            weeks.append(usual_week)
        elif team := [rep for slot, rep in reps.items() if slot.week == week.week]:
            own = [route for route in routes if route.week == week.week]
            whole_today_m = (usual_week.today_m if usual_week else None) or 0.0
            unserved_m = max(0.0, whole_today_m - sum(rep.today_m or 0.0 for rep in team))
            total = week_of(week.week, week.starts_on, team, own, unserved_m, cost_per_km)
            if is_team:
                whole_team = [one for slot, one in compared.items() if slot.week == week.week]
                total = _as_a_team(
                    as_one_team(total, whole_team, sharing, router, cost_per_km), usual_week, detour
                )
            notes = dict.fromkeys((*(usual_week.notes if usual_week else ()), *total.notes))
            weeks.append(replace(total, notes=tuple(notes)))
    return weeks


def _as_a_team(total: Week, usual: Week | None, detour: Detour) -> Week:
    from_afar = detour.comes_from_afar([day for day in detour.dated.days if day.slot.week == total.week])
    comparable = bool(usual and usual.saving.comparable and not from_afar)
    saving, rebalance = replace(total.saving, comparable=comparable), usual.rebalance if usual else None
    return replace(total, saving=saving, notes=(_note(from_afar=from_afar),), rebalance=rebalance)


def _note(*, from_afar: bool) -> Message:
    if from_afar:
        return Message(
            "This week takes over visits from a day off in another week, so it cannot be compared with "
            "today's. The yearly figure is that of regular weeks."
        )
    return Message(
        "A day off changes this week's routes. They are compared with today's regular week, over the "
        "same visits. The yearly figure is that of regular weeks."
    )


def _skipped(calendar: Calendar, detour: Detour) -> list[Skipped]:
    """Return the visits that found no day, the highest priority first."""
    rows = []
    for visit, cause in detour.left_out.items():
        slot, off = detour.regular.slots[visit], detour.day_off(visit, calendar)
        date = calendar.date_of(slot.week, slot.weekday)
        name = off.title if off else Message("beside a day off")
        reason = Message("not visited on {date} ({name}): {cause}", date=str(date), name=name, cause=cause)
        rows.append((visit.listing.priority, replace(as_row(visit.listing, slot, reason), date=date)))
    rows.sort(key=lambda pair: (not pair[0], pair[0], pair[1].row, pair[1].date))
    return [row for _, row in rows]
