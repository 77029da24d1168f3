"""Figures from Benevides (2011), and the instances that they belong to. The sample week is synthetic."""

import csv

import numpy as np
from scipy.spatial.distance import cdist

from tests.paths import SAMPLE

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
TABLE_2 = {
    "current": (15808.84, 25198.19, 25185.87, 36156.98, 20691.49),
    "exact": (9811.77, 16451.17, 18598.65, 21309.23, 18206.61),
    "nearest-neighbour": (10694.08, 16641.36, 19173.03, 23779.66, 20137.86),
    "nearest-insertion": (10483.08, 17199.55, 19362.35, 23506.59, 19294.12),
    "farthest-insertion": (10054.84, 17331.30, 18789.62, 21309.23, 18344.68),
    "quick-insertion": (11438.71, 17532.03, 20656.51, 23733.36, 19857.29),
    "genetic": (9842.52, 16451.17, 18728.42, 21309.23, 18314.63),
    "annealing": (9879.76, 16600.13, 18691.17, 22348.60, 18808.38),
    "ant-system": (10444.86, 19897.31, 20859.11, 23510.10, 20798.98),
}
TOLERANCE_M = 0.05

SEVEN_POINTS = np.array(
    [(-5, -1), (43, 40), (46, -49), (-52, 52), (-81, -3), (-28, -69), (2, 86)], dtype=float
)
SEVEN = cdist(SEVEN_POINTS, SEVEN_POINTS)
SEVEN_OPTIMUM = 482.0731


def nodes(*points):
    """Turn the thesis's point numbers, which start at 1, into nodes."""
    return np.array(points, dtype=np.int64) - 1


def sample_week():
    """Return each day's matrix under the thesis's formula (§5.1.2), with the nodes in the current order."""
    with SAMPLE.open(encoding="utf-8") as file:
        depot, *clients = csv.DictReader(file)
    matrices = []
    for day in DAYS:
        rows = [
            depot,
            *sorted((row for row in clients if row["weekday"] == day), key=lambda row: int(row["order"])),
        ]
        polar = np.radians([90 + float(row["lat"]) for row in rows])
        azimuth = np.radians([360 - float(row["lon"]) for row in rows])
        points = 6_378_137 * np.sin(polar)[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])
        matrices.append(cdist(points, points))
    return matrices


class Draws:
    """Stands in for a random generator, and gives the draws that a worked example prints."""

    def __init__(self, *draws):
        self.left = list(draws)

    def random(self):
        return self.left.pop(0)
