"""Several weeks of made-up lists: short of room, with stated weeks, and with territories that grow."""

from collections import Counter, defaultdict
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from tests.command import DAYS, DEPOT, clients, write_sheet
from tests.flows.edits.making import seats
from tests.flows.rhythm.test_cases import MONDAY, dates, first_week

pytestmark = pytest.mark.usefixtures("without_pages")

WEEK = timedelta(weeks=1)
QUICK = {"rebalance_time_limit": 0.1}


@pytest.mark.parametrize("options", [{}, {"rebalance": True, "working_days": "mon"}])
def test_where_room_is_short_clients_of_one_priority_take_turns(plan_of, options):
    rows = [DEPOT, *clients(2, 1, "a", priority="A"), *clients(6, 2, "b", priority="B")]
    rows[1:] = [row | {"weekday": "monday", "service_min": 30} for row in rows[1:]]
    visits = defaultdict(list)
    for week in range(6):
        plan = plan_of(rows, max_stops=6, as_of=MONDAY + week * WEEK, holidays="PT", **QUICK, **options)
        for name, day in first_week(plan):
            visits[name].append(day)
    assert Counter((name[0], len(own)) for name, own in visits.items()) == {("a", 6): 2, ("b", 4): 6}
    assert max(b - a for own in visits.values() for a, b in pairwise(own)) == 2 * WEEK
    (shortage,) = plan.follow_up.shortages
    assert (shortage.priority, shortage.stretch, shortage.visits_lacking) == ("B", 1.5, 2)
    assert shortage.lacking_s > 2 * 30 * 60


def test_a_miss_in_stated_weeks_is_made_up_for_once(plan_of):
    rows = clients(4, frequency="monthly", weekday="monday")
    rows = [DEPOT, *(row | {"week": week} for row, week in zip(rows, (1, 1, 2, 3), strict=True))]
    options = {"cycle_start": MONDAY, "cycle_weeks": 4}
    plan_of(rows, as_of=MONDAY, **options)
    log = write_sheet(Path("log.csv"), [{"id": "c2", "date": MONDAY}])

    plan = plan_of(rows, as_of=MONDAY + WEEK, log=log, **options)

    assert dates(plan)["c1"] == [MONDAY + WEEK, MONDAY + 4 * WEEK]
    (made_up,) = (one for route in plan.routes for one in route.rescheduled)
    assert (made_up.id, made_up.cause, made_up.due) == ("c1", "missed", MONDAY)
    assert dates(plan_of(rows, as_of=MONDAY + 2 * WEEK, log=log, **options))["c1"] == [MONDAY + 4 * WEEK]


def test_the_log_counts_for_a_client_who_has_left_the_sheet(plan_of):
    rows = [DEPOT, *clients(4, weekday="monday")]
    plan_of(rows, as_of=MONDAY)
    log = write_sheet(Path("log.csv"), [{"id": row["id"], "date": MONDAY} for row in rows[1:]])
    follow_up = plan_of(rows[:-1], as_of=MONDAY + WEEK, log=log).follow_up
    assert (follow_up.planned, follow_up.made) == (4, 4)


def test_a_growing_territory_hands_over_at_its_border_and_gets_nobody_back(plan_of):
    def street(prefix, steps, rep=""):
        shop = {"lat": -25.43, "rep": rep}
        return [shop | {"id": f"{prefix}{n}", "name": f"{prefix}{n}", "lon": -49.3 + n / 200} for n in steps]

    rows = [DEPOT, *street("s", range(15), "Ana"), *street("s", range(15, 30), "Bia")]
    options = {"territories": True, "working_days": "/".join(DAYS[:3]), **QUICK}
    before = seats(plan_of(rows, as_of=MONDAY, **options))
    after = seats(plan_of([*rows, *street("new", range(-6, 0))], as_of=MONDAY + WEEK, **options))
    handed_over = [name for name in before if min(before[name])[0] != min(after[name])[0]]
    assert 1 <= len(handed_over) <= 3
    assert set(handed_over) <= {"s12", "s13", "s14"}


def monthly(count=2, **columns):
    return [
        DEPOT,
        *clients(count, frequency="monthly", weekday="tuesday", week=1, **{"rep": "Ana"} | columns),
    ]


def second_monday(plan_of, rows, *logs):
    """Return the second Monday's last plan. It is run once for each log of ids, days and other cells."""
    options = {"cycle_start": MONDAY}
    plan_of(rows, as_of=MONDAY, **options)
    for log in logs:
        log = [{"id": name, "date": MONDAY + timedelta(day)} | cells for name, day, cells in log]
        plan = plan_of(rows, as_of=MONDAY + WEEK, log=write_sheet(Path("log.csv"), log), **options)
    return plan


@pytest.mark.parametrize(
    "logs",
    [
        [[("c1", 2, {"outcome": "closed"})]],
        [[("c2", 1, {"rep": "asilva"})]],
        [[("c1", 1, {}), ("c2", 1, {})], [("c1", 1, {"outcome": "missed"}), ("c2", 1, {})]],
    ],
    ids=["reported a day late", "under another name", "corrected"],
)
def test_a_miss_is_found_however_the_log_tells_it(plan_of, logs):
    plan = second_monday(plan_of, monthly(), *logs)
    assert first_week(plan) == {("c1", MONDAY + timedelta(8))}


def test_a_client_of_two_reps_has_a_rhythm_with_each(plan_of):
    rows = monthly()
    rows.append(rows[1] | {"rep": "Bia", "weekday": "thursday"})
    log = [
        ("c1", 1, {"rep": "Ana"}),
        ("c2", 1, {"rep": "Ana"}),
        ("c1", 3, {"rep": "Bia", "outcome": "missed"}),
    ]
    plan = second_monday(plan_of, rows, log)
    assert first_week(plan) == {("c1", MONDAY + timedelta(10))}
    assert [(one.id, one.rep) for one in plan.follow_up.overdue] == [("c1", "Bia")]


def test_a_rep_of_whom_the_log_has_nothing_is_named(plan_of):
    rows = monthly()
    rows[2]["rep"] = "Bia"
    (warning,) = second_monday(plan_of, rows, [("c1", 1, {})]).warnings
    assert "nothing from Bia" in warning


def test_a_weekday_that_higher_priorities_fill_is_named(plan_of):
    days = {"a": "monday", "b": "monday", "c": "friday", "d": "friday"}
    rows = [DEPOT, *(clients(1, name, name, weekday=day, priority="B")[0] for name, day in days.items())]
    rows[1]["priority"] = "A"
    shortages = plan_of(rows, max_stops=1, as_of=MONDAY).follow_up.shortages
    assert [(one.weekday, one.stretch) for one in shortages] == [("monday", None), ("friday", 2)]


def test_a_closed_last_week_breaks_no_gap_that_the_next_week_keeps(plan_of):
    rows = [DEPOT, *(row | {"week": week} for row, week in zip(monthly()[1:], (1, 4), strict=True))]
    rows[2]["last_visit"] = MONDAY - timedelta(6)
    closed = f"{MONDAY + 3 * WEEK}..{MONDAY + 4 * WEEK - timedelta(1)}"
    plan = plan_of(rows, as_of=MONDAY, cycle_start=MONDAY, days_off=closed)
    assert not (plan.follow_up and plan.follow_up.broken_gaps)
