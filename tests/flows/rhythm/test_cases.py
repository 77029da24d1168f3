"""Small lists, run on one Monday after another."""

import shutil
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from tests.flows.edits.making import seats
from tests.paths import CASES

pytestmark = pytest.mark.usefixtures("without_pages")

WEEKS = CASES / "weeks"
MONDAY = date(2026, 10, 26)


def dates(plan):
    """Return each client's dates."""
    found = defaultdict(list)
    for route in sorted(plan.routes, key=lambda route: route.date):
        for stop in route.best.stops:
            found[stop].append(route.date)
    return found


def first_week(plan):
    end = plan.calendar.first_day + timedelta(7)
    return {(name, day) for name, own in dates(plan).items() for day in own if day < end}


def gaps(*plans):
    """Return the days between each client's visits, where each plan is driven until the next begins."""
    driven = defaultdict(list)
    for plan, later in pairwise([*plans, None]):
        for name, own in dates(plan).items():
            driven[name] += [day for day in own if not later or day < later.calendar.first_day]
    return {name: [(b - a).days for a, b in pairwise(own)] for name, own in driven.items()}


@pytest.fixture
def run(plan_of):
    def run(name, day, **options):
        shutil.copyfile(WEEKS / f"{name}.csv", "clients.csv")
        as_of = MONDAY + timedelta(weeks=day) if isinstance(day, int) else day
        return plan_of(Path("clients.csv"), as_of=as_of, **{"rebalance_time_limit": 0.3} | options)

    return run


def test_a_missed_client_comes_the_next_week_and_goes_on_from_there(run):
    run("missed-1", 0)
    plan = run("missed-2", 1)
    assert dates(plan)["2"] == [date(2026, 11, 3)]
    follow_up = plan.follow_up
    assert (follow_up.planned, follow_up.made, follow_up.missed, follow_up.unplanned) == (2, 1, 1, 0)
    assert [(one.id, one.last_visit, one.due, one.planned_on) for one in follow_up.overdue] == [
        ("2", date(2026, 9, 29), date(2026, 10, 27), date(2026, 11, 3))
    ]
    assert run("missed-2", 1).follow_up == follow_up
    assert dates(run("missed-2", 2))["2"] == [date(2026, 12, 1)]


def test_a_backlog_fills_the_earliest_weeks_and_a_stale_column_is_told_once(run):
    plans = [run("overdue", week, max_stops=3) for week in range(5)]
    assert [len(first_week(plan)) for plan in plans] == [3] * 5
    assert len({name for plan in plans[:4] for name, _ in first_week(plan)}) == 9
    assert not any(plan.skipped for plan in plans)
    assert [len(plan.follow_up.overdue) for plan in plans] == [8, 6, 4, 2, 0]
    told = [any("no last_visit has advanced" in text for text in plan.warnings) for plan in plans]
    assert told == [False, True, False, False, False]
    assert (plans[1].follow_up.made, plans[1].follow_up.unconfirmed) == (0, 3)


def test_a_newcomer_moves_nobody_to_another_week(run):
    assert {gap for own in gaps(run("newcomer-1", 0), run("newcomer-2", 1)).values() for gap in own} == {28}


def test_reps_change_for_a_hire_and_the_weeks_stay(run):
    first, second = run("hire-1", 0, territories=True), run("hire-2", 1, territories=True)
    assert {rep for own in seats(second).values() for rep, _, _ in own} == {"Ana", "Bia", "Caio"}
    weeks = [{name: week for name, ((_, week, _),) in seats(plan).items()} for plan in (first, second)]
    assert weeks[0] == weeks[1]


def test_what_a_shutdown_postpones_stays_owed(run):
    mondays = [date(2026, 12, 14) + timedelta(weeks=n) for n in range(4)]
    plans = [run(f"shutdown-{day}", day, days_off="2026-12-21..2027-01-01") for day in mondays]
    for plan in plans:
        assert [dates(plan)[str(name)][0].day for name in range(16, 21)] == [5, 6, 7, 8, 4]
    assert all(14 < gap <= 42 for name, own in gaps(*plans).items() if int(name) > 5 for gap in own)
    assert {one.id for one in plans[1].follow_up.not_yet_due} == {"11", "12", "13", "14", "15"}
    assert {(one.id, one.cause) for one in plans[1].follow_up.broken_gaps} >= {("2", "days-off")}


def test_a_holidays_visit_keeps_its_distance_from_the_last(run):
    run("friday", date(2026, 12, 14), holidays="BR-PR")
    assert dates(run("friday", date(2026, 12, 21), holidays="BR-PR"))["5"] == [date(2026, 12, 24)]


def test_a_holiday_is_no_saving(run):
    saving = run("holiday-saving", date(2026, 12, 21), holidays="BR-PR").weeks[0].saving
    assert (saving.comparable, saving.saved_m) == (True, pytest.approx(0, abs=0.01))


def test_the_workbook_of_a_pinned_client_gives_the_same_plan(plan_of):
    first = plan_of(WEEKS / "pin" / "clients.csv", max_stops=1, edits=WEEKS / "pin" / "edits")
    again = plan_of(Path("outputs/latest/visits.xlsx"), max_stops=1)
    assert seats(again) == seats(first) == {"2": {(None, None, "wednesday")}}
