"""Choices of columns that only the other columns can settle: what tells days, clients and routes apart."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise

from geo.sheets.columns import contents
from geo.sheets.columns.contents import Column
from geo.sheets.columns.fields import FIELD_NAMED, claims
from geo.sheets.columns.headers import ideas, names_another_date
from geo.sheets.records import Table
from geo.sheets.rows.roles import role_of
from geo.sheets.values.cells import fold, is_blank
from geo.sheets.values.dates import read_date, read_dates
from geo.sheets.values.weekdays import PART_OF_DAY

_SPOT = ("lat", "lon", "position")
_SLOT = ("rep", "week", "weekday")
_OF_A_BRANCH = frozenset(("branch", "shop", "code", "number", "client", "address", "sequence"))


def count_pairs(one: Iterable[Hashable], other: Iterable[Hashable]) -> int:
    """Return into how many groups two columns together part the rows."""
    return len(set(zip(one, other, strict=True)))


def is_in_blocks(cells: Sequence[str]) -> bool:
    """Tell whether equal cells mostly stand together, as the rows of a route do in an export."""
    return sum(one != other for one, other in pairwise(cells)) < 2 * len(set(cells))


def _claimants(table: Table, name: str) -> list[int]:
    """Return the unused columns whose header might name a field, the best first."""
    taken = set(table.columns.values())
    ranks = {
        column: claims(header)[name].rank
        for column, header in enumerate(table.headers)
        if column not in taken and name in claims(header)
    }
    return sorted(ranks, key=ranks.__getitem__)


def _fits(table: Table, name: str, column: int) -> bool:
    found = contents.filled(table, column)
    is_full = len(found) * 2 > len(table.body)
    return is_full and FIELD_NAMED[name].fit(Column(table.headers[column], found, tentative=True)) >= 0.8


def drop_sparse_dates(table: Table) -> None:
    """Leave a column with a few dates unread. As the weekday, it would leave out everybody else."""
    if _holds_dates(table, table.columns.get("weekday")) and _is_sparse(table, table.columns["weekday"]):
        del table.columns["weekday"]


def settle_dates(table: Table, chosen: Mapping[str, str]) -> None:
    """Read a history by its dates."""
    if "weekday" not in chosen:
        for column in dict.fromkeys([*_claimants(table, "weekday"), *_other_dates(table)]):
            if _holds_dates(table, column) and not _is_sparse(table, column) and _is_history(table, column):
                if "weekday" in table.columns:
                    table.settled.add(table.columns["weekday"])
                table.columns["weekday"] = column
                break
    if (days := table.columns.get("weekday")) is None:
        return
    if _holds_dates(table, days):
        table.carried.add(days)
        # Weeks of the month come round again in a longer history.
        if "week" in table.columns and "week" not in chosen and _splits_days(table, days):
            table.settled.add(table.columns.pop("week"))
    elif any(PART_OF_DAY.search(fold(text)) for text in set(table.column(days))):
        table.carried.add(days)


def _other_dates(table: Table) -> list[int]:
    """Return the unused columns with dates under any header, such as `Check-in` or `Emissão`."""

    def is_date(text: str) -> bool:
        # Five digits are a date to a spreadsheet, but more often the number of an order.
        return not text.isdigit() and bool(read_date(text) or read_date(text, False))

    some = [cells for _, cells in table.rows[:: len(table.rows) // 20 + 1]]
    return [
        column
        for column, header in enumerate(table.headers)
        if column not in table.columns.values()
        and not names_another_date(header)
        and contents.share(is_date, [cells[column] for cells in some]) >= 0.5
    ]


def _holds_dates(table: Table, column: int | None) -> bool:
    if column is None:
        return False
    found = list(filter(None, table.column(column)))
    return contents.share(lambda text: read_date(text) or read_date(text, False), found) >= 0.7


def _is_sparse(table: Table, column: int) -> bool:
    """Tell whether at most half the clients have a date, and not because it is written once above them."""
    if len(contents.filled(table, column)) * 2 > len(table.body):
        return False
    clients = [cells[column] for cells in table.body if "depot" not in map(role_of, cells)]
    found = [text for text in clients if not is_blank(text)]
    is_outline = bool(clients) and not is_blank(clients[0]) and len(set(found)) > 1 and not table.own_from
    return len(found) * 2 <= len(clients) and not is_outline


def _splits_days(table: Table, column: int) -> bool:
    """Tell whether one weekday of one week has several dates."""
    texts = table.column(column)
    dates, _ = read_dates(set(texts))
    days = {
        (week, dates[text]) for week, text in zip(table.cells_of("week"), texts, strict=True) if text in dates
    }
    return len({(week, date.weekday()) for week, date in days}) < len(days)


def _is_history(table: Table, column: int) -> bool:
    """Tell whether dates are those of the visits: they agree with the weekdays, or bring clients back."""
    texts = table.column(column)
    dates, _ = read_dates(set(texts))
    if "weekday" not in table.columns:
        # Neighbours in one building share a spot, and are not one client who comes back.
        clients = table.cells_of(*_SPOT, "name", "address")
        return count_pairs(clients, map(dates.get, texts)) >= 1.5 * len(set(clients))
    if _holds_dates(table, table.columns["weekday"]) or not _splits_days(table, column):
        return False
    named = zip(texts, table.cells_of("weekday"), strict=True)
    pairs = Counter((dates[text].weekday(), name) for text, name in named if text in dates)
    agreeing, days, names = 0, set(), set()
    for (day, name), count in pairs.most_common():
        if day not in days and name not in names:
            agreeing += count
            days.add(day)
            names.add(name)
    return agreeing >= 0.9 * pairs.total()


def further_statuses(table: Table) -> list[int]:
    """Return the other columns that can bar a client: programs keep one for blocked, and one for deleted."""
    return [
        column
        for column in _claimants(table, "status")
        if ideas(table.headers[column]) & {"active", "inactive", "blocked"}
        and (found := contents.filled(table, column))
        and contents.status_fit(Column(table.headers[column], found, tentative=True))
    ]


def settle_id(table: Table, chosen: Mapping[str, str]) -> None:
    """Complete a code that a chain's shops share with their branch, and pass over a batch's number."""
    if "id" not in table.columns:
        return
    ids = table.column(table.columns["id"])
    codes = len(set(ids))
    if codes == len(ids):
        return
    spots = table.cells_of(*_SPOT)
    filled = [index for index, code in enumerate(ids) if code]
    ids, spots = [ids[index] for index in filled], [spots[index] for index in filled]
    codes, shops = len(set(ids)), count_pairs(ids, spots)
    if shops == codes:
        return
    for column, header in enumerate(table.headers):
        meant = ideas(header)
        if column not in table.columns.values() and meant & {"branch", "shop"} and meant <= _OF_A_BRANCH:
            branches = [table.body[index][column] for index in filled]
            keys = list(zip(ids, branches, strict=True))
            still_shared = count_pairs(keys, spots) - len(set(keys))
            if still_shared * 2 < shops - codes and max(map(len, branches)) <= 12:
                table.branch = column
                table.settled.add(column)
                return
    header = table.header_of("id")
    is_named_so = "id" in chosen or fold(header) == "id" or ideas(header) & {"client", "shop"}
    if codes * 3 <= shops and not is_named_so:
        others = [column for column in _claimants(table, "id") if _fits(table, "id", column)]
        del table.columns["id"]
        if others:
            table.columns["id"] = others[0]


def settle_route(table: Table, chosen: Mapping[str, str]) -> None:
    """Of a route, a load and a plate, read the one that tells most routes apart."""
    if "route" not in table.columns or "route" in chosen or fold(table.header_of("route")) == "route":
        return
    first = table.columns.pop("route")
    others = [column for column in _claimants(table, "route") if _fits(table, "route", column)]
    columns = [column for column in dict.fromkeys((first, *others)) if not _may_be_amounts(table, column)]
    if not columns:
        return
    slots = table.cells_of(*_SLOT)
    routes = {column: count_pairs(slots, table.column(column)) for column in columns}
    best = max(routes, key=routes.__getitem__)
    if routes[best] == len(set(slots)) or not _days_are_whole(table, slots):
        table.columns["route"] = best


def _may_be_amounts(table: Table, column: int) -> bool:
    """Tell whether small numbers under `Carga` could count boxes: neither blocks nor an order show loads."""
    if ideas(table.headers[column]) != {"load"} or "order" in table.columns:
        return False
    cells = contents.filled(table, column)
    return all(cell.isdigit() and len(cell) < 3 for cell in cells) and not is_in_blocks(cells)


def _days_are_whole(table: Table, slots: Sequence[tuple[str, ...]]) -> bool:
    """Tell whether the order counts through each rep's day, and so shows that day to be one route.

    A sales sheet may still name the route of the truck that delivers to each client.
    """
    stops = [(slot, order) for slot, order in zip(slots, table.cells_of("order"), strict=True) if any(order)]
    if not stops or contents.counts_by_load([order[0] for _, order in stops]):
        return False
    starts_anew = len({order for _, order in stops}) < len(stops)
    return starts_anew and len(set(stops)) >= 0.95 * len(stops)
