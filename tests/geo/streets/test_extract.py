"""Files as people have them, and the cache of what was made of them."""

import bz2
import gzip
import subprocess
import sys

import osmium
import pytest

from geo.errors import InputError, UnreadableFileError
from geo.streets import extract, open_streets, store
from tests.geo.streets.maps import BLOCK, Map, about, at

PLACES = [at(100, 0), at(300, 0)]
LOOP = Map().way(*BLOCK, oneway="yes")


def way_back_m(path, cache_dir=None, places=PLACES):
    return open_streets(str(path), places, cache_dir=cache_dir).legs(places, "distance").length_m[1, 0]


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".osm.pbf")) as writer:
        for element in osmium.FileProcessor(path):
            writer.add(element)
    return path.with_suffix(".osm.pbf")


def test_every_format_reads_the_same(tmp_path):
    path = LOOP.write(tmp_path)
    (tmp_path / "São José.osm.gz").write_bytes(gzip.compress(path.read_bytes()))
    (tmp_path / "MAP.OSM.BZ2").write_bytes(bz2.compress(path.read_bytes()))
    as_pbf(path)
    assert [way_back_m(file) for file in tmp_path.iterdir()] == about([1200] * 4)


def test_large_file_is_indexed_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "_INDEX_ON_DISK_BYTES", 0)
    assert way_back_m(LOOP.write(tmp_path)) == about(1200)


def test_ways_before_nodes_and_ids_out_of_order(tmp_path):
    assert way_back_m(LOOP.write(tmp_path, LOOP.elements()[::-1])) == about(1200)


def test_negative_ids_of_a_map_drawn_in_an_editor(tmp_path):
    elements = LOOP.elements()
    elements[1]["id"] = elements[-1]["id"] = -1
    elements[-1]["nodes"] = [1, -1, 3, 4, 1]
    assert way_back_m(LOOP.write(tmp_path, elements)) == about(1200)


def test_way_is_cut_where_a_node_is_missing(tmp_path):
    streets = Map().way(*BLOCK[1:]).way((0, 0), (200, -50), (400, 0))
    elements = [element for element in streets.elements() if (element["type"], element["id"]) != ("node", 5)]
    assert way_back_m(streets.write(tmp_path, elements), places=[at(0, 0), at(400, 0)]) == about(1000)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.osm.pbf", None, "there is no file"),
        ("clients.csv", b"lat,lon", "is not an OpenStreetMap extract"),
        ("page.osm.pbf", b"<html>Not found</html>", "cannot read"),
        ("empty.osm", b"", "cannot read"),
        ("empty.osm.pbf", b"", "cannot read"),
        ("page.osm", b"<html></html>", "cannot read"),
        ("junk.osm.gz", b"\x1f\x8b\xff\xfe", "cannot read"),
        ("comma.osm", b'<osm version="0.6"><node id="1" lat="-25,4" lon="-49,2"/></osm>', "cannot read"),
        ("bare.osm", b'<osm version="0.6"></osm>', "holds no street"),
    ],
)
def test_bad_file_is_named(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as caught:
        way_back_m(tmp_path / name)
    assert name in str(caught.value)


def test_half_copied_file_may_be_tried_again(tmp_path):
    path = as_pbf(LOOP.write(tmp_path))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(UnreadableFileError, match="cut short"):
        way_back_m(path)


@pytest.mark.parametrize("radius_m", [0, -1, float("nan"), float("inf")])
def test_senseless_radius_is_refused(tmp_path, radius_m):
    with pytest.raises(InputError, match="--snap-radius"):
        LOOP.open(tmp_path, PLACES, snap_radius_m=radius_m)


def test_missing_extra_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    with pytest.raises(InputError, match=r"pip install osmium$"):
        way_back_m(LOOP.write(tmp_path))


def test_cached_graph_serves_next_weeks_stops_without_the_readers(tmp_path):
    path = Map().grid(3, block=2000).write(tmp_path)
    way_back_m(path, tmp_path)
    script = f"""
import pathlib, sys
from geo.position import Position
from geo.streets import open_streets
places = {[at(0, 0), at(4000, 4000)]}
streets = open_streets(sys.argv[1], places, cache_dir=pathlib.Path(sys.argv[2]))
print(round(streets.legs(places, "distance").length_m[0, 1]), {{"osmium", "httpx"}} & set(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, path, tmp_path], capture_output=True, text=True, check=True
    )
    assert done.stdout == "8000 set()\n"


def test_changed_file_is_read_again_and_replaces_its_entry(tmp_path):
    assert way_back_m(LOOP.write(tmp_path), tmp_path) == about(1200)
    assert way_back_m(Map().way(*BLOCK, oneway="no").write(tmp_path), tmp_path) == about(200)
    assert len(list((tmp_path / "streets").iterdir())) == 1


def test_other_format_is_a_miss(tmp_path, monkeypatch):
    path = LOOP.write(tmp_path)
    way_back_m(path, tmp_path)
    (entry,) = (tmp_path / "streets").iterdir()
    before = entry.read_bytes()
    monkeypatch.setattr(store, "FORMAT", store.FORMAT + 1)
    assert way_back_m(path, tmp_path) == about(1200)
    assert entry.read_bytes() != before


def test_damaged_cache_is_only_a_miss(tmp_path):
    path = LOOP.write(tmp_path)
    way_back_m(path, tmp_path)
    (entry,) = (tmp_path / "streets").iterdir()
    sound = entry.read_bytes()
    flipped = [sound[:i] + bytes([sound[i] ^ 0x55]) + sound[i + 1 :] for i in range(0, len(sound), 97)]
    for damaged in [b"", b"junk", sound[: len(sound) // 2], *flipped]:
        entry.write_bytes(damaged)
        assert way_back_m(path, tmp_path) == about(1200)


def test_cache_that_cannot_be_written_is_only_a_miss(tmp_path):
    path = LOOP.write(tmp_path)
    assert way_back_m(path, cache_dir=path) == about(1200)
