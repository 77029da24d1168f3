"""Reading the HTML and Excel 2003 XML that business programs save with the extension .xls."""

import html
import io
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from geo.errors import InputError, UnreadableFileError
from geo.messages import Message
from geo.sheets import limits
from geo.sheets.formats.encoding import decode
from geo.sheets.records import Grid, Row
from geo.sheets.values.cells import tidy

_PAGE = re.compile(r"(?i)<(?:!doctype html|html|table|meta|head|body|div|style|h\d|p|span|font|center)\b")
_MAP = re.compile(r"<(?:\w+:)?(?:kml|gpx|Document|Folder)[\s>]")
_WORKBOOK = re.compile(r"<(?:\w+:)?Workbook\b")
_ARCHIVE = re.compile(r"(?i)\s*MIME-Version:")
_TITLE_AND_TABLE = re.compile(r'(?i)[^<;,\t|"{]{1,200}(?:<(?:br|hr|/?p|/?b)\b[^<>]*>\s*)*<table\b')
# Report writers wrap a cell's text in a table of one cell.
_WRAPPED = re.compile(
    r"(?is)<table\b[^<>]*>\s*(?:<tbody>\s*)?<tr\b[^<>]*>\s*<td\b[^<>]*>"
    r"((?:(?!</?t(?:able|[dhr])\b).)*)</td>\s*</tr>\s*(?:</tbody>\s*)?</table>"
)
# Some exports fail to escape the & of `Silva & Filhos` or the < of `<3 kg`, or use HTML's `&nbsp;`.
_UNESCAPED = re.compile(r"(?s)(?P<verbatim><!\[CDATA\[.*?(?:\]\]>|$))|&(?!#\w+;)(?:\w+;)?|<(?=[\d =])")
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"


def holds_tables(start: str) -> bool:
    """Tell from the start of a text whether it is a web page or an XML workbook."""
    if not start.lstrip().startswith("<"):
        # A report may print its title before the first tag.
        return bool(_ARCHIVE.match(start) or _TITLE_AND_TABLE.match(start))
    return not _MAP.search(start) and bool(_WORKBOOK.search(start) or _PAGE.search(start))


def read_tables(text: str, data: bytes) -> list[Grid]:
    """Return each worksheet, or each table of a page. `data` is the file that `text` was decoded from."""
    if _ARCHIVE.match(text):
        import email

        parts = email.message_from_bytes(data.lstrip()).walk()
        pages = (part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html")
        text = "".join(decode(page)[0] for page in pages if isinstance(page, bytes))
    elif (workbook := _WORKBOOK.search(text[:4096])) and not _PAGE.search(text[: workbook.start()]):
        return _read_workbook(text)
    page, text = _Page(), _WRAPPED.sub(r"<p>\1<p>", text)
    # The parser stops at a `<![` that is not one of Office's conditional comments.
    page.feed(re.sub(r"<!\[(?!if |endif\]|CDATA\[)", "&lt;![", text))
    if page.open and re.search(r"(?i)</(?:body|html)>\s*$", text[-200:]):
        page.feed("</table>" * page.open)
    if page.open:
        raise UnreadableFileError(Message("it is cut short; is it still being copied?"))
    if not page.grids:
        raise InputError(
            Message("it is a web page without a table; open it in a spreadsheet and save it as xlsx")
        )
    return page.grids


def _count(text: str | None, otherwise: int) -> int:
    return int(text) if text and re.fullmatch(r"\d{1,7}", text, re.ASCII) else otherwise


class _Sheet:
    """A table that is filled cell by cell. A merged cell applies to all its rows, and to its first column."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.number = 0
        self._cells: list[str] = []
        self._merged: dict[int, tuple[int, int, str]] = {}
        """By column: the last row, the width and the text."""
        self._size = 0

    def start_row(self, number: int | None = None) -> None:
        self.end_row()
        self.number = number or self.number + 1

    def _pad(self, width: int) -> None:
        """Fill the row up to a width, and on past the cells that are merged from above."""
        while True:
            last_row, span, text = self._merged.get(len(self._cells), (-1, 1, ""))
            is_merged = last_row >= self.number
            if not is_merged and len(self._cells) >= width:
                return
            self._cells += [text, *[""] * (span - 1)] if is_merged else [""]

    def add(self, text: str, across: int = 1, down: int = 1, column: int = 0) -> None:
        self._pad(min(column, limits.EXCEL_COLUMNS))
        across = min(max(1, across), limits.EXCEL_COLUMNS)
        if down > 1:
            self._merged[len(self._cells)] = (self.number + down - 1, across, text)
        self._cells += [text, *[""] * (across - 1)]
        limits.check_size(1, self._size + len(self._cells))

    def end_row(self) -> None:
        if any(self._cells):
            self._pad(max(self._merged, default=0))
            self.rows.append(Row(self.number, self._cells))
            limits.check_size(len(self.rows), 1)
        self._size += len(self._cells)
        self._cells = []


class _Page(HTMLParser):
    """Collects a page's tables as one sheet, one below the other, as a spreadsheet shows them.

    Reports print a table for each rep or page, with headings between them.
    """

    def __init__(self) -> None:
        super().__init__()
        self.open = 0
        """How many tables have begun and not ended."""
        self._sheet = _Sheet()
        self._has_table = False
        self._text: list[str] = []
        self._cell: dict[str, str | None] | None = None
        self._is_hidden = False

    @property
    def grids(self) -> list[Grid]:
        return [Grid(rows=self._sheet.rows)] if self._has_table and self._sheet.rows else []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._end_text()
        if tag == "table":
            self.open, self._has_table = self.open + 1, True
        elif tag == "tr":
            self._sheet.start_row()
        elif tag in ("td", "th"):
            self._cell = dict(attrs)
        elif tag in ("style", "script", "title"):
            self._is_hidden = True
        elif tag in ("br", "p", "div", "h1", "h2", "h3", "h4"):
            self._text.append("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._end_text()
        if tag == "table":
            self.open = max(0, self.open - 1)
            self._sheet.end_row()
        elif tag in ("style", "script", "title"):
            self._is_hidden = False

    def handle_data(self, data: str) -> None:
        if not self._is_hidden:
            self._text.append(data.replace("\n", " "))

    def _end_text(self) -> None:
        lines = [line for text in "".join(self._text).split("\n") if (line := tidy(" ".join(text.split())))]
        cell, self._cell, self._text = self._cell, None, []
        if cell is None:
            for line in lines:
                self._sheet.start_row()
                self._sheet.add(line)
            return
        text = "\n".join(lines)
        # `="007"` is how a page keeps Excel from dropping the zeros.
        text = re.sub(r'^="([^"]*)"$', r"\1", text)
        # Excel shows a number rounded, and keeps its full precision in `x:num`.
        if (whole := cell.get("x:num")) and re.fullmatch(r"-?\d+[.,]\d+", text):
            text = whole
        self._sheet.add(text, _count(cell.get("colspan"), 1), _count(cell.get("rowspan"), 1))


def _escaped(found: re.Match[str]) -> str:
    return found["verbatim"] or html.escape(html.unescape(found[0]))


def _read_workbook(text: str) -> list[Grid]:
    text = _UNESCAPED.sub(_escaped, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text))
    try:
        return list(_worksheets(text.lstrip()))
    except ParseError as error:
        kind = InputError if re.search(r"Workbook>\s*$", text[-200:]) else UnreadableFileError
        raise kind(Message("its XML is damaged or cut short: {cause}", cause=str(error))) from None
    except DefusedXmlException:
        raise InputError(Message("its XML declares entities, which a client list has no use for")) from None


def _attribute(element: Element, name: str) -> str | None:
    return element.get(_SPREADSHEET + name) or element.get(name)


def _worksheets(text: str) -> Iterator[Grid]:
    sheet = _Sheet()
    for _, element in ElementTree.iterparse(io.StringIO(text)):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "Row":
            sheet.start_row(_count(_attribute(element, "Index"), 0))
            for cell in element.iterfind("Cell"):
                across, down = (
                    1 + _count(_attribute(cell, name), 0) for name in ("MergeAcross", "MergeDown")
                )
                sheet.add(_value(cell.find("Data")), across, down, _count(_attribute(cell, "Index"), 1) - 1)
            element.clear()
        elif element.tag == "Worksheet":
            sheet.end_row()
            is_hidden = "Hidden" in element.findtext("WorksheetOptions/Visible", "")
            yield Grid(name=tidy(_attribute(element, "Name") or ""), rows=sheet.rows, hidden=is_hidden)
            sheet = _Sheet()


def _value(data: Element | None) -> str:
    if data is None:
        return ""
    text = tidy("".join(data.itertext()))
    if _attribute(data, "Type") == "DateTime":
        return (
            text.removesuffix(".000").replace("T", " ").removeprefix("1899-12-31 ").removesuffix(" 00:00:00")
        )
    return text
