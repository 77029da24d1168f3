"""What a log of visits says, once it is understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

VisitOutcome = Literal["visited", "missed", "closed"]
"""`closed`: the rep came and found the shop shut, which is no visit."""


class LoggedVisit(NamedTuple):
    client: str | None
    """Its key in the client sheet. None for one that is not planned; the row still shows who worked."""
    date: date
    outcome: VisitOutcome = "visited"
    rep: str | None = None
    """As the client sheet spells it. None where the row names none."""
    arrived_s: int | None = None
    left_s: int | None = None
    """Both in seconds from midnight."""
    note: str = ""
    label: str = ""
    """Where `client` is None: the `id_key` of the row's id or name, by which a former client is known."""


@dataclass(frozen=True, kw_only=True)
class LogTable:
    """How one file, or one sheet of a workbook, was read. Rows that were sent twice count twice here."""

    name: str
    columns: Mapping[str, str]
    """The header that each field was read from."""
    rows: int
    outcomes: Mapping[VisitOutcome, int]
    """Of the rows that were kept, as are the two dates."""
    first_date: date | None
    last_date: date | None


@dataclass(frozen=True)
class VisitLog:
    visits: Sequence[LoggedVisit] = ()
    """From all files, by date, each row once, and none after the date of the run."""
    warnings: tuple[str, ...] = ()
    tables: tuple[LogTable, ...] = ()
