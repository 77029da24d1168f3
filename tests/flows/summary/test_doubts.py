"""Routes that are likely several, and sheets whose columns keep them apart."""

import pytest

from geo.errors import InputError
from tests.command import DEPOT, clients
from tests.paths import CASES, SAMPLE, public_file


def test_a_long_route_is_planned_and_doubted_once_with_the_column_that_splits_it(plan_of):
    rows = [row | {"k": f"k{n // 40}", "size": n % 7} for n, row in enumerate(clients(200))]
    plan = plan_of([DEPOT, *rows], solvers="nearest-neighbour")
    (doubt,) = plan.doubts
    assert len(plan.routes[0].best.stops) == 200
    assert "200 stops are more than a day holds" in doubt
    assert "a saving of" in doubt
    assert 'try --column "route=k"' in doubt
    split = plan_of([DEPOT, *rows], solvers="nearest-neighbour", column=["route=k"])
    assert (len(split.routes), split.doubts) == (5, ())


def test_the_same_clients_over_and_over(plan_of):
    rows = [row | {"id": f"{row['id']}{tag}", "tag": tag} for tag in "abc" for row in clients(4)]
    (doubt,) = plan_of([DEPOT, *rows]).doubts
    assert '12 visits to only 4 clients. To split it, try --column "route=tag"' in doubt


def test_the_sample_raises_no_doubt(plan_of):
    assert plan_of(SAMPLE, solvers="nearest-neighbour").doubts == ()


def test_a_route_that_tells_nothing_apart_changes_no_key(plan_of):
    rows = [
        *clients(2, 1, "a", weekday="monday", route="R1"),
        *clients(2, 2, "b", weekday="friday", route="R2"),
    ]
    assert [route.key for route in plan_of([DEPOT, *rows]).routes] == ["monday", "friday"]


def test_each_route_starts_at_its_own_depot(plan_of):
    depots = [DEPOT | {"id": name, "route": name, "lat": lat} for name, lat in (("R1", -25.4), ("R2", -25.5))]
    plan = plan_of([*depots, *clients(2, 1, "a", route="R1"), *clients(2, 2, "b", route="R2")])
    assert [(r.route, r.places[r.best.path[0]].id) for r in plan.routes] == [("R1", "R1"), ("R2", "R2")]


def test_a_period_of_a_history(plan_of):
    plan = plan_of(CASES / "sheets/06-dated-history.csv", period="2026-03-09..2026-03-22")
    assert [(route.week, len(route.best.stops)) for route in plan.routes] == [(1, 4), (2, 4)]
    with pytest.raises(InputError, match="period"):
        plan_of(CASES / "sheets/06-dated-history.csv", period="March")


def test_places_off_the_map_get_a_hint_at_the_swap(plan_of):
    streets = str(public_file("osm/monaco.osm.pbf"))
    with pytest.raises(InputError, match="latitude and longitude swapped"):
        plan_of(CASES / "sheets/19-swapped-monaco.csv", streets=streets)
