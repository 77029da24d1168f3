"""What the fleet's solvers return. Every order starts with node 0, does not repeat it, and is on time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Reason = Literal["unreachable", "no-room", "max-stops", "no-allowed-day", "max-moves"]
"""Why a visit is left out.

- `unreachable`: it cannot be served on time even alone.
- `no-room`: it does not fit in the hours together with the others.
- `max-stops`: every route that could take it is full.
- `no-allowed-day`: its client has fewer allowed working days than visits.
- `max-moves`: it needs another day, and no more clients may be moved.
"""


@dataclass(frozen=True)
class Split:
    orders: tuple[list[int], ...]
    """One for each vehicle that has a stop."""
    left_out: Mapping[int, Reason]
    cut_short: bool


@dataclass(frozen=True)
class Assignment:
    orders: Mapping[int, tuple[list[int], ...]]
    """For every working day, one order for each vehicle that has a stop."""
    left_out: Mapping[int, Reason]
    cut_short: bool
