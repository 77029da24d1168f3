"""What the clients of OSRM and Overpass share: a checked address, and requests that are tried again."""

import weakref
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from urllib.parse import SplitResult, parse_qsl, unquote, urlencode, urlsplit

import httpx

from geo.errors import InputError, PassingError
from geo.retries import Answer, NoAnswerError, with_retries

_USER_AGENT = "Roteiro route planner"
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_LONGEST_PAUSE_S = 120.0


class Server:
    """An HTTP server. Its address may hold a user and password, and a key as a query.

    `busy_pause_s` is the pause after an HTTP 429 that does not say how long to wait.
    """

    def __init__(
        self,
        address: SplitResult,
        name: str,
        *,
        timeout: httpx.Timeout,
        pauses_s: Sequence[float],
        busy_pause_s: float = 0.0,
    ) -> None:
        self._address = address
        self.name = name
        self._timeout = timeout
        self._pauses_s = pauses_s
        self._busy_pause_s = busy_pause_s

    def ask(
        self,
        path: str,
        read: Callable[[httpx.Response], Answer],
        *,
        query: Mapping[str, str] | None = None,
        form: Mapping[str, str] | None = None,
    ) -> Answer:
        """GET the path, or POST a form to it, and return what `read` makes of the response.

        `read` raises NoAnswerError to have the request sent again.
        """
        url = f"{self._address.scheme}://{host_of(self._address)}{path}"
        if parameters := {**dict(parse_qsl(self._address.query)), **(query or {})}:
            url += "?" + urlencode(parameters, safe=",;")
        try:
            return with_retries(lambda: read(self._send(url, form)), self._pauses_s)
        except NoAnswerError as error:
            raise PassingError(
                f"{self.name} failed {len(self._pauses_s) + 1} times in a row: {error}. "
                "Check that it is running, or try again later"
            ) from None

    def _send(self, url: str, form: Mapping[str, str] | None) -> httpx.Response:
        try:
            response = self._client.post(url, data=form) if form else self._client.get(url)
        except httpx.HTTPError as error:
            raise NoAnswerError(f"no answer ({type(error).__name__})") from None
        if response.status_code in _PASSING_STATUSES:
            raise NoAnswerError(f"HTTP {response.status_code}", self._retry_after_s(response))
        return response

    def _retry_after_s(self, response: httpx.Response) -> float:
        seconds = response.headers.get("Retry-After", "")
        if seconds.isdecimal():
            return min(float(seconds), _LONGEST_PAUSE_S)
        return self._busy_pause_s if response.status_code == 429 else 0.0

    @cached_property
    def _client(self) -> httpx.Client:
        user, password = self._address.username, self._address.password
        client = httpx.Client(
            auth=(unquote(user), unquote(password or "")) if user else None,
            headers={"User-Agent": _USER_AGENT},
            timeout=self._timeout,
            follow_redirects=True,
        )
        weakref.finalize(self, client.close)
        return client


def host_of(address: SplitResult) -> str:
    """Return the host and port. Show only these: the rest of an address may hold a key."""
    return address.netloc.rpartition("@")[2]


def parse_address(url: str, option: str) -> SplitResult:
    """Return the parts of the address that was given in an option."""
    if not _is_address(url.strip()):
        raise InputError(
            f"{option}: that is not a server's address. Write it as http://HOST:PORT or https://HOST, "
            "and percent-encode any / ? # or @ in a password or key"
        )
    return urlsplit(url.strip())


def _is_address(url: str) -> bool:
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
