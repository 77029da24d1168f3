"""Positions that are valid, but that the other rows put in doubt."""

import math
from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from geo.messages import Message
from geo.sheets.positions.land import in_open_ocean
from geo.sheets.positions.locating import looks_swapped
from geo.sheets.records import Entry, Warnings

Floats = NDArray[np.float64]

_EARTH_RADIUS_KM = 6371.0
# Each slip, as whether the axes are swapped and the signs that undo it.
_SLIPS = [(swap, lat, lon) for swap in (False, True) for lat in (1, -1) for lon in (1, -1)][1:]
_SLIP_KM = 100
_SLIP_CLOSER = 15
_NEIGHBOURHOOD_KM = 150
_ANOTHER_CONTINENT_KM = 1500
_FAR_KM = 25
_FAR_DEPOT_KM = 100


def _points(lat: Floats, lon: Floats) -> Floats:
    """Return points in space, in km. Chords between them stand in for distances, anywhere on the globe."""
    lat, lon = np.radians(lat), np.radians(lon)
    return _EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def _degrees(entries: list[Entry]) -> tuple[Floats, Floats]:
    return np.array([entry.lat for entry in entries]), np.array([entry.lon for entry in entries])


def _from_middle(points: Floats) -> Floats:
    """Return each point's distance from the one that is nearest to the median; the first, in a tie."""
    from_median = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    return np.asarray(np.linalg.norm(points - points[from_median.round(3).argmin()], axis=1))


def _nearest(points: Floats, queries: Floats, rank: int = 1) -> tuple[Floats, NDArray[np.intp]]:
    """Return the distance from each query to its `rank`-th nearest point, and that point's index."""
    from scipy.spatial import KDTree

    spots, first = np.unique(points, axis=0, return_index=True)
    distances, indices = KDTree(spots, compact_nodes=False).query(queries, k=[min(rank, len(spots))])
    return distances[:, 0], first[indices[:, 0]]


def _arc_km(chord_km: float) -> int:
    return round(2 * _EARTH_RADIUS_KM * math.asin(min(1.0, chord_km / (2 * _EARTH_RADIUS_KM))))


def check_positions(entries: list[Entry], warnings: Warnings) -> None:
    """Leave out the rows that a slip of the hand has moved, and warn of those that are merely far."""
    placed = sorted((entry for entry in entries if entry.placed), key=lambda entry: entry.kind != "client")
    by_rep = defaultdict(list)
    for entry in placed:
        by_rep[entry.value("rep")].append(entry)
    # A rep's own territory shows what a whole country hides.
    groups = [placed] + ([group for group in by_rep.values() if len(group) > 3] if len(by_rep) > 1 else [])
    for group in groups:
        _reject_slips(sorted((entry for entry in group if entry.placed), key=_doubt))
    at_sea = [entry for entry in placed if entry.placed and in_open_ocean(entry.lat, entry.lon)]
    for entry in at_sea if len(at_sea) * 2 <= sum(entry.placed for entry in placed) else ():
        entry.misplace(looks_swapped(entry.lon, entry.lat), "swapped")
    far: dict[Entry, int] = {}
    for group in groups:
        far |= _far_stops([entry for entry in group if entry.placed])
    for entry, km in far.items():
        entry.doubt = Message("it is {km} km from the other stops; check its position", km=km)
        warnings.add_for(entry, entry.doubt)


def _doubt(entry: Entry) -> tuple[bool, int]:
    """Rank rows for when no majority decides: the ocean is empty, and a minus is lost more than gained."""
    return in_open_ocean(entry.lat, entry.lon), (entry.lat > 0) + (entry.lon > 0)


def _reject_slips(entries: list[Entry]) -> None:
    """Reject each outlier that swapping its axes or restoring a minus would bring among the others."""
    if len(entries) < 2:
        return
    lat, lon = _degrees(entries)
    points = _points(lat, lon)
    spread = _from_middle(points)
    is_out = spread > max(_SLIP_KM, 3 * np.quantile(spread, 0.5, method="lower"))
    if not (out := np.flatnonzero(is_out)).size:
        return
    gaps, _ = _nearest(points[~is_out], points[out])
    cells = list(zip(lat.round().tolist(), lon.round().tolist(), strict=True))
    crowd = Counter(cells)
    fixes = [(a * (lon if swap else lat)[out], b * (lat if swap else lon)[out]) for swap, a, b in _SLIPS]
    fixed = np.concatenate([_points(*fix) for fix in fixes])
    misses, neighbours = (found.reshape(len(_SLIPS), -1) for found in _nearest(points, fixed))
    shifts = np.linalg.norm(fixed.reshape(len(_SLIPS), -1, 3) - points[out], axis=2)
    fits = (shifts > _SLIP_KM) & (
        misses < np.minimum(_NEIGHBOURHOOD_KM, np.minimum(gaps, shifts) / _SLIP_CLOSER)
    )
    for slip, place in np.argwhere(fits).tolist():
        entry, neighbour = entries[out[place]], int(neighbours[slip, place])
        meant_lat, meant_lon = (float(axis[place]) for axis in fixes[slip])
        # Near the equator a true place can mirror another, so only the bulk of the rows may vouch for it.
        is_crowd = (
            shifts[slip, place] > _ANOTHER_CONTINENT_KM and crowd[cells[neighbour]] > crowd[cells[out[place]]]
        )
        if entry.placed and abs(meant_lat) <= 90 and (is_crowd or not is_out[neighbour]):
            is_swapped, _, _ = _SLIPS[slip]
            if is_swapped:
                entry.misplace(looks_swapped(meant_lat, meant_lon), "swapped")
            else:
                entry.misplace(_wrong_sign(meant_lat, meant_lon), "sign")
    for index, gap in zip(out.tolist(), gaps.tolist(), strict=True):
        entry = entries[index]
        if entry.placed and gap > _SLIP_KM and (0 in (entry.lat, entry.lon) or entry.lat == entry.lon):
            text = Message(
                "{lat}, {lon} is far from the others, and one number looks like a filler",
                lat=entry.lat,
                lon=entry.lon,
            )
            entry.misplace(text)


def _wrong_sign(lat: float, lon: float) -> Message:
    return Message(
        "a minus sign looks lost or misplaced; did you mean {lat}, {lon}?",
        lat=round(lat, 9),
        lon=round(lon, 9),
    )


def _far_stops(entries: list[Entry]) -> dict[Entry, int]:
    """Return the stops that stand alone, far outside the area of the rest, with their distance in km."""
    if len(entries) < 2:
        return {}
    points = _points(*_degrees(entries))
    spread = _from_middle(points)
    least = np.array([_FAR_KM if entry.kind == "client" else _FAR_DEPOT_KM for entry in entries])
    # Of two stops, neither is the odd one out, unless one is the depot.
    reach = (
        5 * np.quantile(spread, 0.75, method="lower")
        if len(entries) > 2 or entries[1].kind != "client"
        else np.inf
    )
    is_out = spread > np.maximum(least, reach)
    if not (out := np.flatnonzero(is_out)).size:
        return {}
    gaps, _ = _nearest(points[~is_out], points[out])
    # Four spots together are another town, not a mistake.
    company, _ = _nearest(points, points[out], rank=4)
    return {
        entries[index]: _arc_km(gap)
        for index, gap, fourth in zip(out.tolist(), gaps.tolist(), company.tolist(), strict=True)
        if min(gap, fourth) > spread[index] / 3
    }
