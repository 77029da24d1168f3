"""The stages of reading a client file, in order."""

from functools import reduce
from pathlib import Path
from shlex import quote

from geo.clients import ClientSheet, Listing, SkippedRow
from geo.errors import InputError
from geo.messages import Message
from geo.sheets import limits
from geo.sheets.addresses import place_by_address
from geo.sheets.columns import chosen_columns
from geo.sheets.files import read_grids
from geo.sheets.headers import FIELDS, unit_min
from geo.sheets.layout import entries_of
from geo.sheets.listings import (
    check_ids,
    check_orders,
    check_reps,
    give_ids,
    give_keys,
    listing_of,
    unify_reps,
)
from geo.sheets.options import ReadOptions
from geo.sheets.positions import locate
from geo.sheets.records import Entry, Warnings
from geo.sheets.roles import assign_roles, settle_bases
from geo.sheets.schedule import Schedule
from geo.sheets.suspects import check_positions
from geo.sheets.tables import choose_tables, given_by_names

_NO_OPTIONS = ReadOptions()


def read_clients(path: str | Path, options: ReadOptions = _NO_OPTIONS) -> ClientSheet:
    """Read a client file in any of the formats and layouts of docs/client-sheets.md.

    A row that cannot be planned is listed in `skipped`. InputError is raised, with every problem, if nothing
    can be planned or the depot is in doubt; UnreadableFileError if the file is locked or cut short; and
    PassingError if a geocoder stays down.
    """
    try:
        return _read(Path(path), options)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _read(path: Path, options: ReadOptions) -> ClientSheet:
    warnings = Warnings()
    entries, columns = _entries(path, options, warnings)
    give_ids(entries)
    unify_reps(entries, warnings)
    assign_roles(entries, warnings)
    if options.depot:
        for entry in entries:
            if entry.kind == "depot":
                warnings.add_for(entry, Message("--depot is used instead of this depot"))
        entries = [entry for entry in entries if entry.kind != "depot"]
    sources = place_by_address(entries, options, warnings)
    given = []
    if options.depot:
        lat, lon = options.depot.lat, options.depot.lon
        given.append(Entry(row=0, cells={}, extra={}, kind="depot", placed=True, lat=lat, lon=lon))
    check_positions(entries + given, warnings)
    give_keys(entries)

    listings = _listings(entries, columns.get("service_min", ""), options, warnings)
    clients = {entry: listing for entry, listing in listings.items() if listing.kind == "client"}
    bases, conflicts = settle_bases([b for b in listings.values() if b.kind != "client"], options.depot)
    _refuse_if_unplannable(given + entries, bool(clients), conflicts, options.strict, columns)
    for check in (check_ids, check_orders, check_reps):
        check(clients, warnings)
    return ClientSheet(
        listings=tuple(clients.values()),
        bases=tuple(bases),
        skipped=tuple(_skipped(entry) for entry in entries if entry.problems),
        warnings=warnings.all(),
        columns={name: columns[name] for name in FIELDS if name in columns},
        extra_columns=tuple({header: None for entry in entries for header in entry.extra}),
        credits=sources,
    )


def _entries(path: Path, options: ReadOptions, warnings: Warnings) -> tuple[list[Entry], dict[str, str]]:
    """Return the rows of all the tables that hold clients, placed, and the header of each field."""
    chosen = chosen_columns(options.columns)
    turned_off = {name for name, header in chosen.items() if not header}
    tables = choose_tables(read_grids(path), options.sheet, chosen)
    limits.check_size(sum(len(table.rows) for table in tables), 1)
    entries: list[Entry] = []
    columns: dict[str, str] = {}
    for table, given in zip(tables, given_by_names(tables, options.sheet), strict=True):
        sheet = table.grid.name if len(tables) > 1 else ""
        warnings.add(*table.grid.warnings, *table.warnings)
        found = entries_of(table, given, sheet, turned_off, warnings)
        locate(table, found, chosen, options, warnings)
        entries += found
        columns = {name: table.header_of(name) for name in table.columns} | columns
    if not entries:
        raise InputError("it has no clients")
    return entries, columns


def _listings(
    entries: list[Entry], service_header: str, options: ReadOptions, warnings: Warnings
) -> dict[Entry, Listing]:
    schedule = Schedule([entry for entry in entries if entry.kind == "client"], options, warnings)
    service_unit_min = unit_min(service_header)
    listings, visits = {}, 0
    for entry in entries:
        if listing := listing_of(entry, schedule, service_unit_min, warnings):
            listings[entry] = listing
            visits += max(1, len(listing.weeks)) * max(1, len(listing.weekdays))
            limits.refuse_above(limits.VISITS, visits, "visits")
    return listings


def _reason(entry: Entry) -> Message:
    return reduce(
        lambda first, then: Message("{first}; also, {then}", first=first, then=then), entry.problems
    )


def _skipped(entry: Entry) -> SkippedRow:
    return SkippedRow(
        row=entry.row,
        id=entry.id,
        name=entry.cells.get("name", ""),
        reason=entry.on_sheet(_reason(entry)),
        cells=entry.cells,
        extra=entry.extra,
    )


def _blame_depot(depot: Entry, columns: dict[str, str]) -> str:
    """Return the first line of the error. A depot that mirrors the clients may be the one that is right."""
    if depot.slip == "swapped":
        fix = "swap them"
        if {"lat", "lon"} <= columns.keys():
            fix = f"pass --column {quote('lat=' + columns['lon'])} --column {quote('lon=' + columns['lat'])}"
        return f"either the depot or the whole file is swapped; correct the depot, or if it is right, {fix}"
    if depot.slip == "sign":
        return "either the depot or the whole file has a wrong sign; correct the one that has"
    return "the depot cannot be used; correct it, or pass --depot=LAT,LON"


def _refuse_if_unplannable(
    entries: list[Entry], has_clients: bool, conflicts: list[str], strict: bool, columns: dict[str, str]
) -> None:
    faulty = [entry for entry in entries if entry.problems]
    if depot := next((entry for entry in faulty if entry.kind == "depot"), None):
        headline = _blame_depot(depot, columns)
    elif conflicts:
        headline = "its depots or homes contradict each other"
    elif not has_clients:
        headline = "no client can be planned" if faulty else "it has no clients"
    elif faulty and strict:
        headline = "--strict refuses it, because these rows would be left out"
    else:
        return
    lines = conflicts + [entry.about(_reason(entry)) for entry in faulty]
    raise InputError("\n  ".join([headline, *lines]))
