import pytest

from geo.urls import basemap_warnings, masked, without_password


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://ana:s3cr3t@maps.example:8443", "https://maps.example:8443/***"),
        ("https://s3cr3t@maps.example/api", "https://maps.example/***"),
        ("https://ana:s3@cr3t@maps.example", "https://maps.example/***"),
        ("https://ana:s3/cr3t@maps.example", "https://maps.example/***"),
        ("https://ana:123/s3cr3t@maps.example", "***"),
        ("https://maps.example/s3cr3t/api", "https://maps.example/***"),
        ("https://maps.example?s3cr3t", "https://maps.example/***"),
        ("http://[::1]:5000/#s3cr3t", "http://[::1]:5000/***"),
        ("ana:s3cr3t@maps.example", "maps.example/***"),
        ("ana:s3cr3t", "***"),
    ],
)
def test_only_the_host_is_shown(url, shown):
    assert masked(url) == masked(shown) == shown


@pytest.mark.parametrize(
    "url",
    ["none", "tcp://host:8786", "https://overpass-api.de/api/", "https://{s}.example/{z}/{x}/{-y}{r}.png"],
)
def test_an_address_with_no_room_for_a_secret_stays_whole(url):
    assert (masked(url), without_password(url), basemap_warnings(url)) == (url, url, ())


@pytest.mark.parametrize(
    ("tiles", "in_maps", "warning"),
    [
        ("https://ana:pw@host/{z}/{x}/{y}@2x.png", "https://host/{z}/{x}/{y}@2x.png", "left out"),
        ("https://ana:p/w@host/{z}/{x}/{y}.png", "https://host/{z}/{x}/{y}.png", "left out"),
        ("https://host:81/{z}/{x}/{y}@2x.png?key=k", "https://host:81/{z}/{x}/{y}@2x.png?key=k", "every map"),
        (
            "https://host/0123456789abcdef/{z}/{x}/{y}",
            "https://host/0123456789abcdef/{z}/{x}/{y}",
            "every map",
        ),
    ],
)
def test_a_basemap_loses_its_password_and_keeps_its_key_but_not_in_silence(tiles, in_maps, warning):
    (said,) = basemap_warnings(tiles)
    assert (without_password(tiles), warning in said) == (in_maps, True)
