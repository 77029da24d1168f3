"""Who visits a client, and when."""

from dataclasses import dataclass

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
    rep: str | None
    week: int | None
    weekday: str | None
    route: str | None = None
    """The sheet's name for the route or load."""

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
