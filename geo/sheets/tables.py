"""Finding the header of a grid, and the sheets that hold the clients."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from geo.errors import InputError
from geo.messages import Message
from geo.sheets import contents, limits
from geo.sheets.cells import fold, number, short
from geo.sheets.columns import assign_columns, has_positions, listing
from geo.sheets.headers import claims
from geo.sheets.labels import read_paths
from geo.sheets.records import Grid, Row, Table
from geo.sheets.roles import role_of
from geo.sheets.workbooks import column_letters

EVERY_SHEET = "*"

_HEADER_WITHIN_ROWS = 60


def _holds_a_place(row: Row) -> bool:
    cells = row.cells[:200]
    return sum(map(contents.is_degrees, cells)) > 1 or any(map(contents.is_position, cells))


def _header_index(rows: list[Row], chosen: Mapping[str, str]) -> int | None:
    """Return the index of the row that names the most fields, above the first that holds a position."""
    wanted = {fold(header) for header in chosen.values() if len(header) > 2 and not header.isdigit()}
    best, most = None, 0
    for index, row in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        if _holds_a_place(row):
            # Headers that mean nothing to us still stand right above the data, and have no numbers.
            above = [cell for cell in rows[index - 1].cells if cell] if index else []
            is_header = len(above) * 2 > sum(map(bool, row.cells)) and not any(
                char.isdigit() for cell in above for char in cell[:2]
            )
            return index - 1 if is_header and len(above) > 1 and most < 4 else best
        merit = sum(_merit(cell, wanted) for cell in set(row.cells[:200]))
        numbers = sum(number(cell) is not None for cell in row.cells[:200])
        if merit > most and merit > 2 * numbers:
            best, most = index, merit
    return best


def _merit(cell: str, wanted: set[str]) -> int:
    found = claims(cell)
    sure = {name for name, claim in found.items() if not claim.tentative}
    return 4 if fold(cell) in wanted or sure & {"lat", "lon", "position"} else 2 if sure else int(bool(found))


def _distinct(headers: list[str]) -> list[str]:
    """Give every column its own name. One without a header goes by its letter."""
    names: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for column, header in enumerate(headers, start=1):
        name = base = " ".join(header.split()) or column_letters(column)
        while name in names:
            repeats[base] += 1
            name = f"{base} ({repeats[base] + 1})"
        names[name] = None
    return list(names)


def table_of(grid: Grid, chosen: Mapping[str, str]) -> Table:
    """Find a grid's header and its columns' fields."""
    titles: list[Row] = []
    header, rows = None if grid.headers is None else Row(0, grid.headers), grid.rows
    if header is None and (index := _header_index(rows, chosen)) is not None:
        titles, header, rows = rows[:index], rows[index], rows[index + 1 :]
        if titles and titles[-1].number == header.number - 1 and sum(map(bool, titles[-1].cells)) > 2:
            # In a header of two rows, most names stand in the upper one alone.
            upper = titles[-1].cells + [""] * len(header.cells)
            header = Row(
                header.number, [cell or above for cell, above in zip(header.cells, upper, strict=False)]
            )
    width = max((len(row.cells) for row in grid.rows), default=len(grid.headers or ()))
    limits.check_size(len(rows), width)
    for _, cells in rows:
        cells.extend([""] * (width - len(cells)))
    names = header.cells if header else []
    headers = _distinct(names + [""] * (width - len(names)))
    table = Table(grid=grid, titles=titles, header=header, headers=headers, rows=rows)
    assign_columns(table, chosen)
    return table


def _names(grids: list[Grid]) -> str:
    return ", ".join(f'"{short(grid.name)}"' for grid in grids[:20]) + ("…" if grids[20:] else "")


def _named(grids: list[Grid], sheet: str) -> Grid:
    """Return the sheet or layer of that name or number, or the part of a KML file in that folder."""
    for grid in sorted(grids, key=lambda grid: grid.name != sheet):
        if fold(grid.name) == fold(sheet):
            return grid
        if rows := [row for row in grid.rows if fold(sheet) in map(fold, grid.folders.get(row.number, ()))]:
            return replace(grid, rows=rows)
    if sheet in map(str, range(1, len(grids) + 1)):
        return grids[int(sheet) - 1]
    folders = dict.fromkeys(name for grid in grids for path in grid.folders.values() for name in path)
    names = _names([Grid(name=name, rows=[]) for name in folders] or [grid for grid in grids if grid.name])
    raise InputError(f'--sheet: there is no "{short(sheet)}"; the file has {names or "no sheets"}')


def choose_tables(grids: list[Grid], sheet: str | None, chosen: Mapping[str, str]) -> list[Table]:
    """Return the tables to read: one, or one for each weekday or week, with any that list depots."""
    if sheet and sheet != EVERY_SHEET:
        grids = [_named(grids, sheet)]
    grids = [grid for grid in grids if grid.rows and not grid.hidden] or [grid for grid in grids if grid.rows]
    tables, errors = [], []
    for grid in grids:
        try:
            tables.append(table_of(grid, chosen))
        except InputError as error:
            errors.append(error)
    tables = [table for table in tables if table.rows]
    if not tables:
        raise errors[0] if errors else InputError("it has no clients")
    usable = [table for table in tables if has_positions(table)] or [
        t for t in tables if "address" in t.columns
    ]
    if not usable:
        raise errors[0] if errors else _no_positions(max(tables, key=lambda table: len(table.columns)))
    picked = usable if sheet == EVERY_SHEET or len(usable) == 1 else _pick(usable)
    _warn_of_unread(grids, tables, picked)
    return picked


def _no_positions(table: Table) -> InputError:
    missing = " and ".join(
        word for name, word in (("lat", "latitude"), ("lon", "longitude")) if name not in table.columns
    )
    return InputError(
        f"no column holds the {missing}; {listing(table)}."
        " Name them with --column lat=HEADER --column lon=HEADER"
    )


def _lists_depots(table: Table) -> bool:
    types = contents.filled(table, table.columns["type"]) if "type" in table.columns else []
    roles = set(map(role_of, types)) if len(types) == len(table.rows) else {role_of(table.grid.name)}
    return roles <= {"depot", "home"}


def _pick(tables: list[Table]) -> list[Table]:
    labels = read_paths((table.grid.name,) for table in tables)
    depots = [table for table in tables if _lists_depots(table)]
    lists = [table for table in tables if table not in depots] or depots
    parts = [table for table in lists if labels[table.grid.name,].keys() & {"weekday", "week"}]
    whole = [table for table in lists if table not in parts and "weekday" in table.columns]
    if len(parts) > 1 and not (
        whole and whole[0] is lists[0] and len(whole[0].rows) >= sum(len(part.rows) for part in parts) / 2
    ):
        picked = parts
    else:
        lists = whole or lists
        picked = [
            max(lists, key=lambda table: (table.header is not None, len(table.columns), len(table.rows)))
        ]
        rivals = [table.grid for table in lists if table.columns.keys() == picked[0].columns.keys()]
        if len(rivals) > 1:
            raise InputError(
                f"several sheets hold clients: {_names(rivals)}. Choose one with --sheet NAME,"
                f" or pass --sheet '{EVERY_SHEET}' if each is one rep's"
            )
    return [table for table in tables if table in picked or table in depots]


def _warn_of_unread(grids: list[Grid], tables: list[Table], picked: list[Table]) -> None:
    """Name the sheets that may hold clients and were not read."""
    labels = read_paths((grid.name,) for grid in grids)
    likely = [t.grid for t in tables if has_positions(t) or "address" in t.columns]
    read = [table.grid for table in picked]
    titled_only = [grid for grid in grids if len(grid.rows) == 1]
    unread = [
        g for g in grids if g not in read and (g in likely or (labels[g.name,] and g not in titled_only))
    ]
    if unread:
        picked[0].warnings.append(
            Message(
                "clients were read from {read}, and not from {unread}; --sheet chooses",
                read=_names(read),
                unread=_names(unread),
            )
        )
