"""Every figure is one that the user could check, and every explanation names the rule that binds."""

import random

import pytest

from tests.command import DEPOT, clients, write_sheet
from tests.paths import CASES, SAMPLE

DAYS = CASES / "days"


def notes(plan):
    return " ".join(plan.weeks[0].notes)


def test_weeks_one_and_three_make_a_cycle_of_four(plan_of):
    plan = plan_of(DAYS / "odd-weeks.csv")
    assert plan.year.cycle_weeks == 4
    assert {route.week: "B" in route.best.stops for route in plan.routes} == {
        1: True,
        2: False,
        3: True,
        4: False,
    }


@pytest.mark.parametrize(
    ("cells", "cycle"),
    [
        (["12"], [12]),
        (["2 e 4", ""], [1, 2, 3, 4]),
        (["par", ""], [1, 2]),
        (["ímpar", ""], [1, 2]),
        (["51", "52", "1"], [51, 52, 1]),
        (["20", "23", ""], [20, 21, 22, 23]),
    ],
)
def test_the_cycle_follows_from_the_week_numbers(plan_of, cells, cycle):
    rows = [row for n, week in enumerate(cells) for row in clients(2, n, f"{n}-", week=week)]
    assert [week.week for week in plan_of([DEPOT, *rows]).weeks] == cycle


@pytest.mark.parametrize("seed", range(6))
def test_renumbering_weeks_changes_no_saving(plan_of, seed):
    draw = random.Random(seed)
    patterns = draw.sample([(), (1,), (2,), (4,), (1, 3), (2, 4), (1, 2)], draw.randint(1, 3))
    rows = [(row, draw.choice(patterns)) for row in clients(12, seed)]

    def figures(shift):
        sheet = [row | {"week": " e ".join(str(week + shift) for week in weeks)} for row, weeks in rows]
        plan = plan_of([DEPOT, *sheet])
        return plan.year.cycle_weeks, plan.year.saved_m, sorted(week.saving.saved_m for week in plan.weeks)

    assert figures(0) == figures(draw.randint(1, 3)) == figures(draw.randint(9, 40))


@pytest.mark.parametrize("seed", range(8))
def test_todays_length_is_the_same_under_every_planning_option(plan_of, seed):
    draw = random.Random(seed)
    rows = [
        row
        | {"weekday": draw.choice(["mon", "tue", "mon/thu"]), "vehicle": draw.choice([1, 1, 1 + seed % 2])}
        | {"opens": draw.choice(["", "", "11:00"]), "service_min": draw.choice([0, 40])}
        for row in clients(10, seed)
    ]
    sheet = [DEPOT, *rows] if seed % 4 < 2 else rows
    choices = {
        "vehicles": 2,
        "rebalance": True,
        "max_stops": 3,
        "end_time": "12:00",
        "lunch": "11:00-12:00",
        "service_min": 15,
        "allow_longer_days": True,
        "ignore_hours": True,
        "minimize": draw.choice(["time", "day"]),
    }
    plain = plan_of(sheet).weeks[0]
    assert plain.today_m == pytest.approx(plain.saving.before_m)
    for _ in range(2):
        plan = plan_of(sheet, **{name: value for name, value in choices.items() if draw.random() < 0.5})
        assert plan.weeks[0].today_m == pytest.approx(plain.today_m)
        if not plan.skipped:
            assert plan.weeks[0].saving.before_m == pytest.approx(plain.today_m)


def test_todays_length_counts_a_rep_none_of_whose_clients_fit(plan_of):
    rows = [DEPOT, *clients(3, rep="Ana"), *clients(3, 1, "b", rep="Bia", opens="15:00")]
    short = plan_of(rows, end_time="12:00").weeks[0]
    assert [rep.rep for rep in short.reps] == ["Ana"]
    assert short.today_m == pytest.approx(plan_of(rows).weeks[0].today_m)


def test_row_order_is_said_beside_the_saving(plan_of):
    assert "order of its rows" in notes(plan_of([DEPOT, *clients(4)]))
    assert notes(plan_of(SAMPLE)) == ""


@pytest.mark.parametrize(
    ("case", "cause"), [("new-client", "no weekday today"), ("no-weekdays", "no weekdays")]
)
def test_no_percentage_where_the_visits_differ(plan_of, tmp_path, case, cause):
    plan = plan_of(DAYS / f"{case}.csv", rebalance=True)
    assert not plan.weeks[0].saving.comparable
    assert cause in notes(plan)
    assert "price of keeping" not in (tmp_path / "outputs/latest/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({}, {"vehicles": 2}, "--vehicles"),
        ({}, {"rebalance": True}, "evens out"),
        ({}, {"rebalance": True, "max_stops": 2}, "--max-stops"),
        ({"allowed_days": "wed"}, {"rebalance": True, "max_stops": 9}, "allowed_days"),
        ({"closes": "08:30"}, {"service_min": 30}, "--ignore-hours"),
    ],
)
def test_a_longer_plan_names_its_cause(plan_of, columns, options, cause):
    corners = [(0, 0), (0.01, 0), (0.01, 0.01), (0, 0.01)]
    rows = [
        {"id": n + 1, "lat": -25.45 + up, "lon": -49.30 + right, "weekday": "mon", "order": n + 1}
        | ({"allowed_days": "mon"} if "allowed_days" in columns else {})
        for n, (up, right) in enumerate(corners)
    ]
    rows[2] |= columns
    plan = plan_of([DEPOT, *rows], **options)
    assert plan.weeks[0].saving.saved_m < 0
    (note,) = plan.weeks[0].notes
    assert cause in note


def test_new_weekdays_are_compared_with_the_current_ones_in_their_own_best_weeks(plan_of):
    rows = clients(8, frequency="fortnightly")
    rows = [DEPOT, *(row | {"weekday": "mon" if n < 6 else "tue"} for n, row in enumerate(rows))]
    plain, plan = plan_of(rows), plan_of(rows, rebalance=True)
    assert plain.mean_week is None
    assert plan.mean_week.comparable
    assert 2 * plan.mean_week.before_m == pytest.approx(sum(week.saving.before_m for week in plain.weeks))
    assert 2 * plan.mean_week.after_m == pytest.approx(sum(route.best.length_m for route in plan.routes))
    assert plan.year.saved_m == pytest.approx(52 * plan.mean_week.saved_m)
    assert "own best weeks" in notes(plan)


def test_more_routes_without_a_depot_are_no_saving(plan_of):
    plan = plan_of(DAYS / "nodepot-rebalance.csv", vehicles=2)
    assert not plan.weeks[0].saving.comparable
    assert "--depot" in notes(plan)


def test_todays_vehicles_planned_as_one_are_named_as_the_cause(plan_of):
    # One vehicle must go to and fro between the two towns, to keep the hours that two keep in their own.
    towns = {1: -49.35, 2: -49.27}
    rows = [
        {"id": hour, "lat": -25.48, "lon": towns[vehicle], "vehicle": vehicle, "order": hour}
        | {"opens": f"{hour}:00", "closes": f"{hour}:10"}
        for hour, vehicle in zip((9, 10, 11, 12), (1, 2, 1, 2), strict=True)
    ]
    assert "fewer vehicles" in notes(plan_of([DEPOT, *rows]))


def test_the_lunch_break_is_named_where_it_binds(plan_of):
    with pytest.raises(ValueError, match="around the lunch break; see --lunch") as refusal:
        plan_of(DAYS / "lunch.csv", lunch="11:30-13:30")
    assert "opening hours" not in str(refusal.value)


@pytest.mark.parametrize(
    ("columns", "options", "reason"),
    [
        ({"closes": "07:00"}, {}, "closes at 07:00, and the day starts at 08:00; see --start-time"),
        ({"closes": "08:01"}, {"lunch": "12:00"}, "closes at 08:01, and the day starts at 08:00"),
        (
            {"opens": "17:00"},
            {"end_time": "16:00"},
            "even alone, in a day that ends at 16:00; see --end-time",
        ),
        ({"service_min": 60}, {"end_time": "10:00"}, "does not fit in a day that ends at 10:00"),
        (
            {"service_min": 60, "closes": "18:00"},
            {"end_time": "10:00"},
            "does not fit in a day that ends at 10",
        ),
        (
            {"service_min": 60},
            {"end_time": "10:00", "max_stops": 2},
            "--max-stops; and in the planned order it also does not fit in a day that ends at 10:00",
        ),
        ({"service_min": 60, "closes": "09:00"}, {"end_time": "18:00"}, "opening hours; --ignore-hours"),
        (
            {"service_min": 60, "opens": "11:00", "closes": "12:20"},
            {"lunch": "12:00"},
            "around the lunch break",
        ),
    ],
)
def test_a_visit_left_out_names_the_rule_and_its_option(plan_of, columns, options, reason):
    plan = plan_of(
        [DEPOT, *clients(2, spread=0.002, **columns), *clients(1, 5, "easy", spread=0.002)], **options
    )
    assert plan.skipped
    assert all(reason in row.reason for row in plan.skipped)


def test_hours_that_leave_room_are_not_named_beside_max_stops(plan_of):
    (row,) = plan_of([DEPOT, *clients(3)], service_min=60, end_time="18:00", max_stops=2).skipped
    assert "--max-stops" in row.reason
    assert "--end-time" not in row.reason


def test_each_implausibly_long_day_is_named_with_the_remedy(plan_of):
    warnings = plan_of(SAMPLE, service_min=45).warnings
    assert [text.split()[0] for text in warnings] == ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]
    assert all("--end-time" in text for text in warnings)
    assert plan_of(SAMPLE, service_min=10).warnings == ()


def test_only_runs_of_the_same_list_are_compared(plan_of, tmp_path):
    rows = clients(8)
    first = plan_of([DEPOT, *rows])
    # The same file name, ids and names, but other shops.
    other = plan_of([DEPOT, *clients(8, seed=1)])
    assert other.changes is None
    renamed = plan_of(write_sheet(tmp_path / "renamed.csv", [DEPOT, *rows[1:], *clients(2, 7, "new")]))
    assert (renamed.changes.previous_run, len(renamed.changes.added)) == (first.about.run_id, 2)
    fed_back = plan_of(tmp_path / "outputs" / renamed.about.run_id / "visits.xlsx")
    assert (fed_back.changes.previous_run, fed_back.changes.added) == (renamed.about.run_id, ())
    assert first.about.list_id == fed_back.about.list_id != other.about.list_id
    assert plan_of(write_sheet(tmp_path / "one-rep.csv", [DEPOT, *rows[1:3]])).changes is None
