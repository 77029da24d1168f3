import pytest

from tests.command import DEPOT, clients


def names(changes):
    return [[change.name for change in kind] for kind in (changes.added, changes.removed, changes.moved)]


@pytest.mark.parametrize("with_ids", [True, False])
def test_added_removed_and_moved_clients_are_named(plan_of, with_ids):
    def sheet(rows):
        return [{k: v for k, v in row.items() if with_ids or k != "id"} for row in [DEPOT, *rows]]

    a, b, c, d, e = clients(5, weekday="mon")
    first = plan_of(sheet([a, b, c, d, e]))
    (new,) = clients(1, 9, "new", weekday="mon")
    second = plan_of(sheet([new, a, b | {"weekday": "tue"}, c | {"lat": c["lat"] + 0.01}, e]))
    assert first.changes is None
    assert names(second.changes)[:2] == [["Shop new1"], ["Shop c4"]]
    moved = {change.name: change for change in second.changes.moved}
    assert set(moved) == {"Shop c2", "Shop c3"}
    assert [slots[0].weekday for slots in (moved["Shop c2"].before, moved["Shop c2"].after)] == [
        "monday",
        "tuesday",
    ]
    assert moved["Shop c3"].moved_m == pytest.approx(1108, abs=2)
    assert second.changes.before_m == first.routes[0].best.length_m


def test_a_client_with_a_broken_row_is_left_out_and_not_removed(plan_of):
    rows = clients(4)
    plan_of([DEPOT, *rows])
    plan = plan_of([DEPOT, rows[0] | {"lat": ""}, *rows[1:]])
    assert [row.id for row in plan.skipped] == ["c1"]
    assert names(plan.changes) == [[], [], []]


def test_a_damaged_earlier_run_only_costs_the_comparison(plan_of, tmp_path):
    first = plan_of([DEPOT, *clients(4)])
    (tmp_path / "outputs" / first.about.run_id / "plan.json").write_text("{")
    plan = plan_of([DEPOT, *clients(4)])
    assert plan.changes is None
    assert any("cannot be read" in warning for warning in plan.warnings)
