"""How large a client file may be. The limits turn a wrong or damaged file into a quick, clear refusal."""

from geo.errors import InputError

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 500_000
CELLS = 30_000_000
VISITS = 2_000_000


def refuse_above(limit: int, count: int, what: str) -> None:
    """Raise InputError if there are more than `limit` of `what`."""
    if count > limit:
        raise InputError(
            f"it has more than the limit of {limit:,} {what}; split it, or remove what is unused"
        )


def check_size(rows: int, columns: int) -> None:
    """Raise InputError if a table is too large to hold."""
    refuse_above(ROWS, rows, "rows")
    refuse_above(CELLS, rows * columns, "cells")
