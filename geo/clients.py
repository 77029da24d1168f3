"""What a client file says, once it is understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import geopandas as gpd

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One call on one client, or a place where routes start or end.

    A row that lists several weekdays or weeks gives one visit for each.
    """

    row: int
    """The row that a spreadsheet shows; in other formats, the feature's number from 1."""
    id: str
    name: str = ""
    address: str = ""
    lat: float
    lon: float
    kind: Literal["client", "depot", "home"] = "client"
    weekday: str | None = None
    order: float | None = None
    """Today's place in the route, as typed. Visits without one follow those that have one, by row."""
    rep: str | None = None
    week: int | None = None
    """None is every week of the cycle."""
    vehicle: int | None = None
    """The vehicle that makes the visit today. It only counts in a run with several vehicles."""
    windows_s: tuple[tuple[int, int], ...] = ()
    """When service may start, in seconds from midnight, sorted. None at all is any time."""
    service_min: float = 0.0
    allowed_days: tuple[str, ...] = ()
    """None at all is any working day."""
    extra: Mapping[str, str] = field(default_factory=dict)
    """The user's other columns, by header."""


@dataclass(frozen=True, kw_only=True)
class SkippedRow:
    """A row that cannot be planned."""

    row: int
    id: str
    name: str = ""
    reason: str
    """The cause and the likely fix, without the row and name: `latitude is empty`."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """The row as typed, by field (`lat`, `weekday`, ...), so that exports can keep it."""
    extra: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ClientSheet:
    """A whole client file. `clients` is in file order and is never empty."""

    clients: tuple[Visit, ...]
    depots: tuple[Visit, ...] = ()
    """Depots and homes. One whose rep, weekday or week is None serves all of them."""
    skipped: tuple[SkippedRow, ...] = ()
    warnings: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header that each field was read from."""
    extra_columns: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()
    """Whom to credit for positions that were found from addresses."""

    def frame(self) -> "gpd.GeoDataFrame":
        """Return the clients as WGS84 points, indexed by their place in `clients`."""
        import geopandas as gpd

        fields = ("row", "id", "name", "address", "weekday", "order", "rep", "week")
        return gpd.GeoDataFrame(
            {name: [getattr(visit, name) for visit in self.clients] for name in fields},
            geometry=gpd.points_from_xy([c.lon for c in self.clients], [c.lat for c in self.clients]),
            crs="EPSG:4326",
        )
