"""Planning without publishing, and one day by one call."""

from dataclasses import replace

import pytest

from flows import pipeline
from flows.execution.tracker import Untracked
from flows.execution.watcher import Watcher
from flows.inputs import preparing
from flows.settings import load_settings
from tests.command import DEPOT, clients, write_sheet


@pytest.fixture
def planned(tmp_path, monkeypatch):
    """Return a day with hours, its router, and the plan that the pipeline makes of it."""
    monkeypatch.chdir(tmp_path)
    rows = clients(7, service_min=20)
    rows[0]["closes"], rows[6]["closes"] = "07:00", "09:00"
    sheet = write_sheet(tmp_path / "a.csv", [DEPOT, *rows])
    settings = load_settings(None, {"clients": sheet, "solvers": "exact", "no_cache": True})
    reading = preparing.read(settings)
    with preparing.engine_for(reading, Untracked(), Watcher()) as engine:
        router = preparing.router_for(reading, Untracked())
        return reading.current.days[0], router, pipeline.make_plan(reading, None, engine).plan


@pytest.mark.usefixtures("planned")
def test_planning_publishes_nothing(tmp_path):
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_one_call_solves_a_day_as_the_pipeline_does(planned):
    day, router, plan = planned
    routed = router.solve(day)
    assert routed.route.best == plan.routes[0].best
    assert tuple(visit.listing.id for visit in routed.day.visits) == routed.route.best.stops
    assert [entry.visit.client.key for entry in routed.findings.left_out] == ["id:c1"]


def test_one_call_times_a_day_in_the_order_given(planned):
    day, router, plan = planned
    assert router.time(day) == plan.routes[0].current
    backwards = router.time(replace(day, visits=day.visits[::-1]))
    assert backwards.length_m == pytest.approx(plan.routes[0].current.length_m)
    assert (backwards.late_visits, plan.routes[0].current.late_visits) == (1, 2)
