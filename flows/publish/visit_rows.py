"""The rows of `visits.xlsx`: the client sheet in its new order, such that it can be read again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flows.publish.itinerary import itinerary
from flows.publish.words import Words
from flows.result import Place, Plan, Route, Skipped, clock

CellValue = str | float | None

FIELDS = (
    *("id", "name", "address", "type", "rep", "week", "weekday", "vehicle", "order", "lat", "lon"),
    *("opens", "closes", "opens2", "closes2", "service_min", "allowed_days"),
)
COMPUTED = ("leg_km", "arrive", "wait_min", "leave", "previous_order", "note")


@dataclass(frozen=True)
class VisitRow:
    """The values of our columns, and of the user's."""

    cells: Mapping[str, CellValue]
    extra: Mapping[str, str]
    starts_route: bool = False
    skipped: bool = False


def visit_rows(plan: Plan, t: Words) -> list[VisitRow]:
    """Return the depots and homes, then every visit, then the rows that are on no route."""
    routes = plan.routes
    rows = [row for kind in ("depot", "home") for row in _bases(plan, kind, t)]
    rows += [VisitRow(base.cells, base.extra) for base in plan.unused_bases]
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
                rows.append(
                    VisitRow(_typed(stop.place, t) | slot | computed, stop.place.extra, stop.order == 1)
                )
    return rows + [_left_out(row, t) for row in plan.skipped]


def _left_out(row: Skipped, t: Words) -> VisitRow:
    # A cell for which we have no column, such as a link in place of a position, is kept in the note.
    without_column = [
        text for name, text in row.cells.items() if name not in FIELDS and text not in row.reason
    ]
    note = " · ".join([t("Left out: {reason}", reason=row.reason), *without_column])
    return VisitRow({"id": row.id, "name": row.name, **row.cells, "note": note}, row.extra, skipped=True)


def _slot(route: Route, t: Words) -> dict[str, CellValue]:
    return {"rep": route.rep, "week": route.week, "weekday": route.weekday and t.weekday(route.weekday)}


def _typed(place: Place, t: Words) -> dict[str, CellValue]:
    cells: dict[str, CellValue] = {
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
        cells[f"opens{suffix}"] = clock(opens).removesuffix(":00")
        cells[f"closes{suffix}"] = clock(closes).removesuffix(":00")
    return cells


def _bases(plan: Plan, kind: str, t: Words) -> Iterator[VisitRow]:
    """Write the depots, or the homes, in as few rows as still give each route its own."""
    # An unused one that is meant for every rep would compete with any row that is not specific.
    spell_out = any(b.cells.get("type") == kind and "rep" not in b.cells for b in plan.unused_bases)

    def rows(group: Sequence[Route], named: tuple[str, ...]) -> Iterator[VisitRow]:
        """Write one row if the group shares a base. If not, split it by rep, then weekday, then week."""
        bases = [next((place for place in route.places if place.kind == kind), None) for route in group]
        finer = [name for name in ("rep", "weekday", "week") if name not in named]
        if finer and (spell_out or any(base != bases[0] for base in bases)):
            parts = defaultdict(list)
            for route in group:
                parts[getattr(route, finer[0])].append(route)
            for part in parts.values():
                yield from rows(part, (*named, finer[0]))
        elif base := bases[0]:
            slot = _slot(group[0], t)
            yield VisitRow(_typed(base, t) | {name: slot[name] for name in named}, base.extra)

    return rows(plan.routes, ()) if plan.routes else iter(())
