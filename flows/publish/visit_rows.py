"""The rows of `visits.xlsx`: the client sheet in its new order, such that it can be read again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flows.plan import Place, Route, Skipped
from flows.publish.itinerary import itinerary
from flows.publish.words import Words

Cell = str | float | None

FIELDS = (
    *("id", "name", "address", "type", "rep", "week", "weekday", "vehicle", "order", "lat", "lon"),
    *("opens", "closes", "opens2", "closes2", "service_min", "allowed_days"),
)
COMPUTED = ("leg_km", "arrive", "wait_min", "leave", "previous_order", "note")


@dataclass(frozen=True)
class Row:
    """The values of our columns, and of the user's."""

    cells: Mapping[str, Cell]
    extra: Mapping[str, str]
    starts_route: bool = False
    skipped: bool = False


def visit_rows(routes: Sequence[Route], skipped: Sequence[Skipped], t: Words) -> list[Row]:
    """Return the depots and homes, then every visit, then the rows that are on no route."""
    rows = [row for kind in ("depot", "home") for row in _bases(routes, kind, t)]
    several_vehicles = any(route.vehicle > 1 for route in routes)
    for route in routes:
        slot = _slot(route, t) | {"vehicle": route.vehicle if several_vehicles else None}
        for stop in itinerary(route, route.best):
            if stop.call:
                computed = {
                    "order": stop.order,
                    "leg_km": round((stop.leg_m or 0) / 1000, 3),
                    "arrive": t.clock(stop.call.arrive),
                    "wait_min": round(stop.call.wait_s / 60, 1),
                    "leave": t.clock(stop.call.leave),
                    "previous_order": stop.current_order,
                }
                rows.append(Row(_typed(stop.place, t) | slot | computed, stop.place.extra, stop.order == 1))
    for row in skipped:
        cells = {
            "id": row.id,
            "name": row.name,
            **row.cells,
            "note": t("left_out_because", reason=row.reason),
        }
        rows.append(Row(cells, row.extra, skipped=True))
    return rows


def _slot(route: Route, t: Words) -> dict[str, Cell]:
    return {"rep": route.rep, "week": route.week, "weekday": route.weekday and t.weekday(route.weekday)}


def _typed(place: Place, t: Words) -> dict[str, Cell]:
    cells: dict[str, Cell] = {
        "id": place.id,
        "name": place.name,
        "address": place.address,
        "type": place.kind,
        "lat": place.lat,
        "lon": place.lon,
        "service_min": place.service_min or None,
        "allowed_days": ", ".join(map(t.weekday, place.allowed_days)),
    }
    for suffix, (opens, closes) in zip(("", "2"), place.windows, strict=False):
        cells[f"opens{suffix}"] = opens.removesuffix(":00")
        cells[f"closes{suffix}"] = closes.removesuffix(":00")
    return cells


def _bases(routes: Sequence[Route], kind: str, t: Words) -> Iterator[Row]:
    """Write the depots, or the homes, in as few rows as still give each route its own."""

    def rows(group: Sequence[Route], named: tuple[str, ...]) -> Iterator[Row]:
        bases = [next((place for place in route.places if place.kind == kind), None) for route in group]
        finer = [name for name in ("rep", "weekday", "week") if name not in named]
        if finer and any(base != bases[0] for base in bases):
            parts = defaultdict(list)
            for route in group:
                parts[getattr(route, finer[0])].append(route)
            for part in parts.values():
                yield from rows(part, (*named, finer[0]))
        elif base := bases[0]:
            slot = _slot(group[0], t)
            yield Row(_typed(base, t) | {name: slot[name] for name in named}, base.extra)

    return rows(routes, ()) if routes else iter(())
