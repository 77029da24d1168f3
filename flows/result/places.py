"""Where a visit is made, by whom and on which day."""

from dataclasses import dataclass, field

from flows.model.times import Clock
from geo.clients import Kind
from geo.messages import Message, joined

WEEKDAY_NAMES = {
    "monday": Message("Monday ## in a route's name"),
    "tuesday": Message("Tuesday ## in a route's name"),
    "wednesday": Message("Wednesday ## in a route's name"),
    "thursday": Message("Thursday ## in a route's name"),
    "friday": Message("Friday ## in a route's name"),
    "saturday": Message("Saturday ## in a route's name"),
    "sunday": Message("Sunday ## in a route's name"),
}


@dataclass(frozen=True, kw_only=True)
class Slot:
    """Who visits a client, and when."""

    rep: str | None
    week: int | None
    weekday: str | None
    route: str | None = None
    """The sheet's name for the route, load or beat."""

    @property
    def whole_week(self) -> "Slot":
        """Return the same rep's week, without the day and the route."""
        return Slot(rep=self.rep, week=self.week, weekday=None)

    def label(self, vehicle: int | None = None) -> str:
        """Return a name for messages and tasks, such as `Ana, week 2, Monday`."""
        parts = [
            self.rep,
            Message("week {week}", week=self.week) if self.week else None,
            WEEKDAY_NAMES[self.weekday] if self.weekday else None,
            self.route,
            Message("vehicle {vehicle}", vehicle=vehicle) if vehicle else None,
        ]
        return joined(filter(None, parts), ", ") if any(parts) else Message("All clients")


@dataclass(frozen=True, kw_only=True)
class Place:
    """A client, depot or home on a route."""

    kind: Kind
    row: int | None
    id: str
    client: str | None = None
    """The client's key, the same in all of its visits. A depot or home has none."""
    name: str
    address: str
    lat: float
    lon: float
    windows: tuple[tuple[Clock, Clock], ...] = ()
    """An open end is midnight, before or after the day."""
    service_min: float = 0.0
    listed_service_min: float = 0.0
    """The visit's length as the sheet gives it, before `--service-min` stands in."""
    route: str | None = None
    status: str = "active"
    allowed_days: tuple[str, ...] = ()
    frequency: str | None = None
    last_visit: str | None = None
    priority: str | None = None
    pinned: str | None = None
    demand: float = 0.0
    extra: dict[str, str] = field(default_factory=dict)
