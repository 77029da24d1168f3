"""`roteiro check`: how a client file is understood."""

import unicodedata
from collections import Counter, defaultdict
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from geo.clients import WEEKDAYS, ClientSheet, Listing

# Marks that reverse the text after them.
_OVERRIDES = frozenset(map(chr, (*range(0x202A, 0x202F), *range(0x2066, 0x206A))))


def as_json(sheet: ClientSheet) -> dict[str, Any]:
    """Return the clients, depots, homes, rows left out, warnings and columns, ready for `json.dumps`."""

    def listed(listings: tuple[Listing, ...], kind: str) -> list[dict[str, Any]]:
        return [
            {key: getattr(listing, key) for key in ("id", "name", "address", "lat", "lon")}
            | {"weekday": weekday, "order": listing.order, "rep": listing.rep, "week": week}
            for listing in listings
            if listing.kind == kind
            for week, weekday in listing.days
        ]

    return {
        "clients": listed(sheet.listings, "client"),
        "depots": listed(sheet.bases, "depot"),
        "homes": listed(sheet.bases, "home"),
        "skipped": [{"row": row.row, "id": row.id, "reason": str(row.reason)} for row in sheet.skipped],
        "warnings": [str(warning) for warning in sheet.warnings],
        "columns": dict(sheet.columns),
    }


def show(sheet: ClientSheet, console: Console) -> None:
    """Print the columns, the clients per rep and day, the depots, the rows left out and the warnings."""

    def say(line: str, style: str = "") -> None:
        console.print(_plain(line, style), soft_wrap=True)

    console.print(_columns(sheet))
    if sheet.extra_columns:
        say(f"Carried through: {', '.join(sheet.extra_columns)}")
    console.print()
    console.print(_counts(sheet))
    console.print()
    for place in sheet.bases:
        say(_base(place))
    if all(place.kind != "depot" for place in sheet.bases):
        say("No depot: mark a row with the type depot, or pass --depot=LAT,LON.")
    if sheet.skipped:
        console.print()
        say(f"Left out ({len(sheet.skipped)})", "bold red")
    for row in sheet.skipped:
        say(f"  row {row.row}{f' ({row.name})' if row.name else ''}: {row.reason}")
    if sheet.warnings:
        console.print()
        say(f"Warnings ({len(sheet.warnings)})", "bold yellow")
    for warning in sheet.warnings:
        say(f"  {warning}")
    console.print()
    visits = sum(len(listing.days) for listing in sheet.listings)
    say(f"Visits to plan: {visits}. Rows left out: {len(sheet.skipped)}.", "bold")


def _plain(text: str, style: str = "") -> Text:
    """Return text that neither Rich nor the terminal takes for instructions."""
    shown = (" " if unicodedata.category(char) == "Cc" or char in _OVERRIDES else char for char in text)
    return Text("".join(shown), style=style)


def _table(*headers: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    return table


def _columns(sheet: ClientSheet) -> Table:
    table = _table("Field", "Column", "Read as, for example")
    for field, header in sheet.columns.items():
        example = next((text for listing in sheet.listings if (text := _value(listing, field))), "")
        table.add_row(field, _plain(header), _plain(example[:60]))
    return table


def _value(listing: Listing, field: str) -> str:
    """Return what a field became in a row, or an empty string if it became nothing."""
    if field in ("opens", "closes", "opens2", "closes2"):
        windows = listing.windows_s[field.endswith("2") :]
        return " / ".join("-".join(f"{s // 3600:02}:{s % 3600 // 60:02}" for s in ends) for ends in windows)
    derived = {
        "type": listing.kind,
        "weekday": next(iter(listing.weekdays), ""),
        "week": next(iter(listing.weeks), ""),
        "position": f"{listing.lat}, {listing.lon}",
        "allowed_days": ", ".join(day[:3] for day in listing.allowed_days),
    }
    value = derived[field] if field in derived else getattr(listing, field)
    return str(value).removesuffix(".0" if isinstance(value, float) else "") if value else ""


def _counts(sheet: ClientSheet) -> Table:
    counts: dict[tuple[str | None, int | None], Counter[str | None]] = defaultdict(Counter)
    for listing in sheet.listings:
        for week, weekday in listing.days:
            counts[listing.rep, week][weekday] += 1
    days = [day for day in WEEKDAYS if any(day in count for count in counts.values())]
    has_reps, has_weeks = (any(key[part] for key in counts) for part in (0, 1))
    table = _table(*["Rep"] * has_reps, *["Week"] * has_weeks)
    for header in [*(day[:3].title() for day in days), "Visits"]:
        table.add_column(header, justify="right")
    for rep, week in sorted(counts, key=lambda key: (key[0] or "", key[1] or 0)):
        table.add_row(
            *[_plain(rep or "(none)")] * has_reps,
            *[str(week or "every")] * has_weeks,
            *(str(counts[rep, week][day] or "-") for day in days),
            str(counts[rep, week].total()),
        )
    return table


def _base(place: Listing) -> str:
    scope = [place.rep, *(day.title() for day in place.weekdays), *(f"week {week}" for week in place.weeks)]
    whose = f" ({', '.join(str(part) for part in scope if part)})" if any(scope) else ""
    source = f"row {place.row}" if place.row else "--depot"
    return (
        f"{place.kind.title()}{whose}: {place.name or place.id}, {place.lat:.6f}, {place.lon:.6f} ({source})"
    )
