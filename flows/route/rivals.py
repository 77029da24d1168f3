"""What a route would have been if planned another way: by the thesis's formula, or without the streets."""

from collections.abc import Sequence

import numpy as np

from flows.result import FormulaCheck, Trip
from flows.route.measuring import Measured
from geo.distance import geodesic_length, planar_length
from geo.projection import THESIS, centre
from geo.ruler import Ruler
from solvers.day import Rival


def _plans_by_formula(ruler: Ruler) -> bool:
    return ruler.projection == "thesis" and ruler.minimize == "distance"


def rival_view(measured: Measured, ruler: Ruler) -> Rival:
    """Return the positions for the comparison route.

    They are by the thesis's formula, or by pyproj if the plan itself uses streets or that formula.
    """
    by_pyproj = ruler.streets or _plans_by_formula(ruler)
    points = measured.survey.pyproj_points if by_pyproj else THESIS.points(measured.places)
    nodes = points[: len(measured.nodes)]
    end = nodes if measured.end_index is None else points[measured.end_index]
    return Rival(points=nodes, to_end=np.linalg.norm(nodes - end, axis=1))


def formula_check(
    measured: Measured, current: Trip | None, best: Trip, rival_order: Sequence[int] | None, ruler: Ruler
) -> FormulaCheck:
    thesis_points = THESIS.points(measured.places)

    def true_m(path: Sequence[int]) -> float:
        return geodesic_length([measured.places[index] for index in path])

    def pyproj_m(path: Sequence[int]) -> float:
        survey = measured.survey
        return true_m(path) if survey.geodesic else planar_length(survey.pyproj_points[list(path)])

    thesis_plan_m = extra_m = None
    if rival_order and not ruler.streets:
        thesis_plan_m, true_plan_m = true_m(measured.path(rival_order)), true_m(best.path)
        if _plans_by_formula(ruler):
            thesis_plan_m, true_plan_m = true_plan_m, thesis_plan_m
        extra_m = thesis_plan_m - true_plan_m
    north_south, east_west = THESIS.scales(centre(measured.places))
    return FormulaCheck(
        current_pyproj_m=pyproj_m(current.path) if current else None,
        current_thesis_m=planar_length(thesis_points[list(current.path)]) if current else None,
        best_pyproj_m=pyproj_m(best.path),
        best_thesis_m=planar_length(thesis_points[list(best.path)]),
        north_south_scale=north_south,
        east_west_scale=east_west,
        thesis_plan_true_m=thesis_plan_m,
        thesis_plan_extra_m=extra_m,
    )
