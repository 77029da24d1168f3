"""Reading CSV, TSV and other delimited text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from geo.sheets import limits
from geo.sheets.columns.fields import field_matches
from geo.sheets.records import Grid, Row
from geo.sheets.values.cells import tidy_row

# In order of preference. The comma is last, since it also occurs in addresses and decimals.
_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 60


def read_delimited(text: str, *, streamed: bool = False) -> Grid:
    """Return the cells of delimited text."""
    lines = text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").split("\n", 4 * limits.ROWS)
    # Spreadsheets write rows of bare delimiters below the data.
    while lines and not lines[-1].strip(' "' + _DELIMITERS):
        lines.pop()
    limits.check_size(max(len(lines) - lines.count(""), len(lines) // 3), 1, streamed=streamed)
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?[ ,;\t]*', lines[0], re.IGNORECASE)):
        delimiter, lines = declared[1], lines[1:]
    else:
        delimiter = _delimiter(list(islice(filter(str.strip, lines), _SAMPLE_LINES)))
    limits.check_size(1, text.count(delimiter))
    records = enumerate(map(tidy_row, _records(lines, delimiter)), start=1)
    rows = (Row(number, cells) for number, cells in records if any(cells))
    if streamed:
        return Grid(rows=list(islice(rows, limits.STREAMED_AFTER_ROWS)), rest=rows, delimited=True)
    return Grid(rows=list(rows), delimited=True)


def split_lone_column(grid: Grid) -> Grid:
    """Split the rows of a CSV that was pasted into one column, or saved again with each row in quotes."""
    if grid.headers or any(len(cells) - cells.count("") > 1 for _, cells in grid.rows):
        return grid
    grid = replace(grid, rows=[*grid.rows, *grid.rest], rest=())
    lines = [" ".join(max(cells).splitlines()) for _, cells in grid.rows]
    delimiter = _delimiter(lines[:_SAMPLE_LINES])
    if not all(delimiter in line for line in lines[:1] + lines[-1:]):
        return grid
    rows = [
        Row(row.number, tidy_row(_one_line(line, delimiter)))
        for row, line in zip(grid.rows, lines, strict=True)
    ]
    return replace(grid, rows=rows, delimited=True)


def _delimiter(lines: list[str]) -> str:
    """Return the delimiter that gives the most known headers, or else the most rows of equal width."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [row for row in _records(lines, delimiter) if len(row) > 1]
        if len(rows) * 4 < len(lines):
            return 0, 0
        top = [[field_matches(cell) for cell in row[:100]] for row in rows[:20]]
        named = max((sum(map(bool, row)) for row in top), default=0)
        sure = any(not match.tentative for row in top for matches in row for match in matches.values())
        return named if sure and named > 1 else 0, max(Counter(map(len, rows)).values(), default=0)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if not any(scores[best]):
        return " " if any(re.search(r"\.\d{1,20} +-?\d{1,3}\.\d", line) for line in lines) else ";"
    # One column of addresses or positions has commas in every row but its header.
    names_place = field_matches(lines[0]).keys() & {"address", "position"}
    is_one_column = best == "," and "," not in lines[0] and names_place
    return "\t" if is_one_column and not scores[best][0] else best


def _records(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """Yield each row's cells. An unclosed quote affects only its own row, not those after it."""
    taken, width = 0, 2

    def feed() -> Iterator[str]:
        nonlocal taken
        while taken < len(lines):
            taken += 1
            yield lines[taken - 1] + "\n"

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    while (first := taken) < len(lines):
        if '"' in lines[first] and _has_dittos(cells := lines[first].split(delimiter), width):
            taken += 1
            yield cells
            continue
        try:
            record = next(reader)
        except csv.Error:
            record = None
        if record is None or (taken - first > 1 and _spans_whole_rows(lines[first:taken], delimiter, width)):
            record, taken = _one_line(lines[first], delimiter), first + 1
            reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
        width = max(width, len(record))
        yield record


def _has_dittos(cells: list[str], width: int) -> bool:
    """Tell whether a full row's only quotes are ditto marks: a lone `"` that means "same as above"."""
    return len(cells) == width > 2 and all(cell.strip() == '"' for cell in cells if '"' in cell)


def _spans_whole_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Tell whether the lines of one record are whole rows, rather than the lines of an address or a note."""
    is_never_closed = sum(line.count('"') for line in lines) % 2 == 1
    counts = [line.count(delimiter) for line in lines if line]
    return is_never_closed or (width > 2 and sum(count >= width - 1 for count in counts) * 2 > len(counts))


def _one_line(line: str, delimiter: str) -> list[str]:
    if line.count('"') % 2:
        line = line.replace('"', "", 1)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)
