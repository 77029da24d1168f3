"""From the settings to what the pipeline's steps work with. Below here, nothing sees the settings whole."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from importlib import metadata

from flows.assign.problem import Terms
from flows.assign.territories.staff import Staff, staff_of
from flows.execution.engine import Engine, open_engine
from flows.execution.streets import TrackedStreets
from flows.execution.tracker import Tracker
from flows.execution.watcher import Watcher
from flows.inputs.current import EndsOf, ends_in, todays_roster
from flows.inputs.sheet import read_edited
from flows.memory.last_plan import anchor_in, last_plan, start_of_cycle
from flows.model.days_off import DaysOff
from flows.model.edits import Edits, Pin, Used
from flows.model.findings import Findings, gathered
from flows.model.options import Aim, Sharing, Staffing, WorkingDay
from flows.model.roster import Roster, places_of
from flows.publish.archive.store import new_run_id
from flows.result import About, Distances, Plan
from flows.route.router import Router
from flows.settings import Settings
from flows.settings.sample import is_sample
from flows.settings.solver_choice import chosen_effort
from geo.clients import ClientSheet, Listing
from geo.legs import Streets
from geo.messages import Message
from geo.ruler import Ruler
from geo.streets import SNAP_RADIUS_M, open_streets
from geo.urls import basemap_warnings, without_password

# Below this many visits, starting worker processes takes longer than it saves.
MANY_VISITS = 400


@dataclass(frozen=True)
class Reading:
    sheet: ClientSheet
    today: Roster
    ends_of: EndsOf
    staff: Staff | None
    """Only with `--territories`."""
    findings: Findings
    settings: Settings
    """With those that the page saved. All that follows reading goes by these."""
    pins: dict[str, Pin]
    gone_pins: tuple[Pin, ...]
    used: Used | None

    @property
    def bases(self) -> list[Listing]:
        """Return where reps may start and end who have no route today."""
        return self.staff.bases if self.staff else []


def read(settings: Settings, *, scheduled: bool = False, edits: Edits | None = None) -> Reading:
    """Read the sheet and today's roster. Nearly all bad input is refused here.

    Given `edits` are used in place of the stored ones.
    """
    chosen_effort(settings)  # An unknown solver is refused before any time is spent.
    edited = read_edited(settings, scheduled=scheduled, edits=edits)
    sheet, settings = edited.sheet, edited.settings
    settings.part(DaysOff).refuse_a_state_as_country(sheet.listings)
    ends_of = ends_in(sheet, settings.start_at, settings.end_at)
    today, findings = todays_roster(sheet, settings.part(Sharing), ends_of)
    staff = staff_of(sheet, today, settings.part(Staffing), ends_of) if settings.territories else None
    findings = gathered([findings, Findings(basemap_warnings(settings.tiles))])
    return Reading(
        sheet, today, ends_of, staff, findings, settings, edited.pins, edited.gone_pins, edited.used
    )


def engine_for(
    today: Roster, settings: Settings, tracker: Tracker, watcher: Watcher
) -> AbstractContextManager[Engine]:
    chooses = settings.rebalance or today.has_open_weeks
    searches = settings.part(Sharing).fleet > 1 or (chooses and len(today.by_rep_week()) > 1)
    heavy = searches or settings.territories or len(today.slots) > MANY_VISITS
    return open_engine(tracker, watcher, workers=settings.workers, cache_dir=settings.cache_dir, heavy=heavy)


def ruler_for(reading: Reading, settings: Settings, tracker: Tracker) -> Ruler:
    streets: Streets | None = None
    if settings.streets:
        opening = partial(
            open_streets,
            settings.streets,
            list(dict.fromkeys([*places_of(reading.today.days), *reading.bases])),
            cache_dir=settings.cache_dir,
            snap_radius_m=settings.snap_radius or SNAP_RADIUS_M,
            overpass_url=settings.overpass_url,
        )
        streets = tracker.call("Open the streets", opening)
        if settings.streets_are_served:
            streets = TrackedStreets(streets, tracker)
    return settings.part(
        Ruler, streets=streets, minimize="distance" if settings.minimize == "distance" else "time"
    )


def router_for(reading: Reading, settings: Settings, engine: Engine) -> Router:
    if settings.streets:
        engine.watcher.say(Message("Preparing the streets"))
    return router_with(ruler_for(reading, settings, engine.tracker), reading)


def router_with(ruler: Ruler, reading: Reading) -> Router:
    settings = reading.settings
    working_day = settings.part(WorkingDay)
    # Without hours or visit lengths, nobody knows when a day ends.
    has_hours = working_day.has_hours(visit.listing for visit in reading.today.slots)
    aim = settings.part(Aim, no_later_than_current=has_hours and not settings.allow_longer_days)
    return Router(ruler, working_day, aim, chosen_effort(settings))


def terms_for(
    sheet: ClientSheet, today: Roster, earlier: Iterable[tuple[str, Plan | None]], settings: Settings
) -> Terms:
    """Return the terms on which days and weeks are chosen, with the last plan of the list to follow."""
    sharing, run_date = settings.part(Sharing), date.today()
    last = last_plan(earlier, sheet, settings.source_name, sharing)
    start = settings.cycle_start or start_of_cycle(last, today, run_date)
    anchor = anchor_in(last, sheet, sharing)
    return Terms(replace(sharing, fresh=anchor is None), start, run_date, anchor)


def about(sheet: ClientSheet, findings: Findings, settings: Settings, edits: Used | None) -> About:
    now, working_day = datetime.now().astimezone(), settings.part(WorkingDay)
    distances: Distances = "geodesic" if findings.geodesic else "projected"
    if settings.streets:
        distances = "osrm" if settings.streets_are_served else "streets"
    return settings.part(
        About,
        run_id=new_run_id(now),
        created_at=now.isoformat(timespec="seconds"),
        version=metadata.version("roteiro"),
        source=settings.source_name,
        synthetic=is_sample(settings.client_file),
        distances=distances,
        time_limit_s=settings.time_limit,
        speed_kmh=None if settings.streets else settings.speed_kmh,
        has_hours=working_day.has_hours(sheet.listings),
        has_visit_lengths=any(map(working_day.minutes_at, sheet.listings)),
        list_id=None,
        vehicles=settings.part(Sharing).fleet,
        tiles=settings.tiles and without_password(settings.tiles),
        extra_columns=sheet.extra_columns,
        credits=sheet.credits,
        edits=edits,
    )
