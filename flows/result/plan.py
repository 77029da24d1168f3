"""A whole run: how it was made, its routes and totals, and the rows that are on no route."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from pydantic import PlainSerializer

from flows.model.calendar import Calendar
from flows.model.edits import UsedEdits
from flows.model.options import Objective
from flows.result.history import Changes, Choices
from flows.result.routes import Route
from flows.result.territories import Territories
from flows.result.totals import Week, Year
from geo.messages import Message
from geo.urls import masked

FORMAT = 1
Distances = Literal["projected", "geodesic", "streets", "osrm"]


@dataclass(frozen=True, kw_only=True)
class Skipped:
    """A row or visit that is on no route."""

    row: int
    id: str
    name: str
    reason: str
    cells: dict[str, str] = field(default_factory=dict)
    """What to write back under each field's header, so that the workbook loses nobody."""
    extra: dict[str, str] = field(default_factory=dict)
    date: datetime.date | None = None
    """Set where days off cost just this one visit, and the client keeps its place in the regular plan."""

    @property
    def described(self) -> Message:
        who = self.name or ("" if self.id == str(self.row) else self.id)
        if who:
            return Message("row {number} ({name}): {text}", number=self.row, name=who, text=self.reason)
        return Message("row {number}: {text}", number=self.row, text=self.reason)


@dataclass(frozen=True, kw_only=True)
class About:
    """How a plan was made, and how to show it."""

    run_id: str
    created_at: str
    """ISO 8601, with the machine's offset."""
    as_of: datetime.date | None = None
    """The date as on which it was planned. Earlier releases stored none, and used that of `created_at`."""
    version: str
    source: str
    """The client file's name."""
    synthetic: bool
    """The file is the sample week, whose clients are made up."""
    distances: Distances
    projection: str
    minimize: Objective
    seed: int
    time_limit_s: float
    speed_kmh: float | None
    """The speed assumed on straight lines. None on streets."""
    has_hours: bool
    """Opening hours, service times, a lunch break or an end of the day were given."""
    has_visit_lengths: bool = False
    """Without them, the times of day count driving alone."""
    allow_longer_days: bool = False
    list_id: str | None = None
    """The same in all runs of one client list: the id of the first."""
    vehicles: int
    lang: Literal["en", "pt"]
    tiles: Annotated[str, PlainSerializer(masked)] | None
    """Whole for the maps, and without any key in `plan.json`."""
    cost_per_km: float | None
    currency: str
    extra_columns: tuple[str, ...]
    credits: tuple[str, ...] = ()
    edits: UsedEdits | None = None
    """What was taken from the page's edits."""


@dataclass(frozen=True, kw_only=True)
class Regular:
    """What a plan would be without its days off."""

    routes: tuple[Route, ...]
    """Only those that days off take or change."""
    weeks: tuple[Week, ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A whole run. `weeks` starts with the week that the report leads with."""

    format: int = FORMAT
    about: About
    routes: tuple[Route, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]
    doubts: tuple[str, ...] = ()
    """Those of the warnings that put the saving itself in doubt, and are shown above it."""
    inactive: tuple[Skipped, ...] = ()
    """Rows whose status says that they are not to be visited."""
    weeks: tuple[Week, ...]
    year: Year
    changes: Changes | None = None
    unused_bases: tuple[Skipped, ...] = ()
    """Depots and homes that no route uses. They have no reason."""
    bases: tuple[Skipped, ...] = ()
    """Every depot and home as the sheet lists it, for the workbook."""
    chosen_days: Choices | None = None
    """Of the list's newest run with `--rebalance`, which may be an earlier one."""
    chosen_weeks: Choices | None = None
    """Of its newest run that chose weeks alone."""
    chosen_reps: Choices | None = None
    """Of its newest run with `--territories`, with that run's days."""
    territories: Territories | None = None
    calendar: Calendar = field(default_factory=Calendar)
    regular: Regular | None = None
    """Only where days off change a route."""

    def without_days_off(self) -> "Plan":
        """Return the plan that repeats: what the workbook holds, and what the next run starts from."""
        if self.regular is None:
            return self
        by_key = {route.key: route for route in (*self.routes, *self.regular.routes)}
        routes = (by_key[key] for week in self.regular.weeks for rep in week.reps for key in rep.routes)
        return replace(
            self,
            routes=tuple(sorted(routes, key=lambda route: route.week or 0)),
            weeks=self.regular.weeks,
            skipped=tuple(row for row in self.skipped if row.date is None),
            regular=None,
        )
