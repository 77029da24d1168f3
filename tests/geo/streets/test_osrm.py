import base64
import os
import time
import traceback
from urllib.parse import urlsplit

import numpy as np
import pytest
import shapely

from geo.errors import InputError, TransientError
from geo.position import Position
from geo.streets import open_streets, osrm_api
from geo.urls import is_under
from tests.geo.streets.maps import Map, about, at, measured
from tests.geo.streets.servers import Osrm, real_osrm

LAND = shapely.box(at(-1000, 0).lon, at(0, -1000).lat, at(9000, 0).lon, at(0, 9000).lat)
PLACES = [at(*point) for point in np.random.default_rng(1).uniform(0, 1400, (11, 2))]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(osrm_api, "PAUSES_S", (0, 0, 0))
    with Osrm(LAND) as stand_in:
        yield stand_in


def connect(url, **options):
    return open_streets(url, PLACES, cache_dir=None, **options)


def test_rows_are_origins(server):
    places = [at(0, 0), at(300, 400), at(0, 0)]
    legs = measured(connect(server.url), places)
    assert legs.length_m == pytest.approx(np.array([[0, 700, 0], [500, 0, 500], [0, 700, 0]]), abs=0.3)
    assert legs.duration_s == about(legs.length_m / 10)


@pytest.mark.parametrize("limit", [2, 4])
def test_requests_are_split_to_fit_the_servers_limit(server, limit):
    whole = connect(server.url).legs(PLACES[:7], "distance")
    server.limit = limit
    assert (measured(connect(server.url), PLACES[:7]).length_m == whole.length_m).all()


def test_a_route_takes_three_requests_and_the_last_two_carry_the_radius(server):
    streets = connect(server.url, snap_radius_m=100)
    streets.off_map(PLACES)
    streets.cut_off(PLACES)
    streets.legs(PLACES[:-2], "time")
    lines = streets.trace(PLACES, [np.random.default_rng(seed).permutation(11) for seed in range(8)], "time")
    assert len(lines) > 40
    assert [query.get("radiuses", "").split(";")[0] for _, query in server.requests] == ["", "102", "102"]
    assert streets.backdrop(PLACES) == []


@pytest.mark.parametrize(
    ("own_radius", "reason"), [("inf", "is 800 m from"), ("600", "is off the street map")]
)
def test_strays_are_named(server, own_radius, reason):
    server.default_radius = own_radius
    streets = connect(server.url)
    found = streets.off_map([Position(lat=0, lon=0), *PLACES[:3], at(0, -1800)])
    assert set(found) == {0, 4}
    assert found[4].startswith(reason)
    assert streets.off_map([PLACES[5]]) == {}


def test_nulls_cut_places_off_and_never_become_zeros(server):
    start, trap, other, awkward = (at(east, 0) for east in (0, 1000, 2000, 3000))
    places = [start, trap, other, awkward, at(4000, 0)]

    def parted(origin, target):
        origin, target = (int(np.argmin([abs(p.lon - end[0]) for p in places])) for end in (origin, target))
        return origin != target and (origin == 1 or (origin == 3 and target != 0))

    server.parted = parted
    streets = connect(server.url)
    assert set(streets.cut_off(places)) == {1, 3}
    assert np.isfinite(streets.legs(places[::2], "distance").length_m).all()
    with pytest.raises(InputError, match="cannot be reached"):
        streets.legs(places, "distance")


@pytest.mark.parametrize("fault", [None, (429, ""), (502, "<html>"), (200, '{"code":"Ok","dist')])
def test_passing_fault_is_retried(server, fault):
    server.faults = [fault] * 6
    streets = connect(server.url)
    with pytest.raises(TransientError, match="4 times"):
        streets.off_map(PLACES)
    assert streets.off_map(PLACES) == {}


def test_proxy_that_limits_the_address_gets_shorter_ones(server):
    server.faults = [(414, "<html>")] * 4
    assert connect(server.url).legs(PLACES, "distance").length_m[0, 1] > 0
    assert len(server.requests) == 4 + 4


@pytest.mark.parametrize(
    ("fault", "error", "cause"),
    [
        ((200, "<html>secret</html>"), InputError, "does not answer as OSRM"),
        ((404, []), InputError, "does not answer as OSRM"),
        ((403, ""), InputError, "refused access"),
        ((400, {"code": "InvalidUrl", "message": "near secret"}), InputError, "InvalidUrl"),
        ((400, {"code": "TooBig"}), InputError, "TooBig"),
        ((200, {"code": "Ok", "durations": [[0]]}), InputError, "lacks what was asked.*5.20"),
        ((503, ""), TransientError, "HTTP 503"),
        (None, TransientError, "no answer"),
    ],
)
def test_failure_names_the_server_and_no_password(server, fault, error, cause):
    server.faults = [fault] * 9
    url = server.url.replace("//", "//ana:secret@") + "/secret?key=secret"
    with pytest.raises(error, match=cause) as caught:
        connect(url).legs(PLACES, "distance")
    assert server.url.removeprefix("http://") in str(caught.value)
    assert "secret" not in "".join(traceback.format_exception(caught.value))


def test_address_may_carry_a_password_a_key_and_a_profile(server):
    connect(server.url.replace("//", "//ana:s%40lt@") + "/osrm/route/v1/van/?key=7").off_map(PLACES)
    ((path, query),) = server.requests
    assert path.startswith("/osrm/table/v1/van/-49.")
    assert query["key"] == "7"
    assert server.headers[0]["Authorization"] == f"Basic {base64.b64encode(b'ana:s@lt').decode()}"


@pytest.mark.parametrize(
    "url",
    [
        "ftp://127.0.0.1",
        "http://",
        "http://127.0.0.1:x",
        "http://[::1",
        "http://a:secret/@127.0.0.1",
        "a:secret@127.0.0.1",
    ],
)
def test_bad_address_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="http://") as caught:
        connect(url)
    assert "secret" not in str(caught.value)


def a_week(url, cache_dir):
    streets = open_streets(url, PLACES, cache_dir=cache_dir)
    strays = streets.off_map([*PLACES, at(0, -1800)])
    return strays, streets.legs(PLACES, "time").length_m.tolist(), streets.trace(PLACES, [range(11)], "time")


def test_an_unchanged_week_asks_for_nothing_until_its_answers_are_damaged_or_old(server, tmp_path):
    server.limit, server.default_radius = 6, "600"
    first = a_week(server.url, tmp_path)

    def requests(url=server.url):
        server.requests.clear()
        assert a_week(url, tmp_path) == first
        return len(server.requests)

    assert requests() == requests(server.url.replace("//", "//ana:new-password@")) == 0
    files = list((tmp_path / "streets" / "osrm").iterdir())
    files[0].write_bytes(files[0].read_bytes()[:-5])
    assert [requests(), requests()] == [1, 0]
    for file in files:
        os.utime(file, (0, time.time() - 31 * 24 * 3600))
    assert (
        requests()
        == requests(f"{server.url}/route/v1/van")
        == requests(f"{server.url}?exclude=toll")
        == len(files)
    )


@pytest.mark.parametrize("fault", [(200, {"code": "Ok"}), (403, ""), (400, {"code": "InvalidValue"})])
def test_a_failure_is_not_cached(server, tmp_path, fault):
    server.faults = [fault]
    with pytest.raises(InputError):
        a_week(server.url, tmp_path)
    assert set(a_week(server.url, tmp_path)[0]) == {11}


def test_only_public_servers_are_asked_once_a_second_retries_included(server, monkeypatch):
    hosts = ("router.project-osrm.org", "Routing.OpenStreetMap.de:443", "my-project-osrm.org", "localhost")
    assert [is_under(urlsplit(f"//{host}"), osrm_api.PUBLIC_DOMAINS) for host in hosts] == [
        True,
        True,
        False,
        False,
    ]
    pauses_s = []
    monkeypatch.setattr(time, "sleep", pauses_s.append)
    a_week(server.url, None)
    assert pauses_s == []
    monkeypatch.setattr(osrm_api, "PUBLIC_DOMAINS", ("127.0.0.1",))
    server.requests.clear()
    server.faults = [(503, "")]
    a_week(server.url, None)
    assert sum(0.5 < pause_s <= 1 for pause_s in pauses_s) == len(server.requests) - 1 > 2


def test_real_server_keeps_small_networks_whatever_their_company(tmp_path):
    """Beside a town that OSRM counts as large lie two far villages, and an island whose shore is near it."""
    streets = Map().grid(24, block=100).grid(3, east=20_000).grid(3, east=40_000).grid(6, east=2600)
    town, stray = [at(100, 0), at(900, 1000)], at(20_000, -900)
    villages = [[at(east, 50), at(east + 400, 350)] for east in (20_000, 40_000)]
    island = [at(3600, 100), at(2600, 100), at(3400, 900)]
    with real_osrm(streets.write(tmp_path), tmp_path, "--algorithm", "MLD") as url:
        served = connect(url)
        found = served.off_map([*town, *villages[0], *island, *villages[1], stray])
        assert {index: reason[:8] for index, reason in found.items()} == {9: "is 900 m"}
        assert set(served.cut_off([*island, town[0]])) == {3}
        assert set(served.cut_off([*town, villages[0][0]])) == {2}
        for places in (*villages, island):
            assert measured(served, places, within_m=1).length_m[0, 1] > 600


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """A real server with small limits, on a town of one-way streets and an island."""
    folder = tmp_path_factory.mktemp("osrm")
    extract = Map().grid(8, oneway=True).grid(2, east=9000).write(folder)
    with real_osrm(extract, folder, "--max-table-size", "4", "--max-viaroute-size", "9") as url:
        yield url, extract


def test_real_server_agrees_with_the_extract(real):
    url, extract = real
    theirs = measured(connect(url), PLACES, within_m=1).length_m
    ours = open_streets(str(extract), PLACES, cache_dir=None).legs(PLACES, "distance").length_m
    assert not np.allclose(theirs, theirs.T, atol=100)
    assert (theirs > ours - 1).all()
    assert np.median(np.abs(theirs - ours)) < 1


def test_real_server_names_strays_and_islands(real):
    streets = connect(real[0])
    found = streets.off_map([*PLACES[:2], Position(lat=0, lon=0), at(700, -800), at(9100, 0)])
    assert found.keys() == {2, 3}
    assert found[3].startswith("is 800 m from")
    assert set(streets.cut_off([*PLACES[:2], at(9100, 0)])) == {2}
    assert measured(streets, [PLACES[0], PLACES[0]]).length_m.max() == 0
