from pathlib import Path

import pytest

from flows.assign.pins.slots import pinned_weekdays
from flows.memory.edits.store import save
from flows.model.edits import Edits, Pin
from flows.model.roster import Visit
from flows.model.slot import Slot
from geo.clients import Client
from geo.sheets import read_clients
from tests.flows.edits.making import GOALS, pin_of, replay_pinned, seats, store, team
from tests.paths import CASES

SHEET = Path("clients.csv")


@pytest.mark.parametrize("goal", GOALS)
def test_pins_hold_and_let_go_in_every_goal(plan_of, goal):
    rows, options = team(**{"1-0-1": {"weekday": "monday/wednesday"}}), GOALS[goal]
    free = plan_of(rows, **options)
    pins = pin_of(rows, "0-0-1", "wednesday", rep="Rep 2"), pin_of(rows, "1-0-1", "monday", "tuesday")
    store(rows, pins=pins)
    for _ in range(2):
        plan = plan_of(SHEET, **options)
        assert seats(plan)["0-0-1"] == {("Rep 2", None, "wednesday")}
        assert {day for _, _, day in seats(plan)["1-0-1"]} == {"monday", "tuesday"}
    replay_pinned(plan, **options)
    assert plan.weeks[0].saving.comparable
    assert plan.weeks[0].saving.before_m == pytest.approx(free.weeks[0].saving.before_m)
    (row,) = read_clients("outputs/latest/visits.xlsx").clients["id:0-0-1"].listings
    assert (row.rep, row.weekdays, row.pinned) == ("Rep 2", ("wednesday",), "yes")
    if plan.territories:
        assert {(one.before, one.after) for one in plan.territories.clients if one.id == "0-0-1"} == {
            ("Rep 1", "Rep 2")
        }

    store(rows)
    plan = plan_of(SHEET, **options)
    choices = plan.chosen_reps or plan.chosen_days
    assert not any(one.set_by_user or one.rep_set_by_user for one in (choices.clients if choices else ()))
    assert seats(plan_of(SHEET, fresh=True, **options)) == seats(free)


@pytest.mark.parametrize("goal", ["reorder", "rebalance"])
def test_a_client_with_open_weeks_is_pinned_around_a_day_off(plan_of, goal):
    rows = team(**{key: {"frequency": "fortnightly"} for key in ("0-0-1", "0-0-2", "1-2-1")})
    pins = (pin_of(rows, "0-0-1", "wednesday", rep="Rep 2"),)
    store(rows, pins=pins)
    options = {"cycle_start": "2099-01-05", "days_off": "2099-01-07,2099-01-14"}
    plan = plan_of(SHEET, **GOALS[goal], **options)
    replay_pinned(plan, **GOALS[goal], **options)
    assert [(row.id, row.reason.endswith("its day is pinned")) for row in plan.skipped] == [("0-0-1", True)]


def test_a_pin_that_is_not_possible_is_named(plan_of):
    rows = team(**{"0-1-1": {"allowed_days": "tuesday"}, "0-1-2": {"pinned": "day"}})
    pins = (
        pin_of(rows, "0-0-1", "monday", rep="Gone"),
        pin_of(rows, "0-0-2", "saturday"),
        pin_of(rows, "0-1-1", "monday"),
        pin_of(rows, "0-1-2", "monday"),
    )
    free = seats(plan_of(rows))
    store(rows, pins=pins)
    plan = plan_of(SHEET)
    assert seats(plan) == free
    causes = "Gone is not in the team", "working days", "allowed_days", "the sheet pins it"
    assert all(cause in warning for cause, warning in zip(causes, plan.warnings, strict=True))


def test_a_pin_uses_up_a_move(plan_of):
    rows = team()
    store(rows, pins=(pin_of(rows, "0-0-1", "wednesday"),))
    today = {row["id"]: row.get("weekday") for row in rows}
    planned = seats(plan_of(SHEET, rebalance=True, max_moves=1, max_stops=9))
    assert [key for key, ((rep, _, day),) in planned.items() if rep == "Rep 1" and day != today[key]] == [
        "0-0-1"
    ]


def test_a_client_can_be_pinned_to_a_new_rep(plan_of):
    rows = team()
    store(rows, pins=(pin_of(rows, "0-0-1", "tuesday", rep="Rep 3"),))
    plan = plan_of(SHEET, territories=True, reps=3, balance=30)
    assert seats(plan)["0-0-1"] == {("Rep 3", None, "tuesday")}
    assert plan.chosen_reps.team.reps == ("Rep 1", "Rep 2", "Rep 3")


@pytest.mark.parametrize(
    ("today", "pinned", "expected"),
    [
        ([(1, "monday"), (1, "thursday")], ["thursday", "friday"], ["friday", "thursday"]),
        ([(1, "monday"), (2, "tuesday")], ["tuesday", "thursday"], ["thursday", "tuesday"]),
        ([(1, "monday"), (2, "tuesday")], ["friday"], ["friday", "friday"]),
        ([(1, None), (1, None)], ["friday"], ["friday", None]),
    ],
)
def test_visits_keep_the_pinned_days_that_they_have(today, pinned, expected):
    client = Client("id:1", ())
    slots = {Visit(client, n, None): Slot(rep=None, week=w, weekday=day) for n, (w, day) in enumerate(today)}
    assert list(map(pinned_weekdays(slots, pinned).get, slots)) == expected


@pytest.mark.parametrize("limit", [{"max_stops": 3}, {"service_min": 120, "end_time": "15:50"}])
def test_a_pinned_client_is_not_the_one_left_out(plan_of, limit):
    rows = team()
    store(rows, pins=(pin_of(rows, "0-0-1", "tuesday"),))
    plan = plan_of(SHEET, **limit)
    assert seats(plan)["0-0-1"] == {("Rep 1", None, "tuesday")}
    assert [row.id[:4] for row in plan.skipped] == ["0-1-"]


def test_a_pin_to_a_rep_whom_no_street_reaches_is_named(plan_of):
    sheet = CASES / "streets" / "two-towns.csv"
    pin = Pin(client="name:M0", id="2", name="M0", lat=-25.49328, lon=-49.25763, rep="Bia")
    save(Path("roteiro-edits/list"), Edits(source=sheet.name, pins=(pin,)))
    plan = plan_of(sheet, streets=str(sheet.with_suffix(".osm")))
    assert {route.rep: len(route.best.stops) for route in plan.routes} == {"Ana": 6, "Bia": 6}
    assert any(warning.startswith("the pin of M0 is not kept") for warning in plan.warnings)


def test_a_client_of_two_reps_is_not_taken_for_edited_in_territories(plan_of):
    rows = team()
    rows.append(rows[1] | {"rep": "Rep 2", "weekday": "tuesday"})
    first, second = (plan_of(rows, **GOALS["territories"]) for _ in range(2))
    assert seats(second) == seats(first)
    assert not any(one.set_by_user for one in second.chosen_reps.clients)
