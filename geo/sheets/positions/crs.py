"""Converting positions from other coordinate systems to WGS84."""

import math
from typing import TYPE_CHECKING

from geo.errors import InputError
from geo.messages import Message
from geo.sheets.records import Entry, Table, Warnings
from geo.sheets.values.cells import short

if TYPE_CHECKING:
    import pyproj

_WGS84 = ("EPSG:4326", "urn:ogc:def:crs:OGC:1.3:CRS84", "urn:ogc:def:crs:EPSG::4326")
# A UTM zone is often used well beyond its edges.
_MARGIN_DEG = 10


def _crs(text: str) -> "pyproj.CRS":
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            Message(
                '"{text}" is not a known coordinate system; use one such as --crs EPSG:31982',
                text=short(text),
            )
        )
    return crs


def crs_of(table: Table, given: str | None, warnings: Warnings) -> "pyproj.CRS | None":
    """Return the coordinate system of a table's positions, or None for WGS84."""
    own = table.grid.crs
    if own and given and not _crs(own).equals(_crs(given), ignore_axis_order=True):
        warnings.add(Message("--crs was not used, since the file has its own: {crs}", crs=_crs(own).name))
    text = own or given
    return _crs(text) if text and text not in _WGS84 else None


def to_degrees(entries: list[Entry], crs: "pyproj.CRS", warnings: Warnings) -> None:
    """Turn the entries' x and y, held as lon and lat, into WGS84 degrees."""
    import pyproj

    if crs.is_projected:
        in_degrees = [entry for entry in entries if abs(entry.lat) <= 180 and abs(entry.lon) <= 180]
        if any(entry.lat or entry.lon for entry in in_degrees):
            text = Message("positions in degrees were read as such, and not as {crs}", crs=crs.name)
            warnings.add(text)
        unconverted = set(in_degrees)
        entries = [entry for entry in entries if entry not in unconverted]
    if not entries:
        return
    transformer = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    xs, ys = [entry.lon for entry in entries], [entry.lat for entry in entries]
    as_typed = list(zip(*transformer.transform(xs, ys), strict=True))
    swapped = list(zip(*transformer.transform(ys, xs), strict=True))
    area = crs.area_of_use.bounds if crs.area_of_use and crs.is_projected else None
    covered = sum(_covers(area, *point) for point in as_typed)
    covered_if_swapped = sum(_covers(area, *point) for point in swapped)
    if 2 * covered < len(entries) < 2 * covered_if_swapped:
        warnings.add(
            Message("easting and northing are swapped in the whole file, and were read the other way round")
        )
        as_typed, swapped = swapped, as_typed
    for entry, (lon, lat), other in zip(entries, as_typed, swapped, strict=True):
        if _covers(area, lon, lat):
            entry.lat, entry.lon = lat, lon
        elif _covers(area, *other):
            entry.reject_position(Message("easting and northing look swapped"))
        else:
            text = Message("its position is outside the area of {crs}; check --crs", crs=crs.name)
            entry.reject_position(text)


def _covers(area: tuple[float, float, float, float] | None, lon: float, lat: float) -> bool:
    if not (math.isfinite(lon) and math.isfinite(lat)):
        return False
    if area is None:
        return True
    west, south, east, north = area
    width = (east - west) % 360 or 360
    return (
        south - _MARGIN_DEG <= lat <= north + _MARGIN_DEG
        and (lon - west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
    )
