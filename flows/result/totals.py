"""Routes added up: a rep's week, the team's week, and the year."""

from dataclasses import dataclass

from flows.result.savings import Saving


@dataclass(frozen=True, kw_only=True)
class Move:
    """A client whose weekdays change."""

    id: str
    name: str
    lat: float
    lon: float
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Territory:
    """Where a weekday's clients are, as [lon, lat] pairs."""

    weekday: str | None
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Rebalance:
    """A week's length: current, reordered, and with new days. The days are a heuristic's, and unproven."""

    today_m: float
    reordered_m: float
    rebalanced_m: float
    moves: tuple[Move, ...] = ()
    before: tuple[Territory, ...] = ()
    after: tuple[Territory, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Backdrop:
    """Streets to draw where there is no basemap, as encoded polylines of precision 5."""

    main: tuple[str, ...]
    minor: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class RepWeek:
    """One rep's routes in one week."""

    key: str
    """Unique among reps' and routes' keys, and safe as a file name."""
    rep: str | None
    routes: tuple[str, ...]
    stops: int
    proven_routes: int
    today_m: float | None = None
    """The current routes' full length, including any clients whom the plan leaves out."""
    saving: Saving
    notes: tuple[str, ...] = ()
    """Notes to show beside the saving."""
    rebalance: Rebalance | None = None
    backdrop: Backdrop | None = None


@dataclass(frozen=True, kw_only=True)
class Week:
    """The team's routes in one week of the cycle. Its `rebalance` has only the three lengths."""

    week: int | None
    starts_on: str | None
    """The next date on which it starts, where the cycle's start is known."""
    reps: tuple[RepWeek, ...]
    stops: int
    today_m: float | None = None
    saving: Saving
    notes: tuple[str, ...] = ()
    rebalance: Rebalance | None = None
    straight_plan_m: float | None = None
    straight_plan_s: float | None = None
    thesis_plan_extra_m: float | None = None


@dataclass(frozen=True, kw_only=True)
class Year:
    """The cycle's mean weekly saving, over a year of `weeks`."""

    weeks: float
    cycle_weeks: int = 1
    saved_m: float
    money: float | None
