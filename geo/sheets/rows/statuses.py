"""Which rows their status keeps from being visited."""

from geo.messages import Message
from geo.sheets.columns.grouping import further_statuses
from geo.sheets.columns.headers import ideas
from geo.sheets.records import Entry, Table, Warnings
from geo.sheets.values.cells import is_blank, short
from geo.sheets.values.flags import is_visited, status_cell, status_named

# In a short list, most clients may well be inactive.
_MANY_ROWS = 10


def read_statuses(table: Table, entries: list[Entry], warnings: Warnings, *, is_chosen: bool) -> None:
    """Mark the inactive rows. Unless the user chose the column, it never bars most of a list in silence."""
    if "status" not in table.columns:
        return
    further = [] if is_chosen or table.own_from else further_statuses(table)
    columns = table.columns.pop("status"), *further
    table.settled.update(columns)
    for column in columns:
        header = table.headers[column]
        typed = {e: text for e in entries if not e.inactive and not is_blank(text := e.extra.get(header, ""))}
        statuses = {entry: status_cell(text, header) for entry, text in typed.items()}
        barred = [typed[entry] for entry, status in statuses.items() if not is_visited(status)]
        is_trusted = is_chosen or column < (table.own_from or 0)
        if not is_trusted and len(barred) >= _MANY_ROWS and len(barred) * 2 > len(entries):
            values = {"header": short(header), "text": short(barred[0]), "count": len(barred)}
            if _may_be_of_orders(header, barred):
                warnings.add(
                    Message(
                        'column "{header}" was not read, since cells such as "{text}" would leave {count}'
                        ' rows unvisited; if those clients are inactive, pass --column "status={header}"',
                        **values,
                    )
                )
                for entry in entries if "status" not in table.columns else ():
                    entry.cells.pop("status", None)
                continue
            warnings.add(
                Message(
                    'most rows ({count}) are not visited, because column "{header}" has cells such as'
                    ' "{text}"; --column status= plans them all',
                    **values,
                )
            )
        table.columns.setdefault("status", column)
        for entry, status in statuses.items():
            entry.cells["status"], entry.inactive = status, not is_visited(status)


def _may_be_of_orders(header: str, barred: list[str]) -> bool:
    """Tell whether the words suit an order or a visit as well as a client, as `Fechado` and `Não` do."""
    if ideas(header) & {"active", "inactive", "blocked", "client", "shop"}:
        return False
    return sum(status_named(text) in (None, "closed") and text != "I" for text in barred) * 2 > len(barred)
