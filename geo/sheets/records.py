"""The forms that a file takes on its way to listings: grids of cells, then tables, then entries."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from geo.clients import Kind
from geo.messages import Message
from geo.sheets.cells import is_blank, short

Slip = Literal["swapped", "sign"]

_LIKE_WARNINGS = 10
_ROWS_NAMED = 40


class Row(NamedTuple):
    """A row that is not blank, under the number that a spreadsheet shows."""

    number: int
    cells: list[str]


@dataclass(kw_only=True, eq=False)
class Grid:
    """The cells of one text file, worksheet or layer."""

    name: str = ""
    rows: list[Row]
    headers: list[str] | None = None
    """Known where the format names its attributes. The last one is then the geometry, as WKT."""
    crs: str | None = None
    folders: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """The folders around each row, outermost first."""
    hidden: bool = False
    delimited: bool = False
    warnings: list[Message] = field(default_factory=list)


@dataclass(kw_only=True, eq=False)
class Table:
    """A grid whose header has been found, and whose columns have been given to fields."""

    grid: Grid
    titles: list[Row]
    header: Row | None
    headers: list[str]
    """A distinct name for every column."""
    rows: list[Row]
    """The rows below the header, all as wide as `headers`."""
    columns: dict[str, int] = field(default_factory=dict)
    warnings: list[Message] = field(default_factory=list)

    @cached_property
    def body(self) -> list[list[str]]:
        """The cells of each row, but for those that are a lone heading or note."""
        most_blanks = max(1, len(self.headers) - 2)
        return [cells for _, cells in self.rows if cells.count("") <= most_blanks]

    def header_of(self, name: str) -> str:
        """Return the header of the column that holds a field, or an empty string."""
        return self.headers[self.columns[name]] if name in self.columns else ""


@dataclass(kw_only=True, eq=False, slots=True)
class Entry:
    """One row that stands for a place. Each stage of reading fills in more, or adds a problem."""

    row: int
    sheet: str = ""
    """Set where several sheets are read, since their row numbers repeat."""
    cells: dict[str, str]
    extra: dict[str, str]
    overflows: bool = False
    """Whether the row has more cells than the header."""
    id: str = ""
    client_key: str = ""
    kind: Kind = "client"
    placed: bool = False
    lat: float = 0.0
    lon: float = 0.0
    problems: tuple[Message, ...] = ()
    slip: Slip | None = None
    """The slip of the hand that its position looks like, if that is its first problem."""

    def value(self, name: str) -> str:
        """Return a field's cell, or an empty string if it holds nothing."""
        text = self.cells.get(name)
        return text if text and not is_blank(text) else ""

    def reject(self, problem: Message) -> None:
        """Leave the row out, for this reason among others."""
        self.problems += (problem,)

    def misplace(self, problem: Message, slip: Slip | None = None) -> None:
        """Leave the row out because its position cannot be trusted."""
        if not self.problems:
            self.slip = slip
        self.placed = False
        self.reject(problem)

    def on_sheet(self, text: Message) -> Message:
        """Return the text with the row's sheet, where there are several."""
        return Message("{text} (sheet {sheet})", text=text, sheet=self.sheet) if self.sheet else text

    def about(self, text: Message) -> Message:
        """Return the text with the row's number and name in front."""
        if self.row == 0:
            return Message("--depot: {text}", text=text)
        text = self.on_sheet(text)
        if name := self.cells.get("name"):
            return Message("row {number} ({name}): {text}", number=self.row, name=short(name), text=text)
        return Message("row {number}: {text}", number=self.row, text=text)


class Warnings:
    """Collects warnings, and folds a flood of like ones into one line."""

    def __init__(self) -> None:
        self._general: dict[Message, None] = {}
        self._named: dict[str, list[Message]] = defaultdict(list)
        self._further_rows: dict[str, list[int]] = defaultdict(list)

    def add(self, *texts: Message) -> None:
        """Note something about the whole file, once."""
        self._general |= dict.fromkeys(texts)

    def add_for(self, entry: Entry, text: Message) -> None:
        """Note something about one row. Warnings are alike when they share a template."""
        named = self._named[text.template]
        if len(named) < _LIKE_WARNINGS:
            named.append(entry.about(text))
        else:
            self._further_rows[text.template].append(entry.row)

    def all(self) -> tuple[Message, ...]:
        """Return the warnings about the file, then those about rows, kind by kind."""
        texts = list(self._general)
        for template, named in self._named.items():
            texts += named
            if rows := self._further_rows[template]:
                listed = ", ".join(map(str, rows[:_ROWS_NAMED])) + ("…" if rows[_ROWS_NAMED:] else "")
                texts.append(
                    Message("{count} more like the last, in rows {rows}", count=len(rows), rows=listed)
                )
        return tuple(texts)
