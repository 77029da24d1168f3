"""Geocoding, against a server on loopback that answers as it is told."""

import base64
import hashlib
import json
import os
import sys
import threading
import time
import traceback
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from geo.errors import InputError, TransientError
from geo.geocoding import Geocoder
from tests.geo.sheets.making import column, reasons, warned

HOUSE = [{"lat": "-25.43", "lon": "-49.27", "display_name": "10, Rua A, Curitiba", "place_rank": 30}]
TOWN = [{"lat": "-25.42", "lon": "-49.26", "display_name": "Curitiba", "class": "boundary"}]


class Replies(BaseHTTPRequestHandler):
    def do_GET(self):
        query = {name: values[0] for name, values in parse_qs(urlsplit(self.path).query).items()}
        self.server.asked.append(query.get("q") or query.get("text") or query.get("address"))
        self.server.last = urlsplit(self.path).path, query, self.headers["Authorization"]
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


@pytest.mark.parametrize(
    ("provider", "coarse", "asked_again"),
    [
        ("nominatim", False, False),
        ("opencage", False, False),
        ("google", True, False),
        ("google", False, True),
        ("pelias", False, True),
        ("photon", False, True),
        ("nominatim", None, True),
    ],
)
def test_entries_of_release_1_0_are_hits_unless_it_may_have_misjudged_them(
    server, tmp_path, monkeypatch, provider, coarse, asked_again
):
    monkeypatch.setenv("ROTEIRO_GEOCODE_KEY", "made-up")
    key = f'["{provider}", "{server.url}", "rua a, 10"]'
    entry = tmp_path / "geocoding" / f"{hashlib.sha256(key.encode()).hexdigest()}.json"
    entry.parent.mkdir()
    match = None if coarse is None else {"lat": -25.0, "lon": -49.27, "label": "A", "coarse": coarse}
    entry.write_text(json.dumps({"format": 1, "match": match}))
    server.replies = [(200, INEXACT.get(provider))]
    for _ in range(2):
        found = Geocoder(provider, url=server.url, cache_dir=tmp_path).locate("Rua  A, 10")
        assert (found.lat == -25.0, found.coarse) == (not asked_again, asked_again or coarse)
    assert len(server.asked) == asked_again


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
    with pytest.raises(TransientError, match="overloaded"):
        geocoder.locate("Rua B")
    assert len(server.asked) == 3


def test_a_service_that_stays_down_keeps_what_was_found(read, server, tmp_path):
    options = {"geocode": "nominatim", "geocode_url": server.url, "cache_dir": tmp_path}
    server.replies = [(200, HOUSE), *[(503, "")] * 4]
    with pytest.raises(TransientError, match="try again later") as error:
        read("address\nRua A, 1\nRua B, 2", **options)
    assert not isinstance(error.value, InputError)
    server.asked.clear()
    assert len(read("address\nRua A, 1\nRua B, 2", **options).listings) == 2
    assert server.asked == ["Rua B, 2"]


def test_a_bad_request_costs_one_address_and_is_not_cached(server, tmp_path):
    server.replies = [(400, ""), (200, [])]
    geocoder = Geocoder("nominatim", url=server.url, cache_dir=tmp_path)
    assert (geocoder.locate("?"), geocoder.locate("Rua X"), len(server.asked)) == (None, None, 2)
    assert geocoder.why_no_match("?") == 'the geocoder would not look up the address "?" (HTTP 400)'
    assert geocoder.why_no_match("Rua X") == 'the address "Rua X" was not found'
    assert Geocoder("nominatim", url=server.url, cache_dir=tmp_path).locate("?").lat == -25.43


@pytest.mark.parametrize(
    ("provider", "reply", "cause", "requests"),
    [
        ("nominatim", (403, ""), "refused us", 1),
        ("nominatim", (404, ""), "check --geocode-url", 1),
        ("opencage", (401, {"status": {"code": 401, "message": "invalid API key"}}), "refused us", 1),
        ("opencage", (402, {"status": {"code": 402, "message": "quota exceeded"}}), "quota.*HTTP 402", 1),
        ("google", (200, {"status": "REQUEST_DENIED", "error_message": "s3cr3t?"}), "ROTEIRO_GEOCODE_KEY", 1),
        ("google", (200, {"status": "OVER_DAILY_LIMIT", "results": []}), "quota.*OVER_DAILY_LIMIT", 1),
        ("google", (200, {"status": "OVER_QUERY_LIMIT", "results": []}), "quota.*OVER_QUERY_LIMIT", 4),
    ],
)
def test_a_spent_quota_or_a_bad_key_is_not_called_down(server, provider, reply, cause, requests):
    server.replies = [reply] * 4
    url = server.url.replace("//", "//ana:s3cr3t@") + "/s3cr3t?key=s3cr3t"
    with pytest.raises(InputError, match=cause) as caught:
        Geocoder(provider, url=url).locate("Rua A")
    assert len(server.asked) == requests
    assert not isinstance(caught.value, TransientError)
    assert "s3cr3t" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    ("provider", "endpoint"),
    [
        ("nominatim", "/search"),
        ("photon", "/api"),
        ("pelias", "/v1/search"),
        ("opencage", "/geocode/v1/json"),
        ("google", "/maps/api/geocode/json"),
    ],
)
def test_the_address_may_hold_the_endpoint_a_password_and_a_key(server, provider, endpoint):
    for path in ("", endpoint, f"{endpoint}/"):
        server.replies = [(200, INEXACT[provider])]
        url = server.url.replace("//", "//ana:a%40b@") + f"/geo{path}?key=7"
        assert Geocoder(provider, url=url).locate("Rua A, 10").coarse
        asked, query, authorization = server.last
        assert (asked, query["key"]) == (f"/geo{endpoint}", "7")
        assert authorization == "Basic " + base64.b64encode(b"ana:a@b").decode()


def test_a_program_that_turns_on_logging_gets_no_key(server, caplog):
    caplog.set_level("DEBUG", "geopy")
    server.replies = [(200, {"status": "ZERO_RESULTS", "results": []})]
    assert Geocoder("google", url=f"{server.url}?key=s3cr3t").locate("Rua A, 10") is None
    assert (server.url in caplog.text, "s3cr3t" in caplog.text) == (True, False)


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
INEXACT = {
    "nominatim": TOWN,
    "photon": feature(type="house", street="Rua A", housenumber="99"),
    "pelias": feature(layer="address", match_type="fallback", confidence=0.8),
    "opencage": result(SPOT, components={"_type": "road"}),
    "google": result({"location": SPOT, "location_type": "ROOFTOP"}, partial_match=True),
}


@pytest.mark.parametrize(
    ("match_type", "confidence", "coarse"),
    [("exact", 1, False), ("interpolated", 0.8, False), ("exact", 0.5, True)],
)
def test_pelias_must_be_confident(server, match_type, confidence, coarse):
    server.replies = [(200, feature(layer="address", match_type=match_type, confidence=confidence))]
    assert Geocoder("pelias", url=server.url).locate("Rua A, 10").coarse is coarse


@pytest.mark.parametrize(
    ("address", "street", "town", "coarse"),
    [
        ("Rua XV de Novembro, 10, Curitiba, PR, 80020-310", "Rua XV de Novembro", "Curitiba", False),
        (
            "R. Mal. Deodoro 10 - sala 2 - SAO JOSE DOS PINHAIS PARANA",
            "Rua Marechal Deodoro",
            "São José dos Pinhais",
            False,
        ),
        ("Av. Brasil, 10, Centro", "Avenida Brasil", "Curitiba", False),
        ("Rua XV de Novembro, 10, Centro, Curitiba", "Rua XV de Novembro", "Londrina", True),
        ("Rua Curitiba, 10, Londrina", "Rua Curitiba", "Curitiba", True),
        ("R. Curitiba, 10, Londrina", "Rua Curitiba", "Curitiba", True),
        ("Rua Um, 10, São José dos Pinhais", "Rua Um", "São José", True),
        ("Rua das Flores, 10, Curitiba", "Rua das Palmeiras", "Curitiba", True),
        ("Rua das Flores, 200, Curitiba", "Rua das Flores", "Curitiba", True),
    ],
)
def test_photons_house_must_be_the_one_asked_for(server, address, street, town, coarse):
    house = {"type": "house", "name": "", "housenumber": "10", "district": "Centro", "state": "Paraná"}
    server.replies = [(200, feature(**house, street=street, city=town))]
    assert Geocoder("photon", url=server.url).locate(address).coarse is coarse


def test_an_inexact_match_is_asked_again_after_a_month(server, tmp_path):
    def is_coarse():
        return Geocoder("nominatim", url=server.url, cache_dir=tmp_path).locate("Rua A, 10").coarse

    server.replies = [(200, TOWN)]
    assert (is_coarse(), is_coarse()) == (True, True)
    for _ in range(2):
        os.utime(next((tmp_path / "geocoding").iterdir()), (0, time.time() - 31 * 24 * 3600))
        assert (is_coarse(), len(server.asked)) == (False, 2)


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


def test_without_geopy(monkeypatch):
    monkeypatch.setitem(sys.modules, "geopy", None)
    with pytest.raises(InputError, match=r"pip install geopy$"):
        Geocoder("nominatim")
