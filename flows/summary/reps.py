"""Each rep's week: its routes, what they save together, and who changes day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polyline

from flows.result import Backdrop, Move, Rebalance, RepWeek, Route, Saving, Slot, Territory, Travel, Trip
from flows.roster import Day, Roster, driven, places_of, visits_by_client, visits_of
from flows.route.router import Router
from flows.rules import Sharing
from flows.summary.notes import Comparison, notes_on, why_not_comparable
from geo.clients import WEEKDAYS
from geo.legs import Streets


@dataclass(frozen=True)
class RepDays:
    """One rep's week at each stage of planning."""

    today: Sequence[Day]
    reordered: Sequence[Day] | None
    """Today's routes in their best order. Only where the weekdays were chosen anew."""
    planned: Sequence[Day]


@dataclass(frozen=True)
class Rosters:
    today: Roster
    reordered: Roster | None
    planned: Roster

    def by_rep_week(self) -> dict[Slot, RepDays]:
        """Return each rep's week in which anyone is visited."""
        today = self.today.by_rep_week()
        reordered = self.reordered.by_rep_week() if self.reordered else {}
        return {
            slot: RepDays(today.get(slot, []), reordered.get(slot), planned)
            for slot, planned in self.planned.by_rep_week().items()
        }


def rep_week(
    key: str,
    days: RepDays,
    routes: Sequence[Route],
    sharing: Sharing,
    router: Router,
    cost_per_km: float | None,
) -> RepWeek:
    current = {(route.slot, route.vehicle): route.current for route in routes}
    whole_today = [current.get((day.slot, day.vehicle)) or router.time(day) for day in driven(days.today)]
    week = Comparison(
        today=days.today,
        planned=days.planned,
        routes=routes,
        whole_today=[trip.travel for trip in whole_today],
        is_late_today=not all(trip.on_time for trip in whole_today),
    )
    before = _served_part(driven(days.today), days.planned, router, whole_today)
    saving = Saving.between(before, [route.best.travel for route in routes]).priced(cost_per_km)
    saving = replace(saving, comparable=why_not_comparable(week) is None)
    return RepWeek(
        key=key,
        rep=routes[0].rep,
        routes=tuple(route.key for route in routes),
        stops=sum(len(route.best.stops) for route in routes),
        proven_routes=sum(route.best.proven_optimal for route in routes),
        today_m=math.fsum(trip.length_m for trip in whole_today),
        saving=saving,
        notes=notes_on(week, saving, saving.saved(router.aim.minimize), sharing),
        rebalance=_rebalance(days, saving, router),
        backdrop=_backdrop(days.today or days.planned, router.ruler.streets),
    )


def _served_part(
    days: Sequence[Day], planned: Sequence[Day], router: Router, whole: Sequence[Trip] = ()
) -> list[Travel]:
    """Measure days without the visits that the plan leaves out. `whole` has them with those, if known."""
    served, parts = set(visits_of(planned)), []
    for number, day in enumerate(days):
        kept = tuple(visit for visit in day.visits if visit in served)
        if whole and kept == day.visits:
            parts.append(whole[number].travel)
        elif kept:
            parts.append(router.time(replace(day, visits=kept)).travel)
    return parts


def _rebalance(days: RepDays, saving: Saving, router: Router) -> Rebalance | None:
    if days.reordered is None:
        return None
    return Rebalance(
        today_m=saving.before_m,
        reordered_m=math.fsum(part.length_m for part in _served_part(days.reordered, days.planned, router)),
        rebalanced_m=saving.after_m,
        moves=_moves(days),
        before=_territories(days.today),
        after=_territories(days.planned),
    )


def _moves(days: RepDays) -> tuple[Move, ...]:
    """Return the clients who had a day and get another."""
    new_day = {visit: day.slot.weekday for day in days.planned for visit in day.visits}
    moves = []
    for weekday_of in visits_by_client(days.today):
        before = tuple(day for day in WEEKDAYS if day in weekday_of.values())
        after = tuple(day for day in WEEKDAYS if day in map(new_day.get, weekday_of))
        if before and not set(after) <= set(before):
            who = next(iter(weekday_of)).listing
            moves.append(Move(id=who.id, name=who.name, lat=who.lat, lon=who.lon, before=before, after=after))
    return tuple(moves)


def _territories(week: Sequence[Day]) -> tuple[Territory, ...]:
    points: dict[str | None, list[tuple[float, float]]] = {}
    for day in week:
        points.setdefault(day.slot.weekday, []).extend((v.listing.lon, v.listing.lat) for v in day.visits)
    return tuple(Territory(weekday=weekday, points=tuple(spots)) for weekday, spots in points.items())


def _backdrop(week: Sequence[Day], streets: Streets | None) -> Backdrop | None:
    lines = streets.backdrop(places_of(week)) if streets else ()
    encoded = [(main, polyline.encode(list(line.coords), 5, geojson=True)) for main, line in lines]
    if not encoded:
        return None
    return Backdrop(
        main=tuple(line for main, line in encoded if main),
        minor=tuple(line for main, line in encoded if not main),
    )
