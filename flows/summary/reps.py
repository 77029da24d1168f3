"""Each rep's week: its routes, what they save together, and who changes day."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import polyline

from flows.result import Backdrop, Move, Rebalance, RepWeek, Route, Saving, Slot, Territory
from flows.roster import Day, Roster, Visit, driven, places_of, visits_by_client, visits_of
from flows.route.measuring import Travel, measure
from flows.route.router import Routed
from flows.summary.keys import Keys
from geo.clients import WEEKDAYS
from geo.legs import Streets
from geo.ruler import Ruler


def keyed_routes(routed: Iterable[Routed], keys: Keys, cost_per_km: float | None) -> list[Route]:
    """Return the routes that serve anyone, each with its key and its saving in money."""
    routes = [(entry.day, entry.route) for entry in routed if entry.route]
    return [
        replace(route, key=keys.route(day), saving=route.saving and route.saving.priced(cost_per_km))
        for day, route in routes
    ]


def rep_weeks(
    routes: Sequence[Route],
    today: Roster,
    reordered: Roster | None,
    planned: Roster,
    ruler: Ruler,
    keys: Keys,
    cost_per_km: float | None,
) -> dict[Slot, RepWeek]:
    """Sum up each rep's week that serves anyone. `reordered` is given where the weekdays were chosen."""
    routes_of: dict[Slot, list[Route]] = {}
    for route in routes:
        routes_of.setdefault(route.slot.whole_week, []).append(route)
    weeks_today, weeks_planned = today.by_rep_week(), planned.by_rep_week()
    weeks_reordered = reordered.by_rep_week() if reordered else {}

    summaries = {}
    for slot, own in routes_of.items():
        served = set(visits_of(weeks_planned[slot]))
        if all(route.saving for route in own):
            before = [Travel(route.saving.before_m, route.saving.before_s) for route in own if route.saving]
        else:
            before = [_travel(day, day.visits, served, ruler) for day in driven(weeks_today[slot])]
        saving = Saving.between(before, [(route.best.length_m, route.best.duration_s) for route in own])
        rebalance = None
        if reordered:
            days = zip(driven(weeks_today[slot]), weeks_reordered[slot], strict=True)
            rebalance = Rebalance(
                today_m=saving.before_m,
                reordered_m=math.fsum(
                    _travel(day, best.visits, served, ruler).length_m for day, best in days
                ),
                rebalanced_m=saving.after_m,
                moves=_moves(weeks_today[slot], planned),
                before=_territories(weeks_today[slot]),
                after=_territories(weeks_planned[slot]),
            )
        summaries[slot] = RepWeek(
            key=keys.rep_week(slot),
            rep=slot.rep,
            routes=tuple(route.key for route in own),
            stops=sum(len(route.best.stops) for route in own),
            proven_routes=sum(route.best.proven_optimal for route in own),
            saving=saving.priced(cost_per_km),
            rebalance=rebalance,
            backdrop=_backdrop(weeks_today[slot], ruler.streets),
        )
    return summaries


def _travel(day: Day, order: Sequence[Visit], served: set[Visit], ruler: Ruler) -> Travel:
    """Measure an order of a day's visits without those that the plan leaves out, to compare fairly."""
    kept = [visit for visit in order if visit in served]
    if not kept:
        return Travel(0.0, 0.0)
    measured = measure(ruler, day.ends, day.visits)
    return measured.travel(measured.order_of(kept))


def _moves(week: Sequence[Day], planned: Roster) -> tuple[Move, ...]:
    """Return the clients who had a day and get another."""
    moves = []
    for weekday_of in visits_by_client(week):
        new_days = {planned.slots[visit].weekday for visit in weekday_of if visit in planned.slots}
        before = tuple(day for day in WEEKDAYS if day in weekday_of.values())
        after = tuple(day for day in WEEKDAYS if day in new_days)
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
