"""Simplified street lines around some places, as the background of maps that are opened offline."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from geo.position import Located
from geo.streets.area import DEGREE_M, around, coordinates, ranges, to_xyz
from geo.streets.network import StreetNetwork

MAX_VERTICES = 25_000
_REACH_M = 2_500.0
_MAIN_ROADS_REACH = 4
"""Main roads are drawn this many times as far out as the others."""
_TOLERANCE_M = 4.0


def draw_backdrop(network: StreetNetwork, places: Sequence[Located]) -> list[tuple[bool, shapely.LineString]]:
    """Return (is a main road, line) for the streets nearest the places, up to `MAX_VERTICES` in all."""
    middle = (network.first[:-1] + network.first[1:]) // 2
    lon, lat = network.lon[middle], network.lat[middle]
    west, south, east, north = around(places, _REACH_M * _MAIN_ROADS_REACH).bounds
    edges = np.flatnonzero((lon >= west) & (lon <= east) & (lat >= south) & (lat <= north))
    gap_m = KDTree(to_xyz(*coordinates(places))).query(to_xyz(lon[edges], lat[edges]))[0]
    gap_m[network.main[edges]] /= _MAIN_ROADS_REACH
    nearest_first = edges[np.argsort(gap_m, kind="stable")]
    edges = nearest_first[: min(np.count_nonzero(gap_m <= _REACH_M), MAX_VERTICES)]

    counts = network.first[edges + 1] - network.first[edges]
    vertex = ranges(network.first[edges], counts)
    owner = np.repeat(np.arange(len(edges)), counts)
    lines = shapely.linestrings(network.lon[vertex], network.lat[vertex], indices=owner) if len(edges) else []
    # Draw fewer of the farthest edges until the drawing fits.
    count = len(edges)
    while count:
        drawn = []
        for main in (False, True):
            chosen = shapely.multilinestrings(lines[:count][network.main[edges[:count]] == main])
            merged = shapely.get_parts(shapely.line_merge(chosen))
            simple = shapely.simplify(merged, _TOLERANCE_M / DEGREE_M, preserve_topology=False)
            drawn += [(main, line) for line in simple]
        vertices = shapely.get_num_coordinates([line for _, line in drawn]).sum()
        if vertices <= MAX_VERTICES:
            return drawn
        count = int(0.95 * count * MAX_VERTICES / vertices)
    return []
