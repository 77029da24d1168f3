"""The sample week against the figures of Benevides (2011), Table 2, and against WGS84 geodesics."""

import pytest

from tests.paths import SAMPLE, public_file

CURRENT = [15808.84, 25198.19, 25185.87, 36156.98, 20691.49]
TABLE_2 = {
    "exact": [9811.77, 16451.17, 18598.65, 21309.23, 18206.61],
    "nearest-neighbour": [10694.08, 16641.36, 19173.03, 23779.66, 20137.86],
    "nearest-insertion": [10483.08, 17199.55, 19362.35, 23506.59, 19294.12],
    "farthest-insertion": [10054.84, 17331.30, 18789.62, 21309.23, 18344.68],
    "quick-insertion": [11438.71, 17532.03, 20656.51, 23733.36, 19857.29],
}
GEODESIC_CURRENT = [21862.18, 32539.65, 29495.65, 53378.51, 25573.63]
GEODESIC_OPTIMUM = [12205.26, 21677.48, 22555.62, 26879.22, 21552.25]
FORMULAS_OPTIMUM_ON_THE_GLOBE = [12733.74, 23476.81, 23800.65, 27452.41, 22102.16]


def assert_formula_is_compared(plan):
    checks = [route.formula for route in plan.routes]
    assert [c.current_thesis_m for c in checks] == pytest.approx(CURRENT, abs=0.05)
    assert [c.current_pyproj_m for c in checks] == pytest.approx(GEODESIC_CURRENT, abs=0.05)
    assert [c.thesis_plan_true_m for c in checks] == pytest.approx(FORMULAS_OPTIMUM_ON_THE_GLOBE, abs=0.05)
    extra_m = sum(FORMULAS_OPTIMUM_ON_THE_GLOBE) - sum(GEODESIC_OPTIMUM)
    assert plan.weeks[0].thesis_plan_extra_m == pytest.approx(extra_m, abs=0.1)
    assert checks[0].north_south_scale == pytest.approx(0.43, abs=0.01)


def test_the_formula_gives_the_30_cells_of_table_2(plan_of):
    plan = plan_of(SAMPLE, projection="thesis", solvers=list(TABLE_2))
    assert [route.current.length_m for route in plan.routes] == pytest.approx(CURRENT, abs=0.05)
    for solver, row in TABLE_2.items():
        lengths = [r.length_m for route in plan.routes for r in route.results if r.solver == solver]
        assert lengths == pytest.approx(row, abs=0.05), solver
    assert_formula_is_compared(plan)


def test_by_default_every_day_is_proven_at_its_geodesic_length(plan_of):
    plan = plan_of(None, solvers="all")
    assert [route.current.length_m for route in plan.routes] == pytest.approx(GEODESIC_CURRENT, abs=0.05)
    assert [route.best.length_m for route in plan.routes] == pytest.approx(GEODESIC_OPTIMUM, abs=0.05)
    for route in plan.routes:
        assert (route.best.solver, route.best.proven_optimal) == ("exact", True)
        assert route.best.lower_bound_m == route.best.length_m
        assert all(sorted(result.stops) == sorted(route.current.stops) for result in route.results)
    assert (plan.warnings, plan.skipped, plan.about.synthetic) == ((), (), True)
    assert plan.year.saved_m == pytest.approx(52 * (sum(GEODESIC_CURRENT) - sum(GEODESIC_OPTIMUM)), rel=1e-5)
    assert_formula_is_compared(plan)


def test_real_places_without_depot_or_weekday_make_one_loop(plan_of):
    plan = plan_of(public_file("sheets/curitiba_turismo.csv"), ignore_hours=True)
    (route,) = plan.routes
    assert (route.weekday, len(route.best.stops), route.best.proven_optimal) == (None, 20, True)
    assert route.best.stops[0] == "1"
    assert any("no depot" in warning for warning in plan.warnings)


def test_real_places_with_hours_are_each_served_or_named(plan_of):
    plan = plan_of(public_file("sheets/curitiba_turismo.csv"), time_limit=3)
    (route,) = plan.routes
    assert route.best.on_time
    assert sorted(map(int, [*route.best.stops, *(row.id for row in plan.skipped)])) == list(range(1, 21))
