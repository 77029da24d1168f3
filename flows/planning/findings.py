"""What the user must be told besides the routes: warnings, and the clients left out."""

from dataclasses import dataclass, field, replace

from flows.languages import catalogue
from flows.plan import Skipped
from geo.clients import ClientSheet, Visit
from geo.messages import Message, translate

_DAYS = {
    "monday": Message("on Monday"),
    "tuesday": Message("on Tuesday"),
    "wednesday": Message("on Wednesday"),
    "thursday": Message("on Thursday"),
    "friday": Message("on Friday"),
    "saturday": Message("on Saturday"),
    "sunday": Message("on Sunday"),
}

REASONS = {
    "unreachable": Message("cannot be served within its opening hours and the working day, even alone"),
    "no-room": Message("does not fit in with the others' opening hours and the working day"),
    "max-stops": Message("does not fit within --max-stops"),
    "no-allowed-day": Message("has no allowed day left among the working days; see --working-days"),
    "max-moves": Message("would have to change day, and --max-moves is used up"),
}


def clock(seconds: float) -> str:
    """Write seconds from midnight as HH:MM:SS. Hours go on past 24."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


@dataclass
class Findings:
    """Collects each warning once, and every row or visit that is on no route."""

    warnings: dict[str, None] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    crowded_out: bool = False
    """Someone was left out for lack of room in the day."""
    geodesic: bool = False
    """Some route was too wide for a flat map."""

    def add_sheet(self, sheet: ClientSheet) -> None:
        self.warnings |= dict.fromkeys(sheet.warnings)
        self.skipped += [
            Skipped(row=r.row, id=r.id, name=r.name, reason=r.reason, cells={**r.cells}, extra={**r.extra})
            for r in sheet.skipped
        ]

    def warn(self, message: str) -> None:
        self.warnings.setdefault(message)

    def leave_out(self, visit: Visit, reason: str, week: int | None) -> None:
        """Record that one visit is not made. The client's other days may still be planned."""
        self.crowded_out |= reason in (REASONS["no-room"], REASONS["max-stops"])
        if visit.weekday:
            reason = Message("{reason} ({day})", reason=reason, day=_DAYS[visit.weekday])
        if week is not None:
            reason = Message("{reason} (week {week})", reason=reason, week=week)
        self.skipped.append(as_row(visit, week, reason))

    def in_language(self, lang: str) -> tuple[tuple[str, ...], tuple[Skipped, ...]]:
        """Return the warnings, and the skipped by row, as plain text."""

        def plain(text: str) -> str:
            return str(translate(text, catalogue(lang)))

        skipped = sorted(self.skipped, key=lambda row: (row.row, row.reason))
        return tuple(map(plain, self.warnings)), tuple(replace(s, reason=plain(s.reason)) for s in skipped)


def as_row(visit: Visit, week: int | None, reason: str = "") -> Skipped:
    """Write a visit as a row that the reader takes back."""
    cells: dict[str, object] = {
        "id": visit.id,
        "name": visit.name,
        "address": visit.address,
        "type": visit.kind,
        "rep": visit.rep,
        "week": week,
        "weekday": visit.weekday,
        "lat": visit.lat,
        "lon": visit.lon,
        "service_min": visit.service_min or None,
        "allowed_days": "/".join(visit.allowed_days),
    }
    for suffix, (opens, closes) in zip(("", "2"), visit.windows_s, strict=False):
        cells |= {f"opens{suffix}": clock(opens), f"closes{suffix}": clock(closes)}
    filled = {name: str(value) for name, value in cells.items() if value not in (None, "")}
    return Skipped(
        row=visit.row, id=visit.id, name=visit.name, reason=reason, cells=filled, extra={**visit.extra}
    )
