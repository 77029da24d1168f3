"""The territories' areas and colours."""

import io
from dataclasses import replace
from itertools import combinations

import geopandas as gpd
import numpy as np
import pytest
import shapely

from flows.publish.territories.areas import TerritoryAreas
from flows.publish.territories.shapes import CoveredArea, on_the_globe
from geo.position import Position
from tests.flows.publish.teams import large_team

TOWN = [(-25.4 + 0.01 * (n % 5), -49.3 + 0.01 * (n // 5)) for n in range(25)]
LAYOUTS = {
    "one client": ([(-25.4, -49.3)], "a"),
    "two clients": ([(-25.4, -49.3), (-25.5, -49.3)], "ab"),
    "a line": ([(-25.4 + n / 100, -49.3 + n / 100) for n in range(6)], "aabbcc"),
    "a grid": (TOWN, "abcde" * 5),
    "one spot": ([(-25.4, -49.3)] * 5, "abcda"),
    "a shared spot in town": ([*TOWN, TOWN[12], TOWN[12]], "a" * 25 + "bc"),
    "a hair apart": ([(-25.4 + n * 1e-9, -49.3 + n * 3e-7) for n in range(6)], "ababcc"),
    "far-apart towns": ([*TOWN, *((lat + 20, lon + 9) for lat, lon in TOWN)], "a" * 30 + "b" * 20),
    "the antimeridian": ([(-16.8, 179.99), (-16.8, -179.99), (-16.9, 179.98), (-16.9, -179.9)], "aabb"),
    "the pole": ([(89.9999, 0), (89.99, 90), (89.99, -90)], "abb"),
}


def areas_of(spots, owners):
    land = CoveredArea([Position(lat=lat, lon=lon) for lat, lon in spots])
    return {owner: on_the_globe(area) for owner, area in land.divided(owners).items()}


@pytest.mark.parametrize(("spots", "owners"), LAYOUTS.values(), ids=LAYOUTS)
def test_areas_are_valid_cover_their_clients_and_do_not_overlap(spots, owners):
    areas = areas_of(spots, owners)
    for (lat, lon), owner in zip(spots, owners, strict=True):
        assert areas[owner].covers(shapely.Point(lon, lat))
    for area in areas.values():
        assert area.is_valid
        assert area.geom_type in ("Polygon", "MultiPolygon")
        assert shapely.box(-180, -90, 180, 90).covers(area)
    for one, other in combinations(areas.values(), 2):
        assert (one & other).area < 1e-5 * max(one.area, other.area)


def test_the_land_between_far_towns_is_nobodys():
    areas = areas_of(*LAYOUTS["far-apart towns"])
    assert len(areas["a"].geoms) == 2
    assert not any(area.covers(shapely.Point(-44.8, -15.4)) for area in areas.values())


def test_a_rep_without_clients_has_a_feature_without_a_shape(timed):
    team = large_team(3, 30)
    team = replace(team, clients=tuple(client for client in team.clients if client.after != "Rep 2"))
    layer = gpd.read_file(io.StringIO(TerritoryAreas(team).geojson(timed.plan.about)))
    assert list(zip(layer.rep, layer.geometry.isna(), strict=True)) == [
        ("Rep 1", False),
        ("Rep 2", True),
        ("Rep 3", False),
    ]


def cielab(colour, opacity):
    """Return how a colour looks over white."""
    rgb = opacity * np.array(list(bytes.fromhex(colour[1:]))) / 255 + 1 - opacity
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt(to_xyz @ linear / to_xyz.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


# The eye tells colours apart from a distance of about 2.3. Dots are opaque, and areas are not.
@pytest.mark.parametrize(("opacity", "least"), [(1, 20), (0.35, 7)])
def test_thirty_reps_have_distinct_colours(opacity, least):
    colours = TerritoryAreas(large_team(30, 300)).colours
    looks = [cielab(colours[f"Rep {number}"], opacity) for number in range(1, 31)]
    assert min(np.linalg.norm(one - other) for one, other in combinations(looks, 2)) > least


def test_in_a_larger_team_neighbours_never_share_a_colour():
    territory_areas = TerritoryAreas(large_team(100, 1000))
    for areas in (territory_areas.after, territory_areas.before):
        alike = [
            (a, b)
            for a, b in combinations(areas, 2)
            if territory_areas.colours[a] == territory_areas.colours[b]
        ]
        assert alike
        assert all(areas[a].distance(areas[b]) > 1e-6 for a, b in alike)
