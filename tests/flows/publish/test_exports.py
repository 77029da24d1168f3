"""GeoJSON, GPX, KML and CSV, read back by other programs."""

import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from flows.publish import geojson
from flows.publish.route_files import route_files
from tests.command import clients
from tests.flows.publish.runs import HOSTILE, planned

WGS84 = Geod(ellps="WGS84")


def test_geojson_has_both_lines_of_each_route_and_every_stop(sample):
    frame = gpd.read_file(sample.folder / "routes.geojson")
    assert frame.crs.to_epsg() == 4326
    assert frame.kind.value_counts().to_dict() == {"client": 127, "current": 5, "best": 5, "depot": 5}
    for line in frame[frame.geom_type == "LineString"].itertuples():
        assert WGS84.geometry_length(line.geometry) == pytest.approx(line.length_m, rel=1e-5)
    monday = frame[(frame.kind == "client") & (frame.weekday == "monday")]
    route = sample.plan.routes[0]
    assert tuple(monday.sort_values("order").id) == route.best.stops
    assert tuple(monday.sort_values("current_order").id) == route.current.stops
    assert "crs" not in json.loads(sample.text("routes.geojson"))


def test_geojson_keeps_whole_numbers_and_nulls_and_each_kinds_own_properties(sample):
    features = json.loads(sample.text("routes.geojson"))["features"]
    current, best, depot, client = (feature["properties"] for feature in features[:4])
    assert [p["kind"] for p in (current, best, depot, client)] == ["current", "best", "depot", "client"]
    assert (current["solver"], current["week"], depot["order"]) == (None, None, None)
    assert (repr(client["order"]), repr(client["vehicle"])) == ("1", "1")
    assert "order" not in best
    assert "solver" not in client


def test_geojson_lines_are_cut_at_the_antimeridian(tmp_path):
    rows = [{"id": n, "lat": -16.8 - n / 100, "lon": lon} for n, lon in enumerate((179.98, -179.98, 179.97))]
    frame = gpd.read_file(planned(rows, tmp_path).folder / "routes.geojson")
    best = frame[frame.kind == "best"].iloc[0]
    assert [part.length < 0.1 for part in best.geometry.geoms] == [True] * 3
    assert WGS84.geometry_length(best.geometry) == pytest.approx(best.length_m, rel=1e-3)


def test_a_lone_client_is_a_valid_line(tmp_path):
    features = json.loads(planned(clients(1), tmp_path).text("routes.geojson"))["features"]
    assert [len(f["geometry"]["coordinates"]) for f in features if f["properties"]["kind"] == "best"] == [2]


def test_every_format_follows_the_streets_and_credits_them(streets):
    route = streets.plan.routes[0]
    files = ("routes.geojson", f"gpx/{route.key}.gpx", f"kml/{route.key}.kml")
    lines = (
        gpd.read_file(streets.folder / files[0]).query("kind == 'best'"),
        gpd.read_file(streets.folder / files[1], layer="tracks"),
        gpd.read_file(streets.folder / files[2]),
    )
    for file, line in zip(files, lines, strict=True):
        assert WGS84.geometry_length(line.geometry.iloc[0]) == pytest.approx(route.best.length_m, rel=1e-3)
        assert "© OpenStreetMap contributors" in streets.text(file)


def test_gpx_and_kml_keep_the_order_and_the_names(hostile):
    route = hostile.plan.routes[0]
    depot, *shops, _ = (route.places[index] for index in route.best.path)
    expected = [depot.name, *(f"{order}. {shop.name}" for order, shop in enumerate(shops, 1))]
    points = gpd.read_file(hostile.folder / "gpx" / f"{route.key}.gpx", layer="route_points")
    assert list(points.name) == [*expected, depot.name]
    assert list(points.geometry.y[1:-1]) == [shop.lat for shop in shops]

    marks = ElementTree.fromstring(hostile.text(f"kml/{route.key}.kml")).findall(".//{*}Point/..")
    assert [mark.findtext("{*}name") for mark in marks] == expected
    assert not any("<" in mark.findtext("{*}description") for mark in marks), "viewers show it as HTML"


@settings(max_examples=25)
@given(text=st.text("\0\x01\x0b\x1f\x7f\x85\u2028\ufffe\uffff\r\n\t<>&]\"'\\{}aç🚚"))
def test_any_text_gives_well_formed_files(streets, text):
    route, about = streets.plan.routes[0], streets.plan.about
    places = tuple(replace(place, id=text, name=text, address=text) for place in route.places)
    route = replace(route, places=places, rep=text)
    texts = route_files(route, about)
    for xml in (texts["gpx"], texts["kml"]):
        assert len(ElementTree.fromstring(xml.encode()).findall(".//{*}name")) > len(places)
    assert json.loads(geojson.render([route], about))["features"][-1]["properties"]["name"] == text


def test_results_have_a_row_per_route_and_solver(sample):
    rows = list(csv.DictReader(io.StringIO(sample.text("results.csv"))))
    results = [(route, result) for route in sample.plan.routes for result in route.results]
    for row, (route, result) in zip(rows, results, strict=True):
        assert (row["weekday"], row["solver"]) == (route.weekday, result.solver)
        assert float(row["length_m"]) == pytest.approx(result.length_m, abs=1e-5)
        assert row["proven_optimal"] == str(result.proven_optimal).lower()


def test_no_cell_of_the_results_is_a_formula(hostile):
    reps = {row["rep"] for row in csv.DictReader(io.StringIO(hostile.text("results.csv")))}
    assert reps == {HOSTILE[2], "'=1+1"}
