"""Shapes and their properties as GeoJSON, after RFC 7946."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

Feature = dict[str, Any]

_compact = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))


def features(rows: Sequence[Mapping[str, object]]) -> list[Feature]:
    """Return a feature for each row of one layer: a shapely `geometry` in WGS84, and its properties."""
    import geopandas as gpd  # It is slow to import, and most processes write no GeoJSON.

    if not rows:
        return []
    # Left to choose the types, pandas would write the whole numbers of a column with gaps as 1.0, 2.0.
    layer = gpd.GeoDataFrame(rows, dtype=object).set_geometry("geometry", crs="EPSG:4326")
    return list(layer.iterfeatures(na="null", drop_id=True))


def collection(members: Iterable[Feature], attribution: str) -> str:
    """Return the text of a FeatureCollection, with a feature on each line."""
    credit = f'"attribution":{_compact(attribution)},' if attribution else ""
    lines = ",\n".join(map(_compact, members))
    return f'{{"type":"FeatureCollection",{credit}"features":[\n{lines}\n]}}\n'
