"""Ways from an Overpass server, fetched through OSMnx."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from typing import Any

import shapely

from geo.errors import InputError
from geo.streets.area import DEGREE_M
from geo.streets.extra import require
from geo.streets.profile import BY_PERMISSION_KMH, ROAD_KMH, blocks_cars, rules_for
from geo.streets.server import PASSING_STATUSES, USER_AGENT, NoAnswerError, parse_address, patiently
from geo.streets.store import Store
from geo.streets.ways import WayCollector, Ways

PAUSES_S = (2.0, 10.0, 30.0)
MAX_AREA_KM2 = 25_000
_TILE_DEGREES = 0.375  # Small enough that OSMnx sends a tile as one query.
_FILTER = f'[~"^(highway|route)$"~"^({"|".join([*ROAD_KMH, *BY_PERMISSION_KMH])})$"]'

Element = dict[str, Any]


class Download:
    """Fetches only what it does not have yet, and stores each tile as it arrives."""

    edition = ""
    first_margin_m = 5_000.0
    widest_margin_m = 40_000.0
    reads_everything = False

    def __init__(self, url: str | None, store: Store) -> None:
        self._url = url.strip().rstrip("/").removesuffix("/interpreter") if url else None
        host = parse_address(url, "--overpass-url")[1] if url else None
        self._server = f"the Overpass server at {host}" if host else "the public Overpass server"
        self._store = store
        self._have: tuple[shapely.Geometry, Ways] | None = None
        self.name = f"download {self._url}"

    def ways(self, area: shapely.Geometry) -> Ways:
        """Return, whole, every way that touches the area."""
        self._have = self._have or self._store.load(self, Ways)
        covered, ways = self._have or (shapely.Polygon(), WayCollector().finish([]))
        tiles = _tiles(area.difference(covered))
        area_km2 = (
            sum(tile.area * math.cos(math.radians(tile.centroid.y)) for tile in tiles) * DEGREE_M**2 / 1e6
        )
        if area_km2 > MAX_AREA_KM2:
            raise InputError(
                f"--streets download: these stops need {area_km2:,.0f} km² of streets, and the limit is "
                f"{MAX_AREA_KM2:,}. Give --streets an extract of the region (.osm.pbf) instead"
            )
        for tile in tiles:
            elements = patiently(partial(self._fetch, tile), self._server, PAUSES_S)
            covered, ways = covered.union(tile), ways.joined(_new_ways(elements, set(ways.id.tolist())))
            self._have = covered, ways
            self._store.save(self, covered, ways)
        return ways

    def _fetch(self, tile: shapely.Polygon) -> list[Element]:
        """Let OSMnx send the query, but take the raw answer: its graph drops tags and needs more memory."""
        require("osmnx", "downloading streets")
        import osmnx
        import requests

        elements: list[Element] = []

        def receive(response: requests.Response, **_: object) -> None:
            if not response.is_redirect:
                elements.extend(self._elements(response))

        settings = {
            "overpass_url": self._url or osmnx.settings.overpass_url,
            "requests_kwargs": {**osmnx.settings.requests_kwargs, "hooks": {"response": receive}},
            "http_user_agent": f"{USER_AGENT} (OSMnx)",
            "cache_only_mode": True,
            "use_cache": False,
            # OSMnx would wait a minute on any server that has no status page. A 429 makes us wait instead.
            "overpass_rate_limit": False,
            # It would also tell a public resolver any host name that does not resolve.
            "doh_url_template": None,
        }
        try:
            # In cache-only mode OSMnx stops with an InterruptedError once it has its answers.
            with _changed(osmnx.settings, settings), suppress(InterruptedError):
                osmnx.graph_from_polygon(tile, custom_filter=_FILTER)
        except requests.RequestException as error:
            raise NoAnswerError(f"no answer ({type(error).__name__})") from None
        return elements

    def _elements(self, response: Any) -> list[Element]:
        """Check the answer before OSMnx does, which retries for ever and takes half an answer for a whole."""
        if response.status_code in PASSING_STATUSES:
            # A public server says 429 until it has a slot free, and should not be pestered.
            pause_s = response.headers.get("Retry-After", "30" if response.status_code == 429 else "")
            raise NoAnswerError(f"HTTP {response.status_code}", pause_s)
        try:
            answer = response.json()
            elements = list(answer["elements"])
        except (ValueError, KeyError, TypeError):
            if (
                response.ok
                and response.content.lstrip().startswith(b"{")
                and b'"elements"' in response.content
            ):
                raise NoAnswerError("its answer was cut short") from None
            raise InputError(
                f"--streets download: {self._server} answered HTTP {response.status_code} with no map data. "
                "Check --overpass-url, which usually ends in /api"
            ) from None
        if "error" in answer.get("remark", ""):
            raise NoAnswerError(answer["remark"])
        return elements


@contextmanager
def _changed(module: object, values: dict[str, Any]) -> Iterator[None]:
    before = {name: getattr(module, name) for name in values}
    vars(module).update(values)
    try:
        yield
    finally:
        vars(module).update(before)


def _tiles(area: shapely.Geometry) -> list[shapely.Polygon]:
    """Cut the area into boxes. Each is asked for alone, since OSMnx would fill the gaps between them."""
    tiles = []
    for part in shapely.get_parts(area) if not area.is_empty else ():
        west, south, east, north = part.bounds
        columns, rows = math.ceil((east - west) / _TILE_DEGREES), math.ceil((north - south) / _TILE_DEGREES)
        for column, row in product(range(columns), range(rows)):
            lon, lat = west + column * _TILE_DEGREES, south + row * _TILE_DEGREES
            pieces = shapely.get_parts(part & shapely.box(lon, lat, lon + _TILE_DEGREES, lat + _TILE_DEGREES))
            tiles += [piece.envelope for piece in pieces if piece.area > 0]
    return tiles


def _new_ways(elements: list[Element], known: set[int]) -> Ways:
    nodes = {e["id"]: (e["id"], e["lon"], e["lat"]) for e in elements if e["type"] == "node"}
    collector = WayCollector()
    for way in elements:
        if way["type"] == "way" and way["id"] not in known and (rules := rules_for(way.get("tags", {}))):
            known.add(way["id"])
            collector.add(way["id"], rules, [nodes.get(node) for node in way["nodes"]])
    return collector.finish(
        e["id"] for e in elements if e["type"] == "node" and blocks_cars(e.get("tags", {}))
    )
