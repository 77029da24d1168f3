"""Territories as polygons: each rep gets the Voronoi cells of its clients, clipped to the land near them."""

from collections import Counter
from collections.abc import Sequence
from math import cos, radians, tau
from typing import TypeAlias

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.affinity import translate

from geo.lines import unwrap
from geo.position import Located
from geo.projection import Floats, centre

Area: TypeAlias = shapely.Polygon | shapely.MultiPolygon

_METRES_A_DEGREE = 111_320
_LEAST_MARGIN_M = 100
# A gap between clients is filled in, unless a circle with this many margins as its radius fits into it.
_GAP_IN_MARGINS = 3
_GRID_DEGREES = 1e-7


class CoveredArea:
    """The area around some clients, in a flat projection.

    The projection is equirectangular, so a straight border stays straight in degrees, and shapes stay valid.
    Longitudes run on past 180°, where the clients lie across that meridian.
    """

    def __init__(self, clients: Sequence[Located]) -> None:
        middle = centre(clients)
        self._origin = np.array([middle.lon, middle.lat])
        self._scale = _METRES_A_DEGREE * np.array([max(cos(radians(middle.lat)), 0.01), 1])
        self._degrees = np.array([(self.lon(client.lon), client.lat) for client in clients])
        self._spots = np.round((self._degrees - self._origin) * self._scale, 1)
        self._outline = _outline(np.unique(self._spots, axis=0))

    def lon(self, lon: float) -> float:
        """Return a longitude on the clients' side of the antimeridian."""
        return unwrap(lon, float(self._origin[0]))

    def divided(self, owners: Sequence[str | None]) -> dict[str | None, Area]:
        """Return each owner's area in degrees, given each client's owner. It covers the owner's clients."""
        number_of = {owner: number for number, owner in enumerate(dict.fromkeys(owners))}
        numbers = np.array([number_of[owner] for owner in owners])
        sites, first = np.unique(_separate_shared_spots(self._spots, numbers), axis=0, return_index=True)
        cells = self._cells(sites)
        areas = {}
        for owner, number in number_of.items():
            flat = _polygons(shapely.union_all(cells[numbers[first] == number]) & self._outline)
            area = shapely.transform(flat, lambda points: points / self._scale + self._origin)
            area = shapely.set_precision(_polygons(shapely.make_valid(area)), _GRID_DEGREES)
            areas[owner] = _covering(area, self._degrees[numbers == number])
        return areas

    def _cells(self, sites: Floats) -> np.ndarray:
        if len(sites) == 1:
            return np.array([self._outline])
        diagram = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=self._outline, ordered=True)
        return np.asarray(shapely.make_valid(shapely.get_parts(diagram)))


def _outline(spots: Floats) -> Area:
    """Return the spots with a margin and without small gaps. Far-apart towns stay apart."""
    extent_m = np.ptp(spots, axis=0).max()
    spacing_m = np.median(KDTree(spots).query(spots, k=2)[0][:, 1])
    margin_m = max(_LEAST_MARGIN_M, extent_m / 70, min(1.3 * spacing_m, extent_m / 12))
    # For speed, keep one spot per grid cell of half a margin.
    _, few = np.unique(spots // (margin_m / 2), axis=0, return_index=True)
    discs = shapely.buffer(shapely.points(spots[few]), _GAP_IN_MARGINS * margin_m, quad_segs=6)
    return shapely.union_all(discs).buffer((1 - _GAP_IN_MARGINS) * margin_m, quad_segs=6)


def _separate_shared_spots(spots: Floats, owners: np.ndarray) -> Floats:
    """Move the owners who share a spot half a metre in different directions, so that each gets a wedge."""
    places = [(x, y) for x, y in spots.tolist()]
    owners_at = Counter(place for place, _ in set(zip(places, owners.tolist(), strict=True)))
    is_shared = np.array([[owners_at[place] > 1] for place in places])
    angles = tau * owners / (owners.max() + 1)
    return np.asarray(
        np.round(spots + 0.5 * is_shared * np.column_stack([np.cos(angles), np.sin(angles)]), 4)
    )


def _covering(area: Area, clients: Floats) -> Area:
    """Add a patch of 20 cm for each client on or beyond the border. Only at such spots do areas overlap."""
    lon, lat = clients[~shapely.contains_xy(area, *clients.T)].T
    half = 10 * _GRID_DEGREES
    patches = shapely.box(lon - half, lat - half, lon + half, lat + half)
    return shapely.union_all([area, *patches], grid_size=_GRID_DEGREES) if len(patches) else area


def _polygons(shape: shapely.Geometry) -> Area:
    """Drop the lines and points that are left where two shapes only touch."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def on_the_globe(area: Area) -> Area:
    """Return an area as RFC 7946 wants it: cut at the antimeridian, with outer rings anticlockwise."""
    globe = shapely.box(-180, -90, 180, 90)
    if not globe.covers(area):
        copies = [translate(area, degrees) & globe for degrees in (-360, 0, 360)]
        area = _polygons(shapely.union_all(copies))
    return shapely.orient_polygons(area)


def label_point(area: Area) -> shapely.Point:
    """Return the place for a label: the point deepest inside the largest part."""
    largest = max(shapely.get_parts(area), key=lambda part: part.area)
    return shapely.get_point(shapely.maximum_inscribed_circle(largest, largest.length / 200), 0)


def neighbours(areas: dict[str | None, Area]) -> dict[str | None, set[str | None]]:
    """Return whose areas each one touches."""
    owners, shapes = list(areas), np.array(list(areas.values()), dtype=object)
    touching: dict[str | None, set[str | None]] = {owner: set() for owner in owners}
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", distance=10 * _GRID_DEGREES)
    for one, other in pairs.T:
        if one != other:
            touching[owners[one]].add(owners[other])
    return touching
