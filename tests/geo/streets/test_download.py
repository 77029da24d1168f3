import sys

import osmnx
import pytest

from geo.errors import InputError, PassingError
from geo.position import Position
from geo.streets import download, open_streets
from tests.geo.streets.maps import BLOCK, Map, about, at, measured, river
from tests.geo.streets.servers import Overpass

PLACES = [at(100, 0), at(300, 0)]
LOOP = Map().way(*BLOCK, oneway="yes")


@pytest.fixture
def serve(monkeypatch):
    """Start a stand-in for a map, and point every address that OSMnx knows at it."""
    monkeypatch.setattr(download, "PAUSES_S", (0,))
    monkeypatch.setattr(
        "socket.getaddrinfo", sys.modules["socket"].getaddrinfo
    )  # OSMnx replaces it for good.

    def start(streets):
        server = Overpass(streets).__enter__()
        servers.append(server)
        for name in ("overpass_url", "nominatim_url", "doh_url_template", "elevation_url_template"):
            monkeypatch.setattr(osmnx.settings, name, server.url)
        return server

    servers = []
    yield start
    for server in servers:
        server.__exit__()


def fetched(server, places=PLACES, cache_dir=None, path=""):
    return open_streets("download", places, cache_dir=cache_dir, overpass_url=server.url + path)


def test_download_gives_what_the_extract_gives(serve, tmp_path):
    streets = Map().grid(5, oneway=True).barrier((400, 400), barrier="bollard")
    streets.way((0, 0), (200, 200), access="private").way((800, 0), (0, 800), highway="motorway")
    places = [at(50, 0), at(390, 400), at(800, 30), at(0, 770)]
    downloaded = measured(fetched(serve(streets), places), places, "time")
    read = measured(streets.open(tmp_path, places), places, "time")
    assert downloaded.length_m == about(read.length_m)
    assert downloaded.duration_s == about(read.duration_s)


def test_streets_are_downloaded_once(serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server = serve(LOOP)
    settings = dict(vars(osmnx.settings))
    fetched(server, cache_dir=tmp_path / "mine", path="/interpreter")
    assert vars(osmnx.settings) == settings
    assert "Roteiro" in server.headers[0]["User-Agent"]
    monkeypatch.setitem(sys.modules, "osmnx", None)
    moved = [at(100, 0), at(400, 200)]
    assert measured(fetched(server, moved, tmp_path / "mine"), moved).length_m[0, 1] == about(500)
    assert len(server.requests) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_address_defaults_to_that_of_osmnx(serve):
    server = serve(LOOP)
    assert open_streets("download", PLACES, cache_dir=None).off_map(PLACES) == {}
    assert len(server.requests) == 1


def test_new_town_downloads_only_that_town(serve, tmp_path):
    server = serve(Map().grid(3).grid(3, east=200_000))
    fetched(server, cache_dir=tmp_path)
    places = [*PLACES, at(200_000, 0), at(200_400, 0)]
    assert fetched(server, places, tmp_path).off_map(places) == {}
    first, second = server.polygons
    assert first.disjoint(second)


def test_strays_do_not_swell_the_download(serve):
    server = serve(Map().grid(3).grid(3, east=900_000))
    places = [*PLACES, at(900_000, 0), Position(lat=0, lon=0), Position(lat=-87.6, lon=41.9)]
    streets = fetched(server, places)
    assert set(streets.off_map(places)) == {3, 4}
    assert "too far from the rest" in streets.cut_off(places[:3])[2]
    assert len(server.requests) <= 7


def test_area_grows_to_take_in_a_bridge(serve):
    places = [at(0, 0), at(300, 0)]
    streets = fetched(serve(river(20_000)), places)
    assert measured(streets, places).length_m[0, 1] == about(40_300)
    assert not streets.warnings()


def test_leg_that_might_be_shorter_beyond_the_limit_is_warned_of(serve):
    places = [at(0, 0), at(300, 0)]
    zigzag = [(-9000 * (step % 2), -2000 - 50 * step) for step in range(21)]
    streets = fetched(serve(river(60_000).way(*zigzag, (300, -2000))), places)
    assert measured(streets, places).length_m[0, 1] > 180_000
    (warning,) = streets.warnings()
    assert "up to 40 km" in warning


def test_bridge_beyond_the_limit_is_warned_of(serve):
    places = [at(0, 0), at(300, 0)]
    streets = fetched(serve(river(60_000)), places)
    measured(streets, places)
    assert streets.warnings()


def test_whole_state_is_refused_before_any_request(serve):
    server = serve(LOOP)
    with pytest.raises(InputError, match="extract of the region"):
        fetched(
            server,
            [at(east, north) for east in range(0, 300_000, 15_000) for north in range(0, 300_000, 15_000)],
        )
    assert not server.requests


@pytest.mark.parametrize(
    "fault",
    [
        None,
        (429, "slow down"),
        (504, "<html>Gateway timeout</html>"),
        (200, '{"elements": [{"type": "no'),
        (200, {"elements": [], "remark": "runtime error: Query timed out"}),
    ],
)
def test_passing_fault_is_retried_and_never_stored(serve, tmp_path, fault):
    server = serve(LOOP)
    server.faults = [fault] * 2
    with pytest.raises(PassingError, match="2 times"):
        fetched(server, cache_dir=tmp_path)
    assert measured(fetched(server, cache_dir=tmp_path), PLACES).length_m[1, 0] == about(1200)


def test_wrong_address_is_bad_input_and_shows_no_password(serve):
    url = serve(LOOP).url.replace("//", "//ana:secret@") + "/secret"
    with pytest.raises(InputError, match="HTTP 404") as caught:
        open_streets("download", PLACES, cache_dir=None, overpass_url=url)
    assert "secret" not in str(caught.value)
