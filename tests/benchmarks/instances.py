"""The matrices of the solver benchmark: TSPLIB, the sample week and generated delivery days."""

import csv
import functools
from dataclasses import dataclass

import numpy as np

from geo.distance import planar_matrix
from geo.position import Position
from geo.projection import projection_for
from geo.sheets import read_clients
from geo.streets import open_streets
from tests.paths import SAMPLE, public_file

DAY_KINDS = ("straight", "crowded", "open", "streets")

_CITY_CENTRE = Position(lat=-25.43, lon=-49.26)
_CITY_DEPOT = Position(lat=-25.53, lon=-49.33)
_CITY_CORNERS = (Position(lat=-25.36, lon=-49.18), Position(lat=-25.54, lon=-49.34))
_METRES_PER_DEGREE = (100_600, 110_800)


@dataclass(frozen=True)
class Instance:
    name: str
    matrix: np.ndarray
    optimum: float | None = None

    @property
    def nodes(self):
        return len(self.matrix)

    @property
    def symmetric(self):
        return np.array_equal(self.matrix, self.matrix.T)


def _optima(folder):
    with public_file(f"{folder}/optima.csv").open(encoding="utf-8") as file:
        return {row["name"]: float(row["optimum"]) for row in csv.DictReader(file)}


def _numbers(file, section):
    text = public_file(file).read_text(encoding="utf-8")
    return np.array(text.split(section)[1].replace("EOF", "").split(), dtype=float)


def tsplib(max_nodes):
    """Yield G. Reinelt's symmetric instances, and then the asymmetric ones."""
    for name, optimum in _optima("tsplib").items():
        points = _numbers(f"tsplib/{name}.tsp", "NODE_COORD_SECTION").reshape(-1, 3)[:, 1:]
        if len(points) <= max_nodes:
            yield Instance(name, np.floor(planar_matrix(points) + 0.5), optimum)
    for name, optimum in _optima("atsp").items():
        cells = _numbers(f"atsp/{name}.atsp", "EDGE_WEIGHT_SECTION")
        n = round(len(cells) ** 0.5)
        if n <= max_nodes:
            yield Instance(name, cells.reshape(n, n) * (1 - np.eye(n)), optimum)


def sample_days():
    sheet = read_clients(SAMPLE)
    for day in dict.fromkeys(client.weekdays for client in sheet.listings):
        places = [*sheet.bases, *(client for client in sheet.listings if client.weekdays == day)]
        yield Instance(day.capitalize(), planar_matrix(projection_for("local", places).points(places)))


def day_points(stops, rng):
    """Return a depot, and then stops in three to eight clusters that lie 10 to 20 km from it, in metres."""
    centres = rng.uniform(-3_000, 3_000, (rng.integers(3, 9), 2))
    points = centres[rng.integers(len(centres), size=stops)] + rng.normal(
        0, rng.uniform(300, 800), (stops, 2)
    )
    bearing = rng.uniform(0, 2 * np.pi)
    return np.vstack([rng.uniform(10_000, 20_000) * np.array([np.cos(bearing), np.sin(bearing)]), points])


def delivery_day(kind, stops, seed):
    """Generate a day of one of the `DAY_KINDS`.

    In a crowded one, a quarter of the stops share a spot with another or lie centimetres from it. An open one
    ends at its last stop. Streets are Curitiba's, with their one-way streets.
    """
    rng = np.random.default_rng([DAY_KINDS.index(kind), stops, seed])
    if kind == "streets":
        matrix = _street_matrix(stops, rng)
    else:
        points = day_points(stops, rng)
        if kind == "crowded":
            count = stops // 4
            offsets = rng.normal(0, 0.05, (count, 2)) * rng.integers(2, size=(count, 1))
            points[-count:] = points[rng.integers(1, stops - count, size=count)] + offsets
        matrix = planar_matrix(points)
        if kind == "open":
            matrix[:, 0] = 0
    return Instance(f"{kind}-{stops}-{seed}", matrix)


@functools.cache
def _curitiba():
    return open_streets(str(public_file("osm/curitiba.osm.pbf")), _CITY_CORNERS, cache_dir=None)


def _street_matrix(stops, rng):
    # The map ends at the city's limits, so draw spare stops.
    degrees = day_points(2 * stops, rng)[1:] / _METRES_PER_DEGREE + (_CITY_CENTRE.lon, _CITY_CENTRE.lat)
    places = [Position(lat=lat, lon=lon) for lon, lat in degrees]
    off_map = _curitiba().off_map(places)
    on_map = [place for index, place in enumerate(places) if index not in off_map]
    return _curitiba().legs([_CITY_DEPOT, *on_map[:stops]], "distance").length_m
