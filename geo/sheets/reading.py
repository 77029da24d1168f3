"""The stages of reading a client file, in order."""

import gc
from dataclasses import dataclass, field, replace
from pathlib import Path

from geo.clients import ClientSheet, Listing
from geo.errors import InputError
from geo.messages import Message, text_of
from geo.position import Position
from geo.sheets import limits
from geo.sheets.columns.fields import FIELDS, HOURS
from geo.sheets.columns.matching import chosen_columns
from geo.sheets.columns.tables import choose_tables, given_by_names
from geo.sheets.columns.unused import overlooked
from geo.sheets.formats.files import read_grids
from geo.sheets.options import ReadOptions
from geo.sheets.positions.addresses import place_by_address
from geo.sheets.positions.corrections import Corrector, correct
from geo.sheets.positions.locating import locate
from geo.sheets.positions.suspects import check_positions
from geo.sheets.preview import Preview
from geo.sheets.records import Entry, Warnings
from geo.sheets.rows.layout import entries_of
from geo.sheets.rows.listings import (
    check_ids,
    check_orders,
    check_reps,
    check_routes,
    give_ids,
    give_keys,
    listing_of,
    routes_differ,
)
from geo.sheets.rows.refusals import refuse_if_all_inactive, refuse_if_unplannable, set_aside
from geo.sheets.rows.reps import check_trucks, read_loads, unify_spellings
from geo.sheets.rows.roles import assign_roles, read_flags, same_spot, settle_bases
from geo.sheets.rows.statuses import read_statuses
from geo.sheets.values import units
from geo.sheets.values.cycle_fields import NEEDS, read_needs, warn_of_placeholders
from geo.sheets.values.frequency_column import follow_edited_frequencies, give_unit, settle_frequencies
from geo.sheets.values.visit_days import Schedule, within_period

_NO_OPTIONS = ReadOptions()


def read_clients(
    path: str | Path, options: ReadOptions = _NO_OPTIONS, survey: Preview | None = None
) -> ClientSheet:
    """Read a client file in any of the formats and layouts of docs/client-sheets.md.

    A row that cannot be planned is listed in `skipped`. InputError is raised, with every problem, if nothing
    can be planned or the depot is in doubt; UnreadableFileError if the file is locked or cut short; and
    PassingError if a geocoder stays down.
    """
    # Reading makes millions of objects and no cycles, so the collector would only go over them in vain.
    is_paused = gc.isenabled() and not options.geocode
    if is_paused:
        gc.disable()
    try:
        return _read(Path(path), options, survey)
    except InputError as error:
        raise type(error)(Message("{file}: {problem}", file=str(path), problem=text_of(error))) from None
    finally:
        if is_paused:
            gc.enable()


@dataclass
class _ClientRows:
    """The rows of all the tables that hold clients, and what became of their columns."""

    entries: list[Entry] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """The header of each field."""
    settled: set[str] = field(default_factory=set)
    """The headers that were read, or that need no further warning."""
    is_our_workbook: bool = False


def _read(path: Path, options: ReadOptions, survey: Preview | None) -> ClientSheet:
    warnings, chosen = Warnings(), chosen_columns(options.columns)
    rows = _rows(path, chosen, options, warnings, survey)
    entries, columns = rows.entries, rows.columns
    give_ids(entries)
    unify_spellings(entries, warnings)
    assign_roles(entries, warnings)
    if options.period:
        entries = within_period(entries, options.period, warnings)
    inactive = [entry for entry in entries if entry.inactive and entry.kind == "client"]
    replaced = _replaced_depots(entries, options.depot, warnings)
    aside = {*inactive, *replaced}
    active = [entry for entry in entries if entry not in aside]
    if survey:
        survey.entries = active
    refuse_if_all_inactive(active, inactive, columns)

    sources = place_by_address(active, options, warnings)
    given = []
    if options.depot:
        lat, lon = options.depot.lat, options.depot.lon
        given.append(Entry(row=0, cells={}, extra={}, kind="depot", placed=True, lat=lat, lon=lon))
    check_positions(active + given, warnings)
    give_keys(active)

    schedule = Schedule([entry for entry in active if entry.kind == "client"], options, warnings)
    _use_or_carry(rows, "status", is_used=bool(inactive))
    listings = _listings(active, schedule, warnings)
    if "frequency" in columns:
        if rows.is_our_workbook:
            follow_edited_frequencies(listings, warnings)
        settle_frequencies(listings, columns["frequency"], warnings)
    clients = {entry: listing for entry, listing in listings.items() if listing.kind == "client"}
    names_routes = _names_routes(rows, clients, chosen)
    _use_or_carry(rows, "route", is_used=names_routes)
    found = [b if names_routes else replace(b, route=None) for b in listings.values() if b.kind != "client"]
    bases, conflicts = settle_bases(found, options.depot)
    refuse_if_unplannable(given + active, bool(clients), conflicts, options.strict, columns)
    extra_columns = tuple({header: None for entry in entries for header in entry.extra})
    _check(rows, clients, extra_columns, chosen, warnings)
    if not options.territories:
        check_reps(clients, warnings)
    if names_routes:
        check_routes(clients, warnings)
        check_trucks(list(clients), columns, warnings)
    return ClientSheet(
        listings=tuple(clients.values()),
        bases=tuple(bases),
        replaced_depots=tuple(set_aside(entry, schedule) for entry in replaced),
        names_routes=names_routes,
        skipped=tuple(set_aside(entry, schedule) for entry in active if entry.problems),
        inactive=tuple(set_aside(entry, schedule) for entry in inactive),
        warnings=warnings.all(),
        columns={name: columns[name] for name in FIELDS if name in columns},
        extra_columns=extra_columns,
        credits=sources,
    )


def _rows(
    path: Path, chosen: dict[str, str], options: ReadOptions, warnings: Warnings, survey: Preview | None
) -> _ClientRows:
    """Return the rows, placed, with their cells as they would be under the fields' own names."""
    turned_off = {name for name, header in chosen.items() if not header}
    survey = survey or Preview()
    survey.grids = read_grids(path)
    tables = survey.tables = choose_tables(survey.grids, options.sheet, chosen)
    corrector = Corrector(options.corrections)
    limits.check_size(sum(len(table.rows) for table in tables), 1)
    rows = _ClientRows(is_our_workbook=all(table.own_from for table in tables))
    placeholders: list[str] = []
    for table, given in zip(tables, given_by_names(tables, options.sheet), strict=True):
        sheet = table.grid.name if len(tables) > 1 else ""
        warnings.add(*table.grid.warnings, *table.warnings)
        # Whether these two tell anything is known only later: see `_use_or_carry`.
        table.carried |= {table.columns[name] for name in ("route", "status") if name in table.columns}
        table.carried |= {table.columns[name] for name in NEEDS if name in table.columns}
        found = entries_of(table, given, sheet, turned_off, warnings, reps_may_be_empty=options.territories)
        if "type" not in turned_off and not table.own_from:
            read_flags(table, found)
        read_statuses(table, found, warnings, is_chosen="status" in chosen)
        read_loads(table, found)
        units.read_clocks(table, found, HOURS, warnings)
        units.read_lengths(table, found, warnings)
        give_unit(table, found, options.frequency_unit, warnings)
        placeholders += read_needs(table, found, warnings)
        to_correct = corrector.find(found)
        locate(table, found, chosen, options, warnings)
        correct(to_correct)
        rows.entries += found
        rows.columns = {name: table.header_of(name) for name in table.columns} | rows.columns
        rows.settled |= {table.headers[column] for column in (*table.columns.values(), *table.settled)}
    if not rows.entries:
        raise InputError(Message("it has no clients"))
    corrector.warn_of_unused(warnings)
    warn_of_placeholders(placeholders, warnings)
    return rows


def _replaced_depots(entries: list[Entry], given: Position | None, warnings: Warnings) -> list[Entry]:
    depots = [entry for entry in entries if entry.kind == "depot"] if given else []
    for depot in depots:
        if given and not same_spot(depot, given):
            warnings.add_for(depot, Message("--depot is used instead of this depot"))
    return depots


def _listings(entries: list[Entry], schedule: Schedule, warnings: Warnings) -> dict[Entry, Listing]:
    listings, visits = {}, 0
    for entry in entries:
        if listing := listing_of(entry, schedule, warnings):
            listings[entry] = listing
            visits += (len(listing.weeks) or 1) * (len(listing.weekdays) or 1)
    limits.refuse_above(limits.VISITS, visits, Message("visits ## too many"))
    return listings


def _names_routes(rows: _ClientRows, clients: dict[Entry, Listing], chosen: dict[str, str]) -> bool:
    if not any(listing.route for listing in clients.values()):
        return False
    return rows.is_our_workbook or "route" in chosen or routes_differ(clients.values())


def _use_or_carry(rows: _ClientRows, name: str, *, is_used: bool) -> None:
    """Take a field's column out of the user's own. One that changes nothing stays there, and only there."""
    for entry in rows.entries if name in rows.columns else ():
        if is_used:
            entry.extra.pop(rows.columns[name], None)
        else:
            entry.cells.pop(name, None)


def _check(
    rows: _ClientRows,
    clients: dict[Entry, Listing],
    extra_columns: tuple[str, ...],
    chosen: dict[str, str],
    warnings: Warnings,
) -> None:
    """Warn of columns that seem to matter and were not read, and of rows that contradict each other."""
    unwanted, headers = set(chosen), [header for header in extra_columns if header not in rows.settled]
    if rows.is_our_workbook:
        # The plan says who goes where, whatever the columns that it carries along still say.
        unwanted |= {"rep", "weekday"} | ({"route"} - set(headers))
    listings = list(clients.values())
    read = {
        *rows.columns,
        *(["weekday"] if listings[0].weekdays else []),
        *(["rep"] if listings[0].rep else []),
    }
    hints, explains_orders = overlooked(listings, headers, read, unwanted)
    warnings.add(*hints)
    check_ids(clients, warnings)
    if not explains_orders:
        check_orders(clients, warnings)
