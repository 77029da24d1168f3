"""What a run asks for, in parts small enough that a step can take just the one it needs.

Each field is the setting of the same name: see `Settings.part`.
"""

from dataclasses import dataclass
from typing import Literal

Objective = Literal["distance", "time", "day"]
"""What is minimized: the length, the driving time, or the working day from leaving to returning."""


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    """How visits may be shared among vehicles and days."""

    vehicles: int
    max_vehicles: int | None
    rebalance: bool
    territories: bool
    max_moves: int | None
    working_days: tuple[str, ...] | None
    rebalance_time_limit: float
    fresh: bool
    """Ignore the last plan. Also set, after the memory is read, if there is no last plan."""
    cycle_weeks: int | None

    @property
    def fleet(self) -> int:
        """Return the maximum number of vehicles that a rep has on one day."""
        return self.max_vehicles or self.vehicles


@dataclass(frozen=True, kw_only=True)
class Staffing:
    """How clients may be shared among reps."""

    reps: int | Literal["auto"] | None
    balance: float | Literal["off"]
    max_handovers: int | None

    @property
    def leeway(self) -> float | None:
        """Return the workload tolerance, as a fraction of the mean workload. None with `--balance off`."""
        return None if self.balance == "off" else self.balance / 100


@dataclass(frozen=True, kw_only=True)
class Aim:
    """What makes one order of a day's visits better than another."""

    minimize: Objective
    no_later_than_current: bool
    """Where the current route is on time and has the same clients, the best one may not end after it."""
