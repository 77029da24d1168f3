"""Geocoding, against a server on loopback that answers as it is told."""

import hashlib
import json
import os
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from geo.errors import InputError, PassingError
from geo.geocoding import Geocoder
from tests.geo.sheets.making import column, reasons, warned

HOUSE = [{"lat": "-25.43", "lon": "-49.27", "display_name": "10, Rua A, Curitiba", "place_rank": 30}]
TOWN = [{"lat": "-25.42", "lon": "-49.26", "display_name": "Curitiba", "class": "boundary"}]


class Replies(BaseHTTPRequestHandler):
    def do_GET(self):
        query = {name: values[0] for name, values in parse_qs(urlsplit(self.path).query).items()}
        self.server.asked.append(query.get("q") or query.get("text") or query.get("address"))
        self.server.agent = self.headers["User-Agent"]
        status, body, *wait = self.server.replies.pop(0) if self.server.replies else (200, HOUSE)
        if status is None:
            return
        data = body.encode() if isinstance(body, str) else json.dumps(body).encode()
        self.send_response(status)
        for seconds in wait:
            self.send_header("Retry-After", str(seconds))
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Replies) as server:
        server.asked, server.replies, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """Record the pauses, to the second, instead of making them."""
    seconds = []
    monkeypatch.setattr(time, "sleep", lambda pause: seconds.append(round(pause)))
    for name in ("ROTEIRO_GEOCODE_KEY", "ROTEIRO_GEOCODE_PAUSE_S"):
        monkeypatch.delenv(name, raising=False)
    return seconds


SHEET = """Nome;Endereço;Nº;Cidade;lat;lon
Known;Rua K;1;Curitiba;-25.41;-49.21
House;Rua A;10;Curitiba;;
Again;RUA A;10;Curitiba;0;0
Town;Rua Nova, 5 - Curitiba;;Curitiba;;
Lost;Rua X;;;;
Blank;;;Curitiba;;
"""


def test_only_rows_without_a_position_are_looked_up_and_only_on_request(read, server, pauses):
    assert "--geocode" in reasons(read(SHEET, geocode_url=server.url))[3]
    assert server.asked == []
    server.replies = [(200, HOUSE), (200, TOWN), (200, [])]
    sheet = read(SHEET, geocode="nominatim", geocode_url=server.url)
    assert server.asked == ["Rua A, 10, Curitiba", "Rua Nova, 5 - Curitiba", "Rua X"]
    assert column(sheet, "lat") == [-25.41, -25.43, -25.43, -25.42]
    assert reasons(sheet) == {6: 'the address "Rua X" was not found', 7: "latitude and longitude are empty"}
    assert 'row 5 (Town): its address has only a coarse match, "Curitiba"' in warned(sheet)
    assert (len(sheet.warnings), "OpenStreetMap contributors" in warned(sheet)) == (2, True)
    assert sheet.credits == ("Nominatim, © OpenStreetMap contributors",)
    assert server.agent.startswith("roteiro/")
    assert pauses == [0, 1, 1]


def test_answers_are_cached_and_a_damaged_one_is_only_a_miss(server, tmp_path):
    def locate():
        return Geocoder("nominatim", url=server.url, cache_dir=tmp_path).locate("Rua A, 10")

    first = locate()
    assert (locate(), len(server.asked)) == (first, 1)
    (file,) = (tmp_path / "geocoding").iterdir()
    damages = ["", "[1]", '{"format": 0, "match": null}', file.read_text().replace("-25.43", '"x"')]
    for count, damage in enumerate(damages, 2):
        file.write_text(damage)
        assert (locate(), len(server.asked)) == (first, count)


def test_an_entry_of_release_1_0_is_a_hit(server, tmp_path):
    key = f'["nominatim", "{server.url}", "rua a, 10"]'
    entry = tmp_path / "geocoding" / f"{hashlib.sha256(key.encode()).hexdigest()}.json"
    entry.parent.mkdir()
    entry.write_text('{"format": 1, "match": {"lat": -25.43, "lon": -49.27, "label": "A", "coarse": false}}')
    assert Geocoder("nominatim", url=server.url, cache_dir=tmp_path).locate("Rua  A, 10").label == "A"
    assert server.asked == []


def test_an_unknown_address_is_asked_again_the_next_day(server, tmp_path):
    def locate():
        return Geocoder("nominatim", url=server.url, cache_dir=tmp_path).locate("Rua X")

    server.replies = [(200, [])]
    assert (locate(), locate(), len(server.asked)) == (None, None, 1)
    os.utime(next((tmp_path / "geocoding").iterdir()), (0, time.time() - 25 * 3600))
    assert locate().lat == -25.43


@pytest.mark.parametrize(
    "fault", [(500, ""), (503, ""), (429, ""), (200, ""), (200, "<html>"), (200, [5]), (None, "")], ids=str
)
def test_passing_faults_are_tried_again_ever_more_slowly(server, pauses, fault):
    server.replies = [fault] * 3
    assert Geocoder("nominatim", url=server.url).locate("Rua A").lat == -25.43
    assert pauses == [0, 1, 2, 4]


def test_retry_after_is_obeyed_or_ends_the_run(server, pauses):
    server.replies = [(429, "", 30), (200, HOUSE), (429, "", 3600)]
    geocoder = Geocoder("nominatim", url=server.url)
    geocoder.locate("Rua A")
    assert pauses == [0, 30]
    with pytest.raises(PassingError, match="overloaded"):
        geocoder.locate("Rua B")
    assert len(server.asked) == 3


def test_a_service_that_stays_down_keeps_what_was_found(read, server, tmp_path):
    options = {"geocode": "nominatim", "geocode_url": server.url, "cache_dir": tmp_path}
    server.replies = [(200, HOUSE), *[(503, "")] * 4]
    with pytest.raises(PassingError, match="try again later") as error:
        read("address\nRua A, 1\nRua B, 2", **options)
    assert not isinstance(error.value, InputError)
    server.asked.clear()
    assert len(read("address\nRua A, 1\nRua B, 2", **options).listings) == 2
    assert server.asked == ["Rua B, 2"]


def test_refusals_are_not_tried_again(server):
    server.replies = [(400, ""), (403, "")]
    geocoder = Geocoder("nominatim", url=server.url)
    assert geocoder.locate("?") is None
    with pytest.raises(InputError, match="refused"):
        geocoder.locate("Rua A")
    assert len(server.asked) == 2


def test_the_public_servers_pace_cannot_be_raised(monkeypatch, server):
    monkeypatch.setenv("ROTEIRO_GEOCODE_PAUSE_S", "0")
    assert Geocoder("nominatim").pause_s == 1
    assert Geocoder("nominatim", scheduled=True).pause_s == 15
    assert Geocoder("nominatim", url=server.url, scheduled=True).pause_s == 0


def feature(**properties):
    return {
        "features": [
            {"geometry": {"coordinates": [-49.27, -25.43]}, "properties": {"name": "A", **properties}}
        ]
    }


def result(geometry, **more):
    return {
        "status": "OK",
        "results": [{"geometry": geometry, "formatted": "A", "formatted_address": "A", **more}],
    }


SPOT = {"lat": -25.43, "lng": -49.27}


@pytest.mark.parametrize(
    ("provider", "reply", "kinds"),
    [
        ("photon", lambda kind: feature(type=kind), ("house", "city")),
        ("pelias", lambda kind: feature(layer=kind), ("address", "locality")),
        ("opencage", lambda kind: result(SPOT, components={"_type": kind}), ("building", "road")),
        (
            "google",
            lambda kind: result({"location": SPOT, "location_type": kind}),
            ("ROOFTOP", "APPROXIMATE"),
        ),
    ],
)
def test_other_providers(monkeypatch, server, provider, reply, kinds):
    monkeypatch.setenv("ROTEIRO_GEOCODE_KEY", "made-up")
    server.replies = [(200, reply(kind)) for kind in kinds]
    geocoder = Geocoder(provider, url=server.url)
    matches = [geocoder.locate(address) for address in ("Rua A", "Rua B")]
    assert [(m.lat, m.lon, m.coarse) for m in matches] == [(-25.43, -49.27, False), (-25.43, -49.27, True)]


@pytest.mark.parametrize(
    ("provider", "url", "cause"),
    [
        ("atlas", None, "not a provider"),
        ("google", None, "API key"),
        ("nominatim", "localhost", "not an address"),
    ],
)
def test_wrong_settings(provider, url, cause):
    with pytest.raises(InputError, match=cause):
        Geocoder(provider, url=url)


def test_a_wrong_key_is_not_an_unknown_address(monkeypatch, server):
    monkeypatch.setenv("ROTEIRO_GEOCODE_KEY", "made-up")
    server.replies = [(200, {"status": "REQUEST_DENIED", "error_message": "The key is invalid."})]
    with pytest.raises(InputError, match="ROTEIRO_GEOCODE_KEY"):
        Geocoder("google", url=server.url).locate("Rua A")


def test_without_geopy(monkeypatch):
    monkeypatch.setitem(sys.modules, "geopy", None)
    with pytest.raises(InputError, match=r"pip install geopy$"):
        Geocoder("nominatim")
