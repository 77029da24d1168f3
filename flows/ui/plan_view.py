"""The plan as the page shows it, and the file in which it outlasts the server."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pydantic import TypeAdapter

from flows.ui.disk import keep_a_copy, quick_digest_of, write_for_good

NAME = "shown-plan.json"


@dataclass(frozen=True, kw_only=True)
class ShownRoute:
    rep: str | None
    week: int | None
    weekday: str | None
    route: str | None
    vehicle: int
    stops: int
    length_m: float
    is_proven: bool
    line: list[tuple[float, float]]
    """Latitude and longitude, as Leaflet takes them."""
    places: list[tuple[float, float, str, str]]
    """Latitude, longitude, kind and name."""


@dataclass(frozen=True, kw_only=True)
class ShownWeek:
    week: int | None
    before_m: float
    after_m: float
    is_comparable: bool


@dataclass(frozen=True, kw_only=True)
class ShownPlan:
    basis: str
    """What it was made from: see `Desk.basis`."""
    weeks: list[ShownWeek]
    routes: list[ShownRoute]
    left_out: dict[str, list[str]]
    """By language, like `warnings`."""
    warnings: dict[str, list[str]]


_SHOWN = TypeAdapter(ShownPlan)


def save(folder: Path, plan: ShownPlan) -> None:
    if is_damaged(folder):
        keep_a_copy(folder / NAME)
    write_for_good(folder / NAME, _SHOWN.dump_json(plan))


def stamp(folder: Path) -> str:
    """Return a text that changes with the stored plan."""
    return quick_digest_of(folder / NAME)


def load(folder: Path) -> ShownPlan | None:
    return _load(folder / NAME, stamp(folder))


def is_damaged(folder: Path) -> bool:
    return (folder / NAME).exists() and load(folder) is None


@lru_cache(maxsize=1)
def _load(path: Path, _stamp: str) -> ShownPlan | None:
    try:
        return _SHOWN.validate_json(path.read_bytes())
    except (OSError, ValueError):
        return None
