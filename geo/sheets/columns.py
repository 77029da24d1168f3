"""Giving columns to fields: as the user says, by their headers, or by their cells."""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial

from geo.errors import InputError
from geo.messages import Message
from geo.sheets import contents
from geo.sheets.cells import fold, short
from geo.sheets.contents import distinct_share, share
from geo.sheets.headers import FIELDS, Claim, claims
from geo.sheets.records import Table
from geo.sheets.roles import role_of
from geo.sheets.workbooks import column_number

Cells = Callable[[int], list[str]]

# Under their own names, these are ordinary English words for other things too.
_DOUBTFUL_NAMES = ("type", "vehicle", "order", "week", "position")
_LABELS = ("id", "name", "address", "type", "vehicle", "position")
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "lng": "lon", "day": "weekday", "geometry": "position"}


def chosen_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the user's `--column` choices under the fields' own names."""
    chosen = {_SYNONYMS.get(fold(name), fold(name)): header.strip() for name, header in columns.items()}
    if unknown := [name for name in chosen if name not in FIELDS]:
        raise InputError(f'--column: "{short(unknown[0])}" is not a field; use one of {", ".join(FIELDS)}')
    if chosen.get("lat") and chosen["lat"] == chosen.get("lon"):
        chosen["position"] = chosen["lat"]
        chosen["lat"] = chosen["lon"] = ""
    return chosen


def has_positions(table: Table) -> bool:
    """Tell whether the table has columns that give positions."""
    return "position" in table.columns or ("lat" in table.columns and "lon" in table.columns)


def assign_columns(table: Table, chosen: Mapping[str, str]) -> None:
    """Fill in `table.columns`. Raises InputError if the user named a column that is not there."""
    table.columns.update({name: _find(table, name, header) for name, header in chosen.items() if header})
    cells = cache(partial(contents.filled, table))
    if table.grid.headers and "position" not in chosen and cells(len(table.headers) - 1):
        table.columns["position"] = len(table.headers) - 1
    if table.header:
        _by_headers(table, chosen, cells)
    if (
        "lat" in table.columns
        and "lon" not in table.columns
        and share(contents.is_position, cells(table.columns["lat"]))
    ):
        table.columns.setdefault("position", table.columns.pop("lat"))
    guessed = {} if has_positions(table) else _positions_by_cells(table, chosen, cells)
    table.columns.update(guessed)
    if not table.header and has_positions(table):
        guessed |= _others_by_cells(table, chosen, cells)
    if guessed:
        flags = " ".join(
            f"--column {name}={short(table.header_of(name))}" for name in FIELDS if name in guessed
        )
        table.warnings.append(
            Message(
                "no header names these columns, so their cells decided; to change that, edit: {flags}",
                flags=flags,
            )
        )
    if "weekday" not in table.columns and "weekday" not in chosen:
        _point_out_weekdays(table)


def _find(table: Table, name: str, header: str) -> int:
    folded = [fold(text) for text in table.headers]
    if header in table.headers:
        return table.headers.index(header)
    if fold(header) in folded:
        return folded.index(fold(header))
    if re.fullmatch(r"[0-9]{1,4}|[A-Za-z]{1,2}", header):
        column = (int(header) if header.isdigit() else column_number(header)) - 1
        if 0 <= column < len(table.headers):
            return column
    close = difflib.get_close_matches(fold(header), folded, n=1)
    hint = f'did you mean "{short(table.headers[folded.index(close[0])])}"? ' if close else ""
    raise InputError(f'--column {name}: there is no column "{short(header)}"; {hint}{listing(table)}')


def listing(table: Table) -> str:
    """Return the table's headers, for an error."""
    return (
        "the columns are " + ", ".join(map(short, table.headers[:40])) + ("…" if table.headers[40:] else "")
    )


def _free(table: Table) -> list[int]:
    taken = set(table.columns.values())
    return [column for column in range(len(table.headers)) if column not in taken]


def _by_headers(table: Table, chosen: Mapping[str, str], cells: Cells) -> None:
    assert table.header is not None
    bids = [
        (claim, column, name)
        for column, header in enumerate(table.header.cells)
        for name, claim in claims(header).items()
        if name not in chosen
    ]
    bids.sort(key=lambda bid: (bid[0].rank > 0, bid[0].tentative, bid[0].rank, bid[1]))
    winners: dict[str, Claim] = {}
    doubts = []
    for claim, column, name in bids:
        is_rival = winners.get(name) == claim and name not in _LABELS
        if column in table.columns.values() or (name in table.columns and not is_rival):
            continue
        header, found = table.header.cells[column], cells(column)
        if claim.rank == 0 and name not in _DOUBTFUL_NAMES:
            fit = 1.0
        elif claim.tentative and name in ("id", "name") and len(found) < 0.9 * len(table.rows) - 1:
            fit = 0.0
        elif found:
            fit = contents.fit(name, header, found, claim.tentative)
        else:
            fit = float(name in ("lat", "lon") and not claim.tentative)
        if fit < (0.8 if claim.tentative else 0.5):
            if found and name not in _LABELS and (fit > 0.3 or not claim.tentative):
                doubts.append((name, column))
        elif not is_rival:
            table.columns[name], winners[name] = column, claim
        elif found and found != cells(table.columns[name]):
            table.warnings.append(_rivals(table, name, column))
    for name, column in doubts:
        if name not in table.columns and column not in table.columns.values():
            table.warnings.append(
                Message(
                    'column "{header}" was not read as {field}, since its cells do not look like that;'
                    ' --column "{field}={header}" insists',
                    header=short(table.headers[column]),
                    field=name,
                )
            )


def _rivals(table: Table, name: str, other: int) -> Message:
    """Return a warning that another column names the field as well. Raises InputError for a second table."""
    if name == "lat" and table.headers[other].startswith(f"{table.header_of(name)} ("):
        raise InputError(
            f'it has two columns "{short(table.header_of(name))}". If these are lists side by side, put them'
            " one below the other; if not, choose with --column lat=LETTER --column lon=LETTER"
        )
    return Message(
        '{field} was read from column "{header}"; --column "{field}={other}" reads that one instead',
        field=name,
        header=short(table.header_of(name)),
        other=short(table.headers[other]),
    )


def _positions_by_cells(table: Table, chosen: Mapping[str, str], cells: Cells) -> dict[str, int]:
    """Find the only two columns of degrees, or the only column of whole positions."""
    missing = [name for name in ("lat", "lon") if name not in table.columns and name not in chosen]
    dense = [column for column in _free(table) if len(cells(column)) * 2 >= len(table.rows)]
    # A header that names something else outweighs a faint likeness, and a lone column of decimals.
    for test in (contents.is_degrees,) if table.header else (contents.is_degrees, contents.is_rough_degrees):
        degrees = [column for column in dense if share(test, cells(column)) >= 0.7]
        if missing and len(degrees) == len(missing) and (len(missing) == 2 or not table.header):
            return dict(zip(missing, degrees, strict=True))
    pairs = [column for column in dense if share(contents.is_position, cells(column)) >= 0.7]
    return {"position": pairs[0]} if len(pairs) == 1 and "position" not in chosen else {}


def _others_by_cells(table: Table, chosen: Mapping[str, str], cells: Cells) -> dict[str, int]:
    """Guess the other fields of a file without a header."""

    def is_text(column: int) -> bool:
        return share(contents.has_letters, cells(column)) >= 0.8 and distinct_share(cells(column)) > 0.5

    def is_address(column: int) -> bool:
        return (
            is_text(column)
            and share(partial(re.search, r"(?i)^(?:r|rua|av|avenida|calle)\b|, ?\d"), cells(column)) > 0.5
        )

    def is_id(column: int) -> bool:
        is_first = not any(map(cells, range(column)))
        return is_first and min(distinct_share(cells(column)), share(contents.is_code, cells(column))) >= 0.8

    tests: dict[str, Callable[[int], bool]] = {
        "weekday": lambda column: share(contents.is_day_name, cells(column)) >= 0.7,
        "type": lambda column: share(role_of, cells(column)) >= 0.8,
        "id": is_id,
        "order": partial(_counts_each_day, table),
        "address": is_address,
        "name": is_text,
    }
    guessed = {}
    for name, test in tests.items():
        if name not in table.columns and name not in chosen:
            column = next((column for column in _free(table) if cells(column) and test(column)), None)
            if column is not None:
                table.columns[name] = guessed[name] = column
    return guessed


def _counts_each_day(table: Table, column: int) -> bool:
    """Tell whether a column numbers each weekday's rows 1, 2, 3 and so on."""
    days = defaultdict(list)
    for _, cells in table.rows:
        if cells[column] not in ("", "0"):
            days[cells[table.columns["weekday"]] if "weekday" in table.columns else ""].append(cells[column])
    return bool(days) and all(set(day) == set(map(str, range(1, len(day) + 1))) for day in days.values())


def _point_out_weekdays(table: Table) -> None:
    for column in _free(table):
        found = [cells[column] for cells in table.body[:50]]
        if share(contents.is_day_name, found) >= 0.7 and max(map(len, found)) > 2:
            table.warnings.append(
                Message(
                    'column "{header}" holds weekdays; --column "weekday={header}" plans a route for each',
                    header=short(table.headers[column]),
                )
            )
