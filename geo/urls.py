"""Parsing and masking the URLs given in options. Any part but the host may hold a password or an API key."""

import re
from collections.abc import Collection
from urllib.parse import SplitResult, unquote, urlsplit

from geo.errors import InputError
from geo.messages import Message

HIDDEN = "***"
URL_OPTIONS = ("streets", "overpass_url", "geocode_url", "dask", "tiles")

# A regular expression instead of urlsplit, since masking must also work on invalid URLs.
_PARTS = re.compile(r"(?P<scheme>\w+://)?(?P<user>[^/?#]*@)?(?P<host>[^/?#]*)(?P<rest>.*)", re.DOTALL)
_HOST = re.compile(r"([\w.{}-]+|\[[\da-fA-F:]+\])(:\d+)?")
# The paths that the services themselves define, such as /api/interpreter and /{z}/{x}/{y}.png.
_STANDARD_PATH = re.compile(
    r"(/(api|interpreter|search|route|table|v1|driving|(\{-?[zxyr]\})+(\.(png|jpe?g|webp))?)?)*"
)


def _parts(url: str) -> tuple[str, str, str, str]:
    """Return the scheme with its ://, the user and password with their @, the host, and the rest."""
    match = _PARTS.fullmatch(url.strip())
    assert match, "every part may be empty, so any text matches"
    scheme, user, host, rest = match.groups("")
    if "@" in rest and ":" in host and not _HOST.fullmatch(host):
        # The password holds a bare / ? or #, so what looked like the host is its beginning.
        middle, _, after = rest.partition("@")
        _, _, real_host, rest = _parts(after)
        return scheme, f"{user}{host}{middle}@", real_host, rest
    return scheme, user, host, rest


def masked(url: str) -> str:
    """Return the address as it may be shown or stored.

    >>> masked("https://ana:pw@maps.example/osrm?key=k"), masked("https://maps.example/api")
    ('https://maps.example/***', 'https://maps.example/api')
    """
    scheme, user, host, rest = _parts(url)
    if not _HOST.fullmatch(host) or "@" in rest:
        return HIDDEN
    if not user and _STANDARD_PATH.fullmatch(rest):
        return url
    return f"{scheme}{host}/{HIDDEN}"


def without_password(url: str) -> str:
    """Return the address without its user and password."""
    scheme, user, host, rest = _parts(url)
    return scheme + host + rest if user else url


def seems_to_hold_key(url: str) -> bool:
    """Tell whether the address has a query, or a long code in its path."""
    rest = _parts(url)[3]
    return "?" in rest or any(re.search(r"\d", run) for run in re.findall(r"[\w-]{16,}", rest))


def basemap_warnings(tiles: str | None) -> tuple[str, ...]:
    """Warn about a password or key in `--tiles`: the URL is written into maps, for browsers to load."""
    warnings: list[str] = []
    if tiles and without_password(tiles) != tiles:
        warnings.append(
            Message("the user and password in --tiles are left out of the maps, where anyone could read them")
        )
    if tiles and seems_to_hold_key(tiles):
        warnings.append(
            Message(
                "the address in --tiles is written into every map, with any key in it; "
                "use only a key that is meant for web pages"
            )
        )
    return tuple(warnings)


def host_of(address: SplitResult) -> str:
    """Return the host and port."""
    return address.netloc.rpartition("@")[2]


def is_under(address: SplitResult, domains: Collection[str]) -> bool:
    """Tell whether the address's host is one of the domains, or lies within one."""
    host = "." + (address.hostname or "").rstrip(".")
    return any(host.endswith(f".{domain}") for domain in domains)


def credentials_of(address: SplitResult) -> tuple[str, str] | None:
    """Return the user and the password, decoded."""
    if not (address.username or address.password):
        return None
    return unquote(address.username or ""), unquote(address.password or "")


def with_query_of(address: SplitResult, query: str) -> str:
    """Return the URL's own query string, as typed, followed by `query`. On a repeated name, `query` wins."""
    asked = [pair for pair in query.split("&") if pair]
    names = {pair.partition("=")[0] for pair in asked}
    given = [pair for pair in address.query.split("&") if pair and pair.partition("=")[0] not in names]
    return "&".join(given + asked)


def parse_address(url: str, option: str) -> SplitResult:
    """Return the parts of the server's address that was given in an option."""
    if not _is_address(url.strip()):
        raise InputError(
            Message(
                "{option}: that is not an address such as http://HOST:PORT or https://HOST. "
                "Percent-encode any / ? # or @ in a password or key",
                option=option,
            )
        )
    return urlsplit(url.strip())


def _is_address(url: str) -> bool:
    import httpx  # Slow to import, and masking does not need it.

    try:
        parts = urlsplit(url)
        # Each of these three raises if the port or the host is malformed.
        port = parts.port
        host = (parts.hostname or "").encode("idna")
        httpx.URL(url)
    except (ValueError, httpx.InvalidURL):
        return False
    # An @ after the host means that a password holds a bare / ? or #, and that the "host" is part of it.
    if "@" in parts.path + parts.query + parts.fragment:
        return False
    has_host = bool(host) and b" " not in host and port != 0
    return parts.scheme in ("http", "https") and has_host and url.isprintable()
