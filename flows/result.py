"""The result of planning: what `plan.json` holds, and all that publishers read.

Lengths are metres, durations seconds, and shares 0 to 1. Warnings and reasons are untranslated messages.
Stored runs must keep opening, so a new field needs a default, and no field is renamed or removed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, PlainSerializer

from geo.clients import Kind
from geo.messages import Message, joined
from geo.urls import masked

FORMAT = 1
WEEKDAY_NAMES = {
    "monday": Message("Monday ## in a route's name"),
    "tuesday": Message("Tuesday ## in a route's name"),
    "wednesday": Message("Wednesday ## in a route's name"),
    "thursday": Message("Thursday ## in a route's name"),
    "friday": Message("Friday ## in a route's name"),
    "saturday": Message("Saturday ## in a route's name"),
    "sunday": Message("Sunday ## in a route's name"),
}


def clock(seconds: int) -> str:
    """Write seconds from midnight as HH:MM:SS. Hours go on past 24."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def hour_and_minute(seconds: int) -> str:
    return clock(seconds)[:-3]


def _seconds(text: object) -> int:
    hours, minutes, seconds = map(int, str(text).split(":"))
    return 3600 * hours + 60 * minutes + seconds


Clock = Annotated[int, BeforeValidator(_seconds), PlainSerializer(clock)]
"""Whole seconds from midnight, which `plan.json` writes as HH:MM:SS."""
Objective = Literal["distance", "time", "day"]
"""What is made least: the length, the driving time, or the working day from leaving to returning."""
Distances = Literal["projected", "geodesic", "streets", "osrm"]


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
    extra: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Call:
    """One line of a timetable. `start` is when service starts."""

    arrive: Clock
    wait_s: float
    start: Clock
    leave: Clock
    late_s: float


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """A route's day, with one call for each of its stops."""

    depart: Clock
    calls: tuple[Call, ...]
    finish: Clock
    overtime_s: float
    lunch: tuple[Clock, Clock] | None = None


class Travel(NamedTuple):
    """A route's figures, as savings add them up."""

    length_m: float
    duration_s: float
    day_s: float

    def cost(self, minimize: Objective) -> float:
        return {"distance": self.length_m, "time": self.duration_s, "day": self.day_s}[minimize]


def _total(routes: Sequence[Travel]) -> Travel:
    return Travel(
        math.fsum(route.length_m for route in routes),
        math.fsum(route.duration_s for route in routes),
        math.fsum(route.day_s for route in routes),
    )


@dataclass(frozen=True, kw_only=True)
class Trip:
    """One way to drive a route."""

    stops: tuple[str, ...]
    """Client ids in visiting order, without the depot."""
    path: tuple[int, ...]
    """Indices into the route's `places`, from start to end: a loop names its start twice.

    The start is a client where there is no depot, and the end is one where the day ends at the last client.
    """
    length_m: float
    duration_s: float
    """Driving time alone."""
    day_s: float = 0.0
    """From leaving to returning."""
    late_visits: int = 0
    on_time: bool = True
    """Every window and the end of the day are kept."""

    @property
    def travel(self) -> Travel:
        return Travel(self.length_m, self.duration_s, self.day_s)


@dataclass(frozen=True, kw_only=True)
class TimedTrip(Trip):
    """A trip with its legs, one for each step of `path`, and its timetable."""

    legs_m: tuple[float, ...]
    timetable: Timetable


@dataclass(frozen=True, kw_only=True)
class LongerDay:
    """The best route found that ends later than today's, which `--allow-longer-days` would take."""

    length_m: float
    duration_s: float
    day_s: float
    finish: Clock


@dataclass(frozen=True, kw_only=True)
class Best(TimedTrip):
    """The route to drive. The bound, gap and proof are about what the plan minimizes."""

    solver: str
    """`current` where no solver found anything better or proved anything."""
    lower_bound_m: float | None
    lower_bound_s: float | None = None
    gap: float | None
    """The route is at most this share above the optimum."""
    proven_optimal: bool
    service_starts: tuple[Clock, ...]
    no_later_than: Clock | None = None
    """When today's route ends, where this one may end no later. The proof is then about such routes."""
    longer_day: LongerDay | None = None
    """Only where it is better in what the plan minimizes."""


@dataclass(frozen=True, kw_only=True)
class SolverResult:
    """What one solver made of a route. One that failed has an `error`, no stops and no length."""

    solver: str
    stops: tuple[str, ...] = ()
    path: tuple[int, ...] = ()
    length_m: float | None = None
    duration_s: float | None = None
    day_s: float | None = None
    seconds: float = 0.0
    saving: float | None = None
    """1 - this / current."""
    share_of_optimum: float | None = None
    """Best / this. The best is the optimum only where it is proven."""
    late_visits: int = 0
    on_time: bool = True
    ends_later: bool = False
    """It ends after the best route's `no_later_than`, so it cannot be the best."""
    proven_optimal: bool = False
    cut_short: bool = False
    progress: tuple[tuple[int, float, float], ...] = ()
    """Iteration, best cost and mean cost, in metres, or else in seconds of driving."""
    error: str | None = None


@dataclass(frozen=True, kw_only=True)
class Saving:
    """Today against the plan, over the same clients. Keeping opening hours can make it negative."""

    before_m: float
    after_m: float
    saved_m: float
    share: float
    before_s: float
    after_s: float
    saved_s: float
    before_day_s: float = 0.0
    after_day_s: float = 0.0
    money: float | None = None
    comparable: bool = True
    """False where the two sides make different visits, so that `share` would mislead and is not shown."""

    @classmethod
    def between(cls, before: Sequence[Travel], after: Sequence[Travel]) -> Self:
        old, new = _total(before), _total(after)
        saved_m = old.length_m - new.length_m
        return cls(
            before_m=old.length_m,
            after_m=new.length_m,
            saved_m=saved_m,
            share=saved_m / old.length_m if old.length_m else 0.0,
            before_s=old.duration_s,
            after_s=new.duration_s,
            saved_s=old.duration_s - new.duration_s,
            before_day_s=old.day_s,
            after_day_s=new.day_s,
        )

    @property
    def before(self) -> Travel:
        return Travel(self.before_m, self.before_s, self.before_day_s)

    @property
    def after(self) -> Travel:
        return Travel(self.after_m, self.after_s, self.after_day_s)

    def saved(self, minimize: Objective) -> float:
        return self.before.cost(minimize) - self.after.cost(minimize)

    def priced(self, cost_per_km: float | None) -> Self:
        return replace(self, money=price(self.saved_m, cost_per_km))


def price(metres: float, cost_per_km: float | None) -> float | None:
    return None if cost_per_km is None else metres / 1000 * cost_per_km


@dataclass(frozen=True, kw_only=True)
class FormulaCheck:
    """A route in straight lines, by pyproj and by the thesis's formula."""

    current_pyproj_m: float | None
    current_thesis_m: float | None
    best_pyproj_m: float
    best_thesis_m: float
    north_south_scale: float
    """What the formula makes of one true metre here."""
    east_west_scale: float
    thesis_plan_true_m: float | None = None
    """The tour that is best under the formula, in geodesic metres. None on streets or with hours."""
    thesis_plan_extra_m: float | None = None
    """The same, less the best route in geodesic metres."""


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle of one rep, on one weekday of one week."""

    key: str
    """Unique in the plan, and safe as a file name."""
    rep: str | None
    week: int | None
    weekday: str | None
    route: str | None = None
    vehicle: int
    places: tuple[Place, ...]
    """All that `current` or `best` visits. They differ where clients changed day or were left out."""
    current: TimedTrip | None
    best: Best
    results: tuple[SolverResult, ...]
    saving: Saving | None
    """None where the route gained or lost clients to another day or vehicle."""
    formula: FormulaCheck
    straight_plan_m: float | None = None
    """On streets: the order that is best in straight lines, driven on these streets."""
    straight_plan_s: float | None = None
    lines: dict[str, str] = field(default_factory=dict)
    """On streets: the line of each step `"from-to"` of a path, as an encoded polyline of precision 6.

    Every step of `current` and `best` has one. On very long routes, other solvers' steps may not.
    """
    cached: bool = False

    @property
    def slot(self) -> Slot:
        return Slot(rep=self.rep, week=self.week, weekday=self.weekday, route=self.route)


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
    """The three totals of a rebalanced week. The choice of days is a heuristic's, and is never proven."""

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
    """Today's routes whole, with any clients whom the plan leaves out."""
    saving: Saving
    notes: tuple[str, ...] = ()
    """Sentences that belong beside the saving."""
    rebalance: Rebalance | None = None
    backdrop: Backdrop | None = None


@dataclass(frozen=True, kw_only=True)
class Week:
    """One week of the cycle. Its `rebalance` holds the totals alone."""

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

    @property
    def described(self) -> Message:
        who = self.name or ("" if self.id == str(self.row) else self.id)
        if who:
            return Message("row {number} ({name}): {text}", number=self.row, name=who, text=self.reason)
        return Message("row {number}: {text}", number=self.row, text=self.reason)


@dataclass(frozen=True, kw_only=True)
class Change:
    """A client who was added, removed, or moved to another slot or place."""

    id: str
    name: str
    before: tuple[Slot, ...]
    after: tuple[Slot, ...]
    moved_m: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Changes:
    """This run against the one before. Lengths are the best routes' over the whole cycle."""

    previous_run: str
    previous_created_at: str
    added: tuple[Change, ...]
    removed: tuple[Change, ...]
    moved: tuple[Change, ...]
    before_m: float
    after_m: float


@dataclass(frozen=True, kw_only=True)
class About:
    """How a plan was made, and how to show it."""

    run_id: str
    created_at: str
    """ISO 8601, with the machine's offset."""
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


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    """A run's line in the list of past runs. Lengths are the mean of the cycle's weeks."""

    run_id: str
    created_at: str
    source: str
    list_id: str | None = None
    routes: int
    stops: int
    skipped: int
    current_m: float
    best_m: float
    comparable: bool = True
    deleted: bool = False
    """`--keep` deleted the run's folder, and only these figures remain."""
