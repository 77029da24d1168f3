"""Reading map features and their attributes from GeoJSON, GeoPackage and shapefiles."""

import json
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from geo.errors import InputError, UnreadableFileError
from geo.messages import Message
from geo.sheets import limits
from geo.sheets.columns.headers import keywords_of
from geo.sheets.records import Grid, Row
from geo.sheets.values.cells import as_text, tidy

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Feature(NamedTuple):
    """A place or a drawing on a map."""

    attributes: Mapping[str, object]
    wkt: str
    folders: tuple[str, ...] = ()


def grid_of(features: Iterable[Feature], name: str = "", crs: str | None = None) -> Grid:
    """Return the features as rows, numbered from 1. Lines are routes that someone drew, and are not read."""
    grid = Grid(name=name, rows=[], crs=crs)
    columns: dict[str, int] = {}
    geometries, lines = [], 0
    for number, (attributes, wkt, folders) in enumerate(features, start=1):
        if wkt.startswith(("LINE", "MULTILINE")):
            lines += 1
            continue
        for key in attributes:
            columns.setdefault(key, len(columns))
        limits.check_size(number, len(columns))
        grid.rows.append(Row(number, [as_text(attributes.get(key)) for key in columns]))
        geometries.append(wkt)
        if folders:
            grid.folders[number] = folders
    for row, wkt in zip(grid.rows, geometries, strict=True):
        row.cells.extend([""] * (len(columns) - len(row.cells)) + [wkt])
    grid.headers = [*map(tidy, columns), "geometry"]
    if lines:
        grid.warnings.append(Message("lines are not places, so these were not read: {count}", count=lines))
    return grid


def read_geojson(text: str) -> Grid:
    """Return the features of GeoJSON, or the objects of a plain JSON list."""
    try:
        document = json.loads(text, strict=False, parse_float=_typed_number, parse_int=str)
    except json.JSONDecodeError as error:
        is_complete = text.rstrip().endswith(("}", "]")) and error.pos < len(text.rstrip())
        kind = InputError if is_complete else UnreadableFileError
        raise kind(
            Message(
                "its JSON is damaged or cut short at line {line}: {cause}", line=error.lineno, cause=error.msg
            )
        ) from None
    except RecursionError:
        raise InputError(Message("its JSON is nested too deeply to be a client list")) from None
    items = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(items, list):
        raise InputError(Message('its "features" are not a list'))
    limits.check_size(len(items), 1)
    crs = _member(document, "crs", "properties", "name")
    return grid_of(map(_json_feature, items), crs=crs if isinstance(crs, str) else None)


def _typed_number(text: str) -> str:
    # GIS programs write whole numbers, such as ids, with a point.
    return text.removesuffix(".0")


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _json_feature(item: Any) -> Feature:
    if not isinstance(item, dict):
        return Feature({}, as_text(item))
    if "geometry" not in item and "properties" not in item:
        return Feature(_flattened(item), "")
    attributes = item["properties"] if isinstance(item.get("properties"), dict) else {}
    if "id" in item and "id" not in attributes:
        attributes = attributes | {"feature id": item["id"]}
    return Feature(_flattened(attributes), _json_wkt(item.get("geometry")))


def _flattened(attributes: dict[str, Any], depth: int = 3) -> dict[str, Any]:
    """Flatten nested objects: `owner.name` becomes `owner name`, but `location.name` becomes `name`."""
    if not depth or dict not in map(type, attributes.values()):
        return attributes
    flat: dict[str, Any] = {}
    for key, value in attributes.items():
        if not isinstance(value, dict):
            flat[key] = value
            continue
        is_the_place = bool(keywords_of(key) & {"location", "coordinates", "position"})
        for inner, member in _flattened(value, depth - 1).items():
            is_free = is_the_place and inner not in attributes and inner not in flat
            flat[inner if is_free else f"{key} {inner}"] = member
    return flat


def _json_wkt(geometry: Any) -> str:
    coordinates = _member(geometry, "coordinates")
    if _member(geometry, "type") == "Point" and isinstance(coordinates, list):
        return f"POINT ({' '.join(map(as_text, coordinates[:2]))})" if coordinates else ""
    if not geometry:
        return ""
    import shapely

    try:
        return str(shapely.geometry.shape(geometry).wkt)
    except (shapely.errors.ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError):
        return as_text(geometry)


@contextmanager
def _copied(files: Mapping[str, bytes]) -> Iterator[Path]:
    """Give GDAL a temporary copy, so the original is not locked or read mid-write. Convert its errors."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for suffix, data in files.items():
            Path(folder, "clients" + suffix).write_bytes(data)
        try:
            yield Path(folder, "clients")
        except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
            raise UnreadableFileError(
                Message("it is damaged or cut short ({cause})", cause=str(error).replace(folder, ""))
            ) from None


def _read_layer(path: Path, name: str, **options: str) -> Grid:
    import pyogrio.raw
    import shapely

    meta, _, shapes, columns = pyogrio.raw.read(
        path, max_features=limits.ROWS + 1, force_2d=True, datetime_as_string=True, **options
    )
    count = len(shapes) if shapes is not None else max(map(len, columns), default=0)
    limits.check_size(count, len(columns))
    wkts = [None] * count if shapes is None else shapely.to_wkt(shapely.from_wkb(shapes, "ignore"), -1)
    rows = zip(wkts, *(column.tolist() for column in columns), strict=True)
    found = (Feature(dict(zip(meta["fields"], values, strict=True)), wkt or "") for wkt, *values in rows)
    return grid_of(found, tidy(name), None if "Undefined" in (meta["crs"] or "") else meta["crs"])


def read_geopackage(data: bytes) -> list[Grid]:
    """Return every layer of a GeoPackage."""
    import pyogrio

    with _copied({".gpkg": data}) as stem:
        path = stem.with_suffix(".gpkg")
        return [_read_layer(path, layer, layer=layer) for layer, _ in pyogrio.list_layers(path)]


def read_shapefile(name: str, parts: Mapping[str, bytes]) -> Grid:
    """Return the features of a shapefile, given as its files by suffix."""
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise UnreadableFileError(
            Message("a shapefile is several files, and {name} is missing", name=name + missing[0])
        )
    if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28], "big"):
        raise UnreadableFileError(Message("it is cut short; is it still being copied?"))
    with _copied(parts) as stem:
        if ".cpg" in parts:
            return _read_layer(stem.with_suffix(".shp"), name)
        records = parts[".dbf"][int.from_bytes(parts[".dbf"][8:10], "little") :]
        is_utf8 = records.decode("utf-8", errors="ignore").encode() == records
        return _read_layer(stem.with_suffix(".shp"), name, encoding="utf-8" if is_utf8 else "cp1252")
