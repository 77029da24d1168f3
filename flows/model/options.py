"""What a run asks for, in parts small enough that a step can take just the one it needs.

Each field is the setting of the same name: see `Settings.part`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from flows.result import Objective
from geo.clients import Listing

LONGEST_PLAUSIBLE_DAY_S = 12 * 3600


@dataclass(frozen=True, kw_only=True)
class WorkingDay:
    """A rep's hours, in seconds from midnight."""

    start_time: int
    end_time: int | None
    lunch: tuple[int, int] | None
    """The earliest and the latest start of the break."""
    lunch_min: float
    service_min: float
    """How long a visit takes where the sheet does not say."""

    def minutes_at(self, place: Listing) -> float:
        return (place.service_min or self.service_min) if place.kind == "client" else 0.0

    def has_hours(self, clients: Iterable[Listing]) -> bool:
        """Tell whether the user said anything about time, in the options or of these clients."""
        if self.end_time is not None or self.lunch is not None:
            return True
        return any(client.windows_s or self.minutes_at(client) for client in clients)


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """How visits may be shared among vehicles and days."""

    vehicles: int
    max_stops: int | None
    rebalance: bool
    territories: bool
    max_moves: int | None
    working_days: tuple[str, ...] | None
    rebalance_time_limit: float
    max_vehicles: int | None
    capacity: float | None
    fresh: bool
    cycle_weeks: int | None

    @property
    def fleet(self) -> int:
        """Return the most vehicles of one day."""
        return self.max_vehicles or self.vehicles

    @property
    def limits_a_day(self) -> bool:
        """Tell whether the user said what a day may hold. Days then need not be even."""
        return bool(self.max_stops or self.capacity)


@dataclass(frozen=True, kw_only=True)
class Staffing:
    """How clients may be shared among reps."""

    reps: int | Literal["auto"] | None
    balance: float | Literal["off"]
    max_handovers: int | None

    @property
    def leeway(self) -> float | None:
        """Return the share of the mean workload by which a rep's may differ from it."""
        return None if self.balance == "off" else self.balance / 100


@dataclass(frozen=True, kw_only=True)
class Aim:
    """What makes one order of a day's visits better than another."""

    minimize: Objective
    no_later_than_current: bool
    """Where today's route is on time and has the same clients, the best one may not end after it."""
