import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo.distance import geodesic_length, geodesic_matrix, planar_length, planar_matrix
from geo.errors import InputError
from geo.position import Position
from geo.projection import THESIS, projection_for

CURITIBA = [
    Position(lat=-25.48, lon=-49.31),
    Position(lat=-25.40, lon=-49.25),
    Position(lat=-25.5, lon=-49.2),
]


@given(st.floats(-89, 89), st.floats(-180, 180), st.integers(0, 1000))
def test_local_is_true_to_a_hundredth_of_a_percent_across_any_city(lat, lon, seed):
    offsets = np.random.default_rng(seed).uniform(-0.3, 0.3, (6, 2))
    places = [Position(lat=lat + a, lon=(lon + b + 180) % 360 - 180) for a, b in offsets]
    flat = planar_matrix(projection_for("local", places).points(places))
    np.testing.assert_allclose(flat, geodesic_matrix(places), rtol=1e-4)


@pytest.mark.parametrize("lat", [-60, -25.45, -3, 10, 45])
def test_the_formula_shrinks_north_south_by_the_sine_of_the_latitude(lat):
    north_south, east_west = THESIS.scales(Position(lat=lat, lon=-49))
    assert north_south == pytest.approx(abs(math.sin(math.radians(lat))), rel=0.01)
    assert east_west == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("apart", [5, 15, 25, 60])
def test_the_worst_error_bounds_every_leg(apart):
    places = [Position(lat=-15 + a * apart / 2, lon=-50 + b * apart / 2) for a in (-1, 0, 1) for b in (-1, 1)]
    local = projection_for("local", places)
    off = planar_matrix(local.points(places))[0, 1:] / geodesic_matrix(places)[0, 1:] - 1
    assert local.worst_error(places) / 10 < np.abs(off).max() <= local.worst_error(places)


def test_utm_takes_the_zone_of_the_stops():
    assert projection_for("UTM", CURITIBA).name == "EPSG:32722"


def test_a_system_in_feet_gives_metres():
    new_york = [Position(lat=40.7, lon=-74.0), Position(lat=40.8, lon=-73.9)]
    points = projection_for("epsg:2263", new_york).points(new_york)
    assert planar_length(points) == pytest.approx(geodesic_length(new_york), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "cause"), [("EPSG:4326", "not a flat map"), ("EPSG:1", "not a known"), ("mercator", "use local")]
)
def test_a_bad_projection_is_explained(name, cause):
    with pytest.raises(InputError, match=cause):
        projection_for(name, CURITIBA)
