import os

import pytest

from tests.command import DEPOT, clients

MONDAY, TUESDAY = clients(9, 1, "m", weekday="mon"), clients(9, 2, "t", weekday="tue")
WEEK = [DEPOT, *MONDAY, *TUESDAY]


def cached(plan):
    return [route.cached for route in plan.routes]


def test_only_the_route_that_changed_is_solved_again(plan_of):
    first = plan_of(WEEK)
    renamed = [row | {"name": "New name"} for row in TUESDAY]
    second = plan_of([DEPOT, *clients(1, 7, "x", lat=-25.2, weekday="mon"), *MONDAY, *renamed], lang="pt")
    assert (cached(first), cached(second)) == ([False, False], [False, True])
    assert second.routes[1].best == first.routes[1].best
    assert second.routes[1].places[1].name == "New name"


def test_an_unchanged_run_calls_no_solver(plan_of, monkeypatch):
    first = plan_of(WEEK, solvers="exact,annealing")
    monkeypatch.delattr("solvers.day.solve_all")
    second = plan_of(WEEK, solvers="exact,annealing")
    assert [route.results for route in second.routes] == [route.results for route in first.routes]


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"time_limit": 9},
        {"solvers": "exact,tabu"},
        {"preset": "thesis"},
        {"projection": "utm"},
        {"depot": "-25.5,-49.3"},
        {"end_at": "last"},
        {"end_time": "18:00"},
        {"minimize": "time"},
        {"parameters": {"nearest-neighbour": {"start": 2}}},
        {"no_cache": True},
    ],
    ids=lambda change: next(iter(change)),
)
def test_whatever_can_change_the_answer_is_a_miss(plan_of, change):
    plan_of([DEPOT, *MONDAY])
    assert cached(plan_of([DEPOT, *MONDAY], **change)) == [False]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data.replace(b"[0,", b"[0,1,")],
    ids=["emptied", "cut", "altered"],
)
def test_a_damaged_entry_is_a_miss_and_is_mended(plan_of, tmp_path, damage):
    first = plan_of(WEEK)
    for entry in (tmp_path / "cache").glob("routes-*/*"):
        entry.write_bytes(damage(entry.read_bytes()))
    second = plan_of(WEEK)
    assert cached(second) == [False, False]
    assert [route.best for route in second.routes] == [route.best for route in first.routes]
    assert cached(plan_of(WEEK)) == [True, True]


def test_a_cache_that_cannot_be_written_is_no_cache(plan_of, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert cached(plan_of(WEEK)) == cached(plan_of(WEEK)) == [False, False]


def test_entries_that_nobody_uses_are_forgotten(plan_of, tmp_path):
    plan_of(WEEK)
    for entry in (tmp_path / "cache").glob("routes-*/*"):
        os.utime(entry, (0, 0))
    plan_of([DEPOT, *MONDAY])
    assert cached(plan_of(WEEK)) == [True, False]
