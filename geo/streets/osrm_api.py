"""Requests to the HTTP interface of an OSRM server."""

import re
from collections.abc import Callable, Sequence
from typing import Any, cast

import httpx

from geo.errors import InputError
from geo.messages import Message
from geo.position import Located
from geo.retries import Answer, NoAnswerError, RateLimiter
from geo.streets.osrm_cache import OsrmCache
from geo.streets.server import Server
from geo.urls import host_of, is_under, parse_address

PAUSES_S = (0.5, 2.0, 6.0)
# The project's demo server and FOSSGIS's allow one request a second.
PUBLIC_DOMAINS = ("project-osrm.org", "openstreetmap.de")
_PUBLIC_LIMITER = RateLimiter(1.0)
_TIMEOUT = httpx.Timeout(120, connect=10)
_SERVICE_IN_PATH = re.compile(r"/(?:route|table|nearest|trip)/v1(?:/(?P<profile>[^/]+).*)?$")
# These errors depend only on the server and its map, so they are cached. Callers retry with fewer places.
_CACHED_ERRORS = ("TooBig", "NoSegment")


class RefusedError(InputError):
    """The server understood a request and rejected it. `code` is OSRM's error code."""

    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code


class OsrmApi:
    """One server. Its address may hold a user and password, a key as a query, and a service and profile."""

    def __init__(self, url: str, cache: OsrmCache) -> None:
        address = parse_address(url, "--streets")
        self._name = Message("the OSRM server at {host}", host=host_of(address))
        limiter = _PUBLIC_LIMITER if is_under(address, PUBLIC_DOMAINS) else None
        self._server = Server(address, self._name, timeout=_TIMEOUT, pauses_s=PAUSES_S, limiter=limiter)
        self._cache = cache
        # Part of the cache key. The query string can change results (`exclude=toll`); the password cannot.
        self._identity = f"{host_of(address)}?{address.query}"
        self._root, self._profile = address.path.rstrip("/"), "driving"
        # In /maps/route/v1/van, the root is /maps and the profile is van.
        if service := _SERVICE_IN_PATH.search(self._root):
            self._root = self._root[: service.start()]
            self._profile = service["profile"] or self._profile

    def ask(
        self,
        service: str,
        places: Sequence[Located],
        pick: Callable[[dict[str, Any]], Answer],
        **options: str,
    ) -> Answer:
        """Return what `pick` extracts from the server's response, retrying after temporary failures.

        The result is cached, so it must be JSON-serializable. `pick` raises if anything is missing.
        """
        where = ";".join(f"{place.lon:.6f},{place.lat:.6f}" for place in places)
        path = f"{self._root}/{service}/v1/{self._profile}/{where}"
        request = f"{self._identity} {path} {options}"
        match self._cache.get(request):
            case {"picked": known}:
                return cast("Answer", known)
            case {"refused": code}:
                raise self._refusal(code)
        try:
            answer = self._server.ask(path, self._read, query={"generate_hints": "false", **options})
        except RefusedError as error:
            # TooBig for a tiny request means a misconfigured server, which may be fixed, so do not cache it.
            if error.code in _CACHED_ERRORS and (error.code != "TooBig" or len(places) > 4):
                self._cache.put(request, {"refused": error.code})
            raise
        try:
            picked = pick(answer)
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                Message(
                    "--streets: {server} gave an answer that lacks what was asked for. "
                    "Roteiro needs OSRM 5.20 or later",
                    server=self._name,
                )
            ) from error
        self._cache.put(request, {"picked": picked})
        return picked

    def _read(self, response: httpx.Response) -> dict[str, Any]:
        status = response.status_code
        if status in (413, 414, 431):
            text = Message(
                "--streets: {server} takes no request this long (HTTP {status})",
                server=self._name,
                status=status,
            )
            raise RefusedError(text, "TooBig")
        if status in (401, 403):
            raise InputError(
                Message(
                    "--streets: {server} refused access (HTTP {status}); check the password or key",
                    server=self._name,
                    status=status,
                )
            )
        try:
            answer: dict[str, Any] = response.json()
            code = str(answer["code"])
        except (ValueError, KeyError, TypeError):
            if response.is_success and response.content.startswith(b'{"code"'):
                raise NoAnswerError(Message("its answer was cut short")) from None
            raise InputError(
                Message(
                    "--streets: {server} does not answer as OSRM does (HTTP {status}). Give the address of "
                    "osrm-routed, such as http://localhost:5000, or the path of an extract on this computer",
                    server=self._name,
                    status=status,
                )
            ) from None
        if code != "Ok":
            raise self._refusal(code)
        return answer

    def _refusal(self, code: str) -> RefusedError:
        # The server's own message is left out, since it may quote the URL with its API key.
        text = Message("--streets: {server} refused a request: {code}", server=self._name, code=code[:40])
        return RefusedError(text, code)
