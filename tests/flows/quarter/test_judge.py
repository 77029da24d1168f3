"""The judge on histories made by hand. Days count from the first Monday, and a negative one is a miss."""

from datetime import timedelta
from itertools import pairwise

import pytest

from tests.flows.quarter.company import MONDAYS, SHUTDOWN, Client, Quarter, RunError, Visit, live
from tests.flows.quarter.judge import judge, weekday_changes


def on(day):
    return MONDAYS[0] + timedelta(day)


def history(frequency, days, evidence="log", no_run=None, **facts):
    """One client, up to the end of its last visit's week, under plans that hold it and count truly."""
    visits = [Visit("C1", on(abs(day)), day >= 0) for day in days]
    weeks = abs(days[-1]) // 7 + 1
    client = Client("C1", frequency, on(0), **facts)
    quarter = Quarter("rebalance", evidence, [client], visits=visits, end=on(7 * weeks))
    for previous, run in pairwise([on(0), *(on(day) for day in range(0, 7 * weeks, 7) if day != no_run)]):
        made = [visit.made for visit in visits if previous <= visit.day < run and evidence == "log"]
        told = {"planned": len(made), "made": sum(made), "missed": made.count(False), "unplanned": 0}
        routes = [{"best": {"stops": ["C1"]}}]
        quarter.plans[run] = {"routes": routes, "weeks": [{}] * 4, "skipped": [], "follow_up": told}
    return quarter


def failure(quarter):
    (line,) = judge(quarter).failures or [""]
    return line


@pytest.mark.parametrize(
    ("frequency", "days", "facts", "fault"),
    [
        ("monthly", [1, 16, 58], {}, ""),
        ("monthly", [1, 15], {}, "too soon"),
        ("monthly", [1, 44], {}, "too late"),
        ("monthly", [43], {}, "new on"),
        ("2x per week", [1, 3, 8, 11], {}, ""),
        ("2x per week", [0, 1, 4], {}, "too soon"),
        ("2x per week", [1, 7, 10], {}, "too late"),
        ("fortnightly", [1, -15, 25], {}, ""),
        ("fortnightly", [1, -15, 28], {}, "too late"),
        ("fortnightly", [1, -15, 28], {"no_run": 21}, ""),
        ("fortnightly", [1, -15, 29], {"evidence": "none"}, ""),
        ("fortnightly", [1, -15, 22], {"evidence": "none"}, "too soon"),
        ("fortnightly", [1, -15, -22, 29], {}, ""),
        ("fortnightly", [1, -23, 29], {}, "too late"),
        ("weekly", [1, -8, 15], {}, ""),
        ("weekly", [1, -8, 22], {}, "too late"),
        ("weekly", [1, 29], {"blocked": (on(7), on(28))}, ""),
        ("weekly", [1, 36], {"blocked": (on(7), on(28))}, "too late"),
        ("weekly", [1, 29], {"blocked": (on(14), on(28))}, "too late"),
        ("weekly", [1, 8], {"blocked": (on(7), on(28))}, "off the list"),
    ],
)
def test_gaps(frequency, days, facts, fault):
    line = failure(history(frequency, days, **facts))
    assert fault in line if fault else not line


def test_a_client_who_is_dropped_fails_unless_it_left():
    quarter = history("weekly", [1, 8])
    quarter.end = on(28)
    assert "nothing before 2026-11-23" in failure(quarter)
    quarter.clients[0].leaves = on(14)
    assert not failure(quarter)


def test_last_visit_shows_a_miss_only_up_to_its_newest_date():
    quarter = history("fortnightly", [1, -15, 29], "last_visit")
    assert not failure(quarter)
    quarter.clients.append(Client("C2", "monthly", on(0)))
    quarter.visits.append(Visit("C2", on(15), True))
    for plan in quarter.plans.values():
        plan["routes"][0]["best"]["stops"].append("C2")
    assert "too late" in failure(quarter)


def test_a_shutdown_is_no_chance_to_catch_up():
    quarter = history("monthly", [22, -50, 71])
    assert "too late" in failure(quarter)
    quarter.days_off = set(SHUTDOWN)
    assert not failure(quarter)


@pytest.mark.parametrize(("second", "named"), [("2026-11-10", {"room": 1}), ("2026-11-11", {}), (None, {})])
def test_a_gap_is_named_only_by_its_own_dates(second, named):
    quarter = history("weekly", [1, 15])
    gap = {"id": "C1", "first": "2026-10-27", "second": second, "cause": "room"}
    quarter.plans[on(7)]["follow_up"]["broken_gaps"] = [gap]
    assert judge(quarter).named == named
    assert bool(failure(quarter)) != bool(named)


@pytest.mark.parametrize(("run", "named"), [(7, {"skipped": 1}), (0, {})])
def test_a_skipped_date_counts_only_in_the_plan_that_was_driven(run, named):
    quarter = history("weekly", [1, 15])
    quarter.plans[on(run)]["skipped"] = [{"id": "C1", "date": "2026-11-03"}]
    assert judge(quarter).named == named


def test_an_overdue_client_is_planned_or_named_with_a_real_last_visit():
    quarter = history("monthly", [1, -29, 42])
    plan = quarter.plans[on(35)]
    plan["routes"] = []
    assert "neither planned nor named" in failure(quarter)
    plan["follow_up"]["overdue"] = [{"id": "C1", "last_visit": "2026-11-24"}]
    assert "without evidence" in failure(quarter)
    plan["follow_up"]["overdue"] = [{"id": "C1", "last_visit": "2026-10-27"}]
    assert not failure(quarter)


@pytest.mark.parametrize(
    ("evidence", "key"),
    [
        *(("log", key) for key in ("planned", "made", "missed", "unplanned")),
        ("last_visit", "made"),
        ("none", "made"),
    ],
)
def test_a_wrong_count_fails(evidence, key):
    quarter = history("weekly", [-1, 8], evidence)
    quarter.plans[on(7)]["follow_up"][key] += 1
    assert key in failure(quarter)


def test_a_failed_run_fails(tmp_path):
    def run(sheet, out, options):
        raise RunError("exit 2")

    assert failure(live(run, tmp_path / "quarter", "plain", "log")) == "run 2026-10-26: exit 2"


def test_weekday_changes_at_an_event_are_counted_apart():
    quarter = history("monthly", [1, 29])
    quarter.clients.append(Client("C2", "monthly", on(7)))
    for plan, day in zip(quarter.plans.values(), ["mon", "tue", "tue", "wed", "wed"], strict=True):
        plan["chosen_days"] = {"clients": [{"id": "C1", "visits": [{"weekday": day}]}]}
    new, changed = weekday_changes(quarter)
    assert (new[None], changed) == (1, {None: 1, "leaver": 1})
