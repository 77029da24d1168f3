"""Requests to the HTTP interface of an OSRM server."""

import re
import weakref
from collections.abc import Sequence
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode

import httpx

from geo.errors import InputError
from geo.position import Located
from geo.streets.server import PASSING_STATUSES, USER_AGENT, NoAnswerError, parse_address, patiently

PAUSES_S = (0.5, 2.0, 6.0)
_TIMEOUT = httpx.Timeout(120, connect=10)
_SERVICE_IN_PATH = re.compile(r"/(?:route|table|nearest|trip)/v1(?:/([^/]+).*)?$")


class RefusedError(InputError):
    """The server understood a request and said no. `code` is OSRM's word for the cause."""

    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code


class OsrmApi:
    """One server. Its address may hold a user and password, a key as a query, and a service and profile."""

    def __init__(self, url: str) -> None:
        parts, host = parse_address(url, "--streets")
        self.name = f"the OSRM server at {host}"
        path = parts.path.rstrip("/")
        service = _SERVICE_IN_PATH.search(path)
        self._root = f"{parts.scheme}://{host}{path[: service.start()] if service else path}"
        self._profile = (service and service[1]) or "driving"
        self._keys = dict(parse_qsl(parts.query))
        self._client = httpx.Client(
            auth=(unquote(parts.username), unquote(parts.password or "")) if parts.username else None,
            headers={"User-Agent": USER_AGENT},
            timeout=_TIMEOUT,
            follow_redirects=True,
        )
        weakref.finalize(self, self._client.close)

    def ask(self, service: str, places: Sequence[Located], **options: str) -> dict[str, Any]:
        """Return the server's answer, trying again after passing faults."""
        where = ";".join(f"{place.lon:.6f},{place.lat:.6f}" for place in places)
        query = urlencode({**self._keys, "generate_hints": "false", **options}, safe=",;")
        url = f"{self._root}/{service}/v1/{self._profile}/{where}?{query}"
        return patiently(partial(self._get, url), self.name, PAUSES_S)

    def _get(self, url: str) -> dict[str, Any]:
        try:
            response = self._client.get(url)
        except httpx.HTTPError as error:
            raise NoAnswerError(f"no answer ({type(error).__name__})") from None
        status = response.status_code
        if status in PASSING_STATUSES:
            raise NoAnswerError(f"HTTP {status}", response.headers.get("Retry-After", ""))
        if status in (413, 414, 431):
            raise RefusedError(f"--streets: {self.name} takes no request this long (HTTP {status})", "TooBig")
        if status in (401, 403):
            raise InputError(
                f"--streets: {self.name} refused access (HTTP {status}); check the password or key"
            )
        try:
            answer: dict[str, Any] = response.json()
            code = str(answer["code"])
        except (ValueError, KeyError, TypeError):
            if response.is_success and response.content.startswith(b'{"code"'):
                raise NoAnswerError("its answer was cut short") from None
            raise InputError(
                f"--streets: {self.name} does not answer as OSRM does (HTTP {status}). Give the address "
                "of osrm-routed, such as http://localhost:5000, or the path of an extract on this computer"
            ) from None
        if code != "Ok":
            # The server's own message is left out: it may quote the address, key and all.
            raise RefusedError(f"--streets: {self.name} refused a request: {code[:40]}", code)
        return answer
