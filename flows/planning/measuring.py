"""A day's matrices, in straight lines or along streets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flows.planning.days import Day
from flows.planning.findings import Findings
from flows.settings import Settings
from geo.distance import geodesic_matrix, planar_matrix
from geo.legs import Legs, Streets
from geo.messages import Message
from geo.projection import THESIS, Floats, projection_for

MOST_ERROR = 0.005


@dataclass(frozen=True)
class Measured:
    """A day with the legs between all its places."""

    day: Day
    legs: Legs
    costs: Floats
    """The matrix of `legs` that is minimized."""
    points: Floats
    """The places in the chosen projection."""
    pyproj_points: Floats
    """The same, or in the local projection where the thesis's formula was chosen."""
    geodesic: bool

    def closed(self, matrix: Floats) -> Floats:
        return closed(matrix, len(self.day.nodes), self.day.end_index)


def closed(matrix: Floats, size: int, end: int | None) -> Floats:
    """Return the matrix over the first `size` places in which going back to node 0 is going to the end.

    Every shape of route is then a closed tour, so the same solvers and the same proof apply.
    """
    if end == 0:
        return matrix[:size, :size]
    folded = matrix[:size, :size].copy()
    folded[1:, 0] = 0.0 if end is None else matrix[1:size, end]
    return folded


def steps(matrix: Floats, path: Sequence[int]) -> list[float]:
    """Return the cost of each step of a path."""
    nodes = np.asarray(path, dtype=np.int64)
    return list(matrix[nodes[:-1], nodes[1:]].tolist())


@dataclass(frozen=True)
class Ruler:
    """Measures days as the settings say. Each day has its own projection, so no day alters another."""

    settings: Settings
    streets: Streets | None
    findings: Findings

    def measure(self, day: Day) -> Measured:
        places, name = day.places, self.settings.projection
        local, chosen = projection_for("local", places), projection_for(name, places)
        points = chosen.points(places)
        too_wide = local.worst_error(places) > MOST_ERROR
        if self.streets:
            legs = self.streets.legs(places, self.settings.minimize)
        else:
            true_m = geodesic_matrix(places) if too_wide else planar_matrix(local.points(places))
            # Timetables are for the real world, whatever the projection does to lengths.
            duration_s = true_m / (self.settings.speed_kmh / 3.6)
            legs = Legs(true_m if name == "local" else planar_matrix(points), duration_s)
            self._warn_of_distortion(too_wide, 0 if name == "local" else chosen.worst_error(places))
        return Measured(
            day=day,
            legs=legs,
            costs=legs.length_m if self.settings.minimize == "distance" else legs.duration_s,
            points=points,
            pyproj_points=local.points(places) if chosen is THESIS else points,
            geodesic=too_wide and name == "local",
        )

    def _warn_of_distortion(self, too_wide: bool, chosen_error: float) -> None:
        if too_wide and self.settings.projection == "local":
            self.findings.geodesic = True
            self.findings.warn(
                Message(
                    "some stops spread so wide that a flat projection would be off by over 0.5%, "
                    "so their routes use geodesic distances"
                )
            )
        elif chosen_error > MOST_ERROR:
            self.findings.warn(
                Message(
                    "projection {name} distorts lengths here by over 0.5%; the default, local, does not",
                    name=self.settings.projection,
                )
            )
