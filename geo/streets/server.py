"""The HTTP client for OSRM and Overpass servers, with a rate limit and retries."""

import logging
import ssl
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from urllib.parse import SplitResult, urlencode

import httpx

from geo.errors import TransientError
from geo.messages import Message, text_of
from geo.retries import Answer, NoAnswerError, RateLimiter, with_retries
from geo.urls import credentials_of, host_of, masked, with_query_of

_USER_AGENT = "Roteiro route planner"
_RETRY_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_LONGEST_PAUSE_S = 120.0

_hosts_in_use: set[str] = set()


def _mask_our_addresses(record: logging.LogRecord) -> bool:
    """Mask our servers' URLs in httpx's log records, since they may hold an API key."""
    if isinstance(record.args, tuple):
        record.args = tuple(
            masked(str(value)) if isinstance(value, httpx.URL) and value.host in _hosts_in_use else value
            for value in record.args
        )
    return True


logging.getLogger("httpx").addFilter(_mask_our_addresses)


class Server:
    """An HTTP server. Its address may hold a user and password, and a key as a query.

    `busy_pause_s` is the pause after an HTTP 429 that does not say how long to wait.
    `trust` replaces httpx's own certificate authorities.
    """

    def __init__(
        self,
        address: SplitResult,
        name: str,
        *,
        timeout: httpx.Timeout,
        pauses_s: Sequence[float],
        busy_pause_s: float = 0.0,
        limiter: RateLimiter | None = None,
        trust: Callable[[], ssl.SSLContext] = httpx.create_ssl_context,
    ) -> None:
        self._address = address
        self.name = name
        self._timeout = timeout
        self._pauses_s = pauses_s
        self._busy_pause_s = busy_pause_s
        self._limiter = limiter
        self._trust = trust
        _hosts_in_use.add(address.hostname or "")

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
        if whole_query := with_query_of(self._address, urlencode(query or {}, safe=",;")):
            url += f"?{whole_query}"
        try:
            return with_retries(lambda: read(self._send(url, form)), self._pauses_s)
        except NoAnswerError as error:
            raise TransientError(
                Message(
                    "{server} failed {count} times in a row: {cause}. "
                    "Check that it is running, or try again later",
                    server=self.name,
                    count=len(self._pauses_s) + 1,
                    cause=text_of(error),
                )
            ) from None

    def _send(self, url: str, form: Mapping[str, str] | None) -> httpx.Response:
        try:
            with self._limiter.turn() if self._limiter else nullcontext():
                response = self._client.post(url, data=form) if form else self._client.get(url)
        except httpx.HTTPError as error:
            raise NoAnswerError(Message("no answer ({cause})", cause=type(error).__name__)) from None
        if response.status_code in _RETRY_STATUSES:
            raise NoAnswerError(f"HTTP {response.status_code}", self._retry_after_s(response))
        return response

    def _retry_after_s(self, response: httpx.Response) -> float:
        seconds = response.headers.get("Retry-After", "")
        if seconds.isdecimal():
            return min(float(seconds), _LONGEST_PAUSE_S)
        return self._busy_pause_s if response.status_code == 429 else 0.0

    @cached_property
    def _client(self) -> httpx.Client:
        client = httpx.Client(
            auth=credentials_of(self._address),
            headers={"User-Agent": _USER_AGENT},
            timeout=self._timeout,
            follow_redirects=True,
            verify=self._trust(),
        )
        weakref.finalize(self, client.close)
        return client
