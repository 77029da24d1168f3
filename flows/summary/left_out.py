"""The rows that are on no route, written so that the workbook keeps them as valid input."""

from collections.abc import Iterable, Sequence

from flows.findings import LeftOut
from flows.result import Route, Skipped, Slot, clock
from geo.clients import ClientSheet, Listing, SkippedRow
from geo.messages import Message

_ON_DAY = {
    "monday": Message("on Monday"),
    "tuesday": Message("on Tuesday"),
    "wednesday": Message("on Wednesday"),
    "thursday": Message("on Thursday"),
    "friday": Message("on Friday"),
    "saturday": Message("on Saturday"),
    "sunday": Message("on Sunday"),
}


def skipped_rows(sheet: ClientSheet, left_out: Iterable[LeftOut]) -> tuple[Skipped, ...]:
    """Return what the reader and the planning left out, by row."""
    rows = list(map(_as_typed, sheet.skipped))
    for entry in left_out:
        reason, slot = entry.reason, entry.slot
        if slot.weekday:
            reason = Message("{reason} ({day})", reason=reason, day=_ON_DAY[slot.weekday])
        if slot.week is not None:
            reason = Message("{reason} (week {week})", reason=reason, week=slot.week)
        rows.append(_as_row(entry.visit.listing, slot, reason))
    return tuple(sorted(rows, key=lambda row: (row.row, row.reason)))


def inactive_rows(sheet: ClientSheet) -> tuple[Skipped, ...]:
    return tuple(map(_as_typed, sheet.inactive))


def _as_typed(row: SkippedRow) -> Skipped:
    cells, extra = dict(row.cells), dict(row.extra)
    return Skipped(row=row.row, id=row.id, name=row.name, reason=row.reason, cells=cells, extra=extra)


def unused_bases(sheet: ClientSheet, routes: Sequence[Route]) -> tuple[Skipped, ...]:
    used = {(place.kind, place.id, place.lat, place.lon) for route in routes for place in route.places}
    return tuple(
        _as_row(base, Slot(rep=base.rep, week=week, weekday=weekday), "")
        for base in sheet.bases
        if (base.kind, base.id, base.lat, base.lon) not in used
        for week, weekday in base.days
    )


def _as_row(listing: Listing, slot: Slot, reason: str) -> Skipped:
    cells: dict[str, object] = {
        "id": listing.id,
        "name": listing.name,
        "address": listing.address,
        "type": listing.kind,
        **vars(slot),
        "lat": listing.lat,
        "lon": listing.lon,
        "service_min": listing.service_min or None,
        "allowed_days": "/".join(listing.allowed_days),
    }
    for suffix, (opens, closes) in zip(("", "2"), listing.windows_s, strict=False):
        cells |= {f"opens{suffix}": clock(opens), f"closes{suffix}": clock(closes)}
    filled = {name: str(value) for name, value in cells.items() if value not in (None, "")}
    return Skipped(
        row=listing.row,
        id=listing.id,
        name=listing.name,
        reason=reason,
        cells=filled,
        extra={**listing.extra},
    )
