"""The safety net: columns that were not read, although they look as if they would change the plan."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from geo.clients import Frequency, Listing
from geo.messages import Message
from geo.sheets.columns import contents
from geo.sheets.columns.contents import share
from geo.sheets.columns.fields import claims
from geo.sheets.columns.grouping import count_pairs, is_in_blocks
from geo.sheets.columns.headers import header_words, ideas, names_another_date
from geo.sheets.values.cells import LONGEST_VALUE, is_blank, parses, short
from geo.sheets.values.dates import read_date, read_dates, span_days
from geo.sheets.values.flags import is_visited, read_status, status_named
from geo.sheets.values.frequencies import looks_like_frequency, read_frequency
from geo.sheets.values.hours import holds_range, parse_hours, parse_minutes
from geo.sheets.values.units import as_clock

_ROUTE_HEADER = re.compile(
    r"(?:\b|cod|num|id|nome|desc)(?:f?rota|ruta|rout|roteir|itiner|beat|circuit)|\b(?:pjp|gira|run|batch|rte?)\b"
)
# These are routes only where the rows of each value stand together.
_BATCH_HEADER = re.compile(
    r"\b(?:transporte?|mapa|despacho|dispatch|expedicao|cluster|wave|onda|load|unidad|movil|reparto|pasta)\b"
)
# About a rep or a vehicle, but not which one it is.
_DETAIL_HEADER = re.compile(r"\b(?:tipo|type|modelo?|meta|target|comis|commis|capaci)")
_REP_HEADER = re.compile(
    r"vend(?![ai])|\bvdd?r?\b|\brepr|\bsalesm|\bpromot|\bmotori|\bdriver|\bass?ess?or|\busur"
    r"|\bconsult(?:ora?|ant)\b|\b(?:cod|nome?) ?ven\b"
)
# These stand for the rep only in a sheet that names none; areas, only where nothing else parts it.
_STAFF_HEADER = re.compile(
    r"\b(?:usuario|user(?:name)?|employee|emp|funcionario|colaborador|empleado|staff|operador|gestor"
    r"|executive|resource|equipe|equipo|team|crew|setor|sector|z?terr|territor\w+|carteira|cartera"
    r"|matricula|sales group|zona de ven[dt]as?)\b"
)
_AREA_HEADER = re.compile(r"\b(?:zona|zone|praca|supervisor)\b")
_PLATE = re.compile(r"[A-Z]{3}-?\d[A-Z\d]\d\d")
_ROUTE_CELL = re.compile(r"(?i)(?:rota|ruta|route|beat|carga|viagem|trip|truck|van|rt|r)[ _-]?\d+\b")
_REP_CELL = re.compile(r"(?i)(?:vendedor|vend|rep|rca|driver|motorista)[ _-]?\d+\b")
_TIME_OF_DAY = re.compile(r"(?i)\d ?(?::\d\d|h|[ap]m)")
_MOST_NAMED = 3


class _Unused:
    """A column among the user's own, beside the clients' rows."""

    def __init__(self, header: str, rows: "_Rows") -> None:
        self.header, self.rows = header, rows
        self.meant, self.words = ideas(header), " ".join(header_words(header))
        some = rows.listings[:: len(rows.listings) // 1000 + 1]
        self.sample = [
            text[:LONGEST_VALUE] for row in some if not is_blank(text := row.extra.get(header, ""))
        ]

    @cached_property
    def cells(self) -> list[str]:
        return [row.extra.get(self.header, "") for row in self.rows.listings]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return share(test, self.sample) >= 0.7

    @cached_property
    def holds_dates(self) -> bool:
        return self.mostly(
            lambda text: not text.isdigit() and (read_date(text) or read_date(text, False))
        ) or ("date" in self.meant and self.mostly(read_date))

    @cached_property
    def splits(self) -> bool:
        """Whether it would part some route into routes of several stops."""
        filled = [pair for pair in zip(self.rows.slots, self.cells, strict=True) if not is_blank(pair[1])]
        parts = len(set(filled))
        return len({slot for slot, _ in filled}) < parts <= 0.67 * len(filled) and not self.mostly(
            lambda text: contents.has_no_name(text) or re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", text)
        )

    @cached_property
    def explains_orders(self) -> bool:
        """Whether the order, which repeats in the routes as they were read, starts anew with each value."""
        if not self.rows.repeats_orders or not self.splits:
            return False
        orders = ((slot, row.order) for slot, row in zip(self.rows.slots, self.rows.listings, strict=True))
        return count_pairs(orders, self.cells) >= 0.95 * len(self.cells)

    @cached_property
    def brings_clients_back(self) -> bool:
        """Whether the same places come up in one route again and again, each time with another value."""
        least = 1.5 * self.rows.places
        return len(self.rows.listings) >= least and count_pairs(self.rows.stops, self.cells) >= least


class _Rows:
    def __init__(self, listings: Sequence[Listing]) -> None:
        self.listings = listings

    @cached_property
    def slots(self) -> list[int]:
        """A number for each row's route."""
        numbers: dict[object, int] = {}
        keys = ((row.rep, row.weeks, row.weekdays, row.route, row.vehicle) for row in self.listings)
        return [numbers.setdefault(key, len(numbers)) for key in keys]

    @cached_property
    def stops(self) -> list[tuple[int, float, float]]:
        return [(slot, row.lat, row.lon) for slot, row in zip(self.slots, self.listings, strict=True)]

    @cached_property
    def places(self) -> int:
        """How many different places the routes have, all told."""
        spots = len({(row.lat, row.lon) for row in self.listings})
        return spots if spots == len(self.listings) else len(set(self.stops))

    @cached_property
    def repeats_orders(self) -> bool:
        orders = [(slot, row.order) for slot, row in zip(self.slots, self.listings, strict=True) if row.order]
        return len(set(orders)) < 0.8 * len(orders)


def _is_rep(column: _Unused, read: Collection[str]) -> bool:
    if _DETAIL_HEADER.search(column.words):
        return False
    is_named = column.meant & {"rep", "owner", "agent"} or _REP_HEADER.search(column.words)
    is_staff = _STAFF_HEADER.search(column.words) and "rep" not in read
    is_area = _AREA_HEADER.search(column.words) and not {"rep", "route", "weekday"} & set(read)
    return bool(is_named or is_staff or is_area or column.mostly(_REP_CELL.match)) and column.splits


def _is_route(column: _Unused, read: Collection[str]) -> bool:
    if _DETAIL_HEADER.search(column.words):
        return False
    # A bare `load` is most often a weight.
    is_named = column.meant & {"route", "trip", "plate", "vehicle"} or _ROUTE_HEADER.search(column.words)
    is_load = "load" in column.meant and "route" in claims(column.header) and column.words != "load"
    is_batch = column.meant == {"code"} and "id" not in read
    looks_so = column.mostly(_PLATE.fullmatch) or column.mostly(_ROUTE_CELL.match)
    is_block = _BATCH_HEADER.search(column.words) and column.mostly(contents.is_code)
    if is_block and is_in_blocks(column.cells):
        return column.splits
    return bool(is_named or is_load or is_batch or looks_so) and column.splits


def _is_day(column: _Unused, read: Collection[str]) -> bool:
    if column.mostly(contents.is_day_name) and max(map(len, column.sample)) > 2:
        return "weekday" not in read
    if re.search(r"\b(?:dia(?!m|r|s\b)|day\b)", column.words) and set(column.sample) <= set("1234567"):
        return "weekday" not in read and column.splits
    if not column.holds_dates:
        return False
    if column.brings_clients_back:
        return True
    if names_another_date(column.header):
        return False
    if column.meant & {"visit", "delivery", "route", "planned"} or "visit" in column.words:
        return "weekday" not in read or column.splits
    dates, _ = read_dates(set(column.sample))
    return "weekday" not in read and (span_days(dates) <= 100 or column.meant == {"date"}) and column.splits


def _is_status(column: _Unused, read: Collection[str]) -> bool:
    if column.meant & {"inactive", "blocked", "active"}:
        return any(read_status(text, column.header) not in (None, "active") for text in set(column.cells))
    is_named = "status" in column.meant
    if is_named and "status" not in read and column.mostly(lambda text: len(text) <= 2):
        return len(set(column.cells)) > 1
    return (is_named or column.mostly(status_named)) and not all(map(is_visited, set(column.cells)))


def _is_hours(column: _Unused, read: Collection[str]) -> bool:
    if "opens" in read or not column.mostly(lambda text: any(map(str.isdigit, text))):
        return False
    if "window" in column.meant or column.mostly(
        lambda text: _TIME_OF_DAY.search(text) and holds_range(text)
    ):
        return "end" not in column.meant
    is_named = "opens" in claims(column.header) or column.meant & {"opens", "working"}
    return bool(is_named) and column.mostly(_TIME_OF_DAY.search) and not column.holds_dates


def _is_closing(column: _Unused, read: Collection[str]) -> bool:
    is_named = "closes" in column.meant or {"window", "end"} <= column.meant or "deadline" in column.words
    return is_named and "closes" not in read and column.mostly(lambda t: parses(parse_hours, as_clock(t)))


def _is_length(column: _Unused, read: Collection[str]) -> bool:
    is_named = column.meant & {"span", "duration", "minutes"} and column.meant & {"service", "visit", "place"}
    return bool(is_named) and "service_min" not in read and column.mostly(lambda t: parses(parse_minutes, t))


def _is_frequency(column: _Unused, read: Collection[str]) -> bool:
    if "frequency" in read or "week" in read:
        return False
    is_weekly = all(
        parses(read_frequency, t) and read_frequency(t) == Frequency() for t in set(column.sample)
    )
    return ("frequency" in column.meant or column.mostly(looks_like_frequency)) and not is_weekly


# What a column may be, the surest sign first.
_SIGNS: dict[str, tuple[Callable[[_Unused, Collection[str]], bool], Message]] = {
    "weekday": (_is_day, Message("the days of the visits")),
    "status": (_is_status, Message("a status")),
    "rep": (_is_rep, Message("reps or their territories")),
    "route": (_is_route, Message("routes ## what a column holds")),
    "opens": (_is_hours, Message("opening hours ## what a column holds")),
    "closes": (_is_closing, Message("closing times")),
    "service_min": (_is_length, Message("lengths of visits")),
    "frequency": (_is_frequency, Message("how often to visit")),
}


def _flag(name: str, header: str) -> str:
    return f'--column "{name}={short(header)}"'


def overlooked(
    listings: Sequence[Listing], headers: Sequence[str], read: Collection[str], unwanted: Collection[str]
) -> tuple[list[Message], bool]:
    """Return a warning for each field that unused columns seem to hold, and whether orders repeat for it.

    `read` are the fields that have a column, and `unwanted` those that the user did not ask for.
    """
    rows = _Rows(listings)
    columns = [column for header in headers if (column := _Unused(header, rows)).sample]
    found: dict[str, list[_Unused]] = {}
    warnings = []
    for column in columns:
        name = next((name for name, (looks_so, _) in _SIGNS.items() if looks_so(column, read)), None)
        if name := name or ("route" if column.explains_orders else None):
            # A sheet has one rep. A second column of people can still tell routes apart.
            found.setdefault("route" if name == "rep" and "rep" in read else name, []).append(column)
    for name, alike in found.items():
        if name not in unwanted:
            warnings.append(
                Message(
                    "column {headers} looks like {what}, and was not read; {flag} reads it",
                    what=_SIGNS[name][1],
                    headers=", ".join(f'"{short(column.header)}"' for column in alike[:10]),
                    flag=_flag(name, max(alike, key=lambda column: column.explains_orders).header),
                )
            )
    said = [column for name, alike in found.items() if name not in unwanted for column in alike]
    return warnings, any(column.explains_orders for column in said)


def flags_that_split(listings: Sequence[Listing]) -> list[str]:
    """Return `--column` options that would part one route's rows into several routes, the likeliest first."""
    rows = _Rows(sorted(listings, key=lambda row: row.row))
    merits: Counter[str] = Counter()
    for header in dict.fromkeys(header for row in listings for header in row.extra):
        column = _Unused(header, rows)
        if not column.splits or sum(map(is_blank, column.cells)) * 2 > len(listings):
            continue
        is_day = column.holds_dates or column.mostly(contents.is_day_name)
        is_rep = _is_rep(column, ())
        signs = (is_day, is_rep, _is_route(column, ()), column.explains_orders, column.brings_clients_back)
        name = "weekday" if is_day else "rep" if is_rep and not listings[0].rep else "route"
        merits[_flag(name, header)] = 2 * sum(signs) + is_in_blocks(column.cells)
    best = merits.most_common(_MOST_NAMED)
    return [flag for flag, merit in best if merit] or [flag for flag, _ in best]
