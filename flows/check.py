"""`roteiro check`: how a client file is understood."""

from typing import Any

from rich.console import Console
from rich.text import Text

from geo.clients import ClientSheet

_VISIT_KEYS = ("id", "name", "address", "lat", "lon", "weekday", "order", "rep", "week")


def as_json(sheet: ClientSheet) -> dict[str, Any]:
    """Return the clients, depots, rows left out and warnings, ready for `json.dumps`."""
    return {
        "clients": [{key: getattr(v, key) for key in _VISIT_KEYS} for v in sheet.clients],
        "depots": [{key: getattr(v, key) for key in _VISIT_KEYS} for v in sheet.depots],
        "skipped": [{"row": row.row, "id": row.id, "reason": str(row.reason)} for row in sheet.skipped],
        "warnings": [str(warning) for warning in sheet.warnings],
    }


def show(sheet: ClientSheet, console: Console) -> None:
    """Print the columns, the clients per rep and day, the rows left out and the warnings."""
    console.print(Text(f"{len(sheet.clients)} visits"))
