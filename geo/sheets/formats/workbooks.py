"""Reading xlsx, xls and ods workbooks."""

import io
import os
import pickle
import re
import subprocess
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from geo.errors import InputError, UnreadableFileError
from geo.messages import Message
from geo.sheets import limits
from geo.sheets.records import Grid, Row
from geo.sheets.values.cells import as_text, tidy

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_XLS_MEMORY_BYTES = 3_000_000_000
_XLS_SECONDS = 300
_CHUNK_BYTES = 4_000_000
_FILLED_CELL = rb""" r=["'](%s)(%s)["'][^>]*(?<!/)>(?!</)"""
_LETTERS_BEYOND_Z = re.compile(_FILLED_CELL % (rb"[A-Z]{2,}", rb"\d+"))
_LAST_FILLED_CELL = re.compile(rb"(?s:.*)" + _FILLED_CELL % (rb"[A-Z]+", rb"\d+"))
_ODS_ROW = b"<table:table-row"
_REPEATED_ROWS = re.compile(rb"number-rows-repeated=.(\d{1,12})")
_REPEATED_COLUMNS = re.compile(rb"number-columns-repeated=.(\d{1,12})")


class _Extent(NamedTuple):
    """How far a sheet's values reach, in the part of it that has been scanned."""

    filled_rows: int
    last_row: int
    last_column: int


def column_number(letters: str) -> int:
    """Return 1 for column A, 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def column_letters(number: int) -> str:
    """Return A for column 1, AA for 27."""
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def _chunks(archive: zipfile.ZipFile, name: str, tag: bytes) -> Iterator[bytes]:
    """Yield a member's XML in pieces that end just before a tag."""
    with archive.open(name) as member:
        rest = b""
        while chunk := member.read(_CHUNK_BYTES):
            head, found, tail = (rest + chunk).rpartition(tag)
            yield head or found + tail
            rest = found + tail if head else b""
        yield rest


def _xlsx_extents(chunks: Iterator[bytes]) -> Iterator[_Extent]:
    filled_rows, last_row, last_column = 0, 0, 26
    for chunk in chunks:
        filled_rows += chunk.count(b"</c></row>")
        if cell := _LAST_FILLED_CELL.match(chunk):
            last_row = max(last_row, int(cell[2][:12]))
            wide = {letters[:4].decode() for letters, _ in _LETTERS_BEYOND_Z.findall(chunk)}
            last_column = max([last_column, *map(column_number, wide)])
        yield _Extent(filled_rows, last_row, last_column)


def _ods_extents(chunks: Iterator[bytes]) -> Iterator[_Extent]:
    filled_rows, rows, last_column = 0, 0, 0
    for row in (row for chunk in chunks for row in chunk.split(_ODS_ROW)):
        repeats = int(match[1]) if (match := _REPEATED_ROWS.search(row)) else int(bool(row))
        rows += repeats
        if (last_value := row.rfind(b":value-type=")) >= 0:
            cells = row[: row.find(b">", last_value)]
            repeated = sum(int(n) - 1 for n in _REPEATED_COLUMNS.findall(cells))
            width = cells.count(b"<table:table-cell") + repeated
            filled_rows, last_column = filled_rows + repeats, max(last_column, width)
            yield _Extent(filled_rows, rows, last_column)
        if b"</table:table>" in row:
            filled_rows, rows, last_column = 0, 0, 0


def check_extent(archive: zipfile.ZipFile, *, streamed: bool = False) -> None:
    """Refuse a workbook that is too large before it is loaded.

    A sheet is loaded as one rectangle, so a stray value in its far corner would take all the memory there is.
    """
    for name in archive.namelist():
        if name == "content.xml":
            extents = _ods_extents(_chunks(archive, name, _ODS_ROW))
        else:
            extents = _xlsx_extents(_chunks(archive, name, b"<") if name.endswith(".xml") else iter(()))
        for filled_rows, last_row, last_column in extents:
            limits.check_size(filled_rows, 1, streamed=streamed)
            if (area := last_row * last_column) > limits.CELLS:
                corner = f"{column_letters(last_column)}{last_row}"
                limits.refuse_above(
                    limits.CELLS, area, Message("cells (its values reach as far as {corner})", corner=corner)
                )


def read_workbook(data: bytes, *, streamed: bool = False) -> list[Grid]:
    """Return the cells of every worksheet."""
    import python_calamine as calamine

    grids = []
    with _plain_errors(), calamine.load_workbook(io.BytesIO(data)) as workbook:
        for sheet in workbook.sheets_metadata:
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
                rows = _rows(workbook.get_sheet_by_name(sheet.name))
                top = list(islice(rows, limits.STREAMED_AFTER_ROWS if streamed else limits.ROWS + 1))
                limits.check_size(len(top), 1)
                hidden = sheet.visible != calamine.SheetVisibleEnum.Visible
                rest = _later(rows) if streamed else ()
                grids.append(Grid(name=tidy(sheet.name), rows=top, rest=rest, hidden=hidden))
    return grids


def _later(rows: Iterator[Row]) -> Iterator[Row]:
    with _plain_errors():
        yield from rows


@contextmanager
def _plain_errors() -> Iterator[None]:
    import python_calamine as calamine

    try:
        yield
    except calamine.PasswordError:
        raise InputError(Message("it is protected by a password; save a copy without one")) from None
    except BaseException as error:
        # A panic in the library's Rust code is no Exception, and its class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not isinstance(error, calamine.CalamineError | OSError) and not is_panic:
            raise
        raise UnreadableFileError(
            Message("it is damaged, cut short or not a spreadsheet ({cause})", cause=str(error))
        ) from None


def read_xls(data: bytes) -> list[Grid]:
    """Return the cells of an xls file. It is read in a child process, which may safely crash.

    calamine trusts the sizes that a damaged file declares, and aborts if it cannot allocate that memory.
    """
    command = [sys.executable, "-P", "-c", f"import {__name__} as module; module.child_main()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    try:
        child = subprocess.run(
            command, input=data, capture_output=True, env=environment, timeout=_XLS_SECONDS, check=True
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        raise UnreadableFileError(
            Message("it is damaged or cut short; open it in a spreadsheet and save it as xlsx")
        ) from None
    answer: list[Grid] | InputError = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


def child_main() -> None:
    """Read a workbook from standard input, and write its grids or its error to standard output."""
    with suppress(ImportError, ValueError, OSError):  # Not every system can limit a process.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_XLS_MEMORY_BYTES, _XLS_MEMORY_BYTES))
    answer: list[Grid] | InputError
    try:
        answer = read_workbook(sys.stdin.buffer.read())
    except InputError as error:
        answer = error
    pickle.dump(answer, sys.stdout.buffer)


def _rows(sheet: "CalamineSheet") -> Iterator[Row]:
    """Yield the rows that hold a value. A merged cell's value is repeated in each of its rows."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    limits.check_size(1, sheet.height * (len(margin) + sheet.width))
    merged_from = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged_from[top].append((left, bottom))
    merged: list[tuple[int, int, str]] = []
    for index, values in enumerate(sheet.iter_rows()):
        if values.count("") < len(values) and any(cells := margin + [as_text(value) for value in values]):
            merged = [(left, bottom, text) for left, bottom, text in merged if bottom >= index]
            for left, _, text in merged:
                cells[left] = text
            merged += [
                (left, end, cells[left]) for left, end in merged_from.get(index, ()) if left < len(cells)
            ]
            yield Row(index + 1, cells)
