"""Requests to the HTTP interface of an OSRM server."""

import re
from collections.abc import Sequence
from typing import Any

import httpx

from geo.errors import InputError
from geo.position import Located
from geo.retries import NoAnswerError
from geo.streets.server import Server, host_of, parse_address

PAUSES_S = (0.5, 2.0, 6.0)
_TIMEOUT = httpx.Timeout(120, connect=10)
_SERVICE_IN_PATH = re.compile(r"/(?:route|table|nearest|trip)/v1(?:/(?P<profile>[^/]+).*)?$")


class RefusedError(InputError):
    """The server understood a request and said no. `code` is OSRM's word for the cause."""

    def __init__(self, text: str, code: str = "") -> None:
        super().__init__(text)
        self.code = code


class OsrmApi:
    """One server. Its address may hold a user and password, a key as a query, and a service and profile."""

    def __init__(self, url: str) -> None:
        address = parse_address(url, "--streets")
        self.name = f"the OSRM server at {host_of(address)}"
        self._server = Server(address, self.name, timeout=_TIMEOUT, pauses_s=PAUSES_S)
        self._root, self._profile = address.path.rstrip("/"), "driving"
        # In /maps/route/v1/van, the root is /maps and the profile is van.
        if service := _SERVICE_IN_PATH.search(self._root):
            self._root = self._root[: service.start()]
            self._profile = service["profile"] or self._profile

    def ask(self, service: str, places: Sequence[Located], **options: str) -> dict[str, Any]:
        """Return the server's answer, trying again after passing faults."""
        where = ";".join(f"{place.lon:.6f},{place.lat:.6f}" for place in places)
        path = f"{self._root}/{service}/v1/{self._profile}/{where}"
        return self._server.ask(path, self._read, query={"generate_hints": "false", **options})

    def _read(self, response: httpx.Response) -> dict[str, Any]:
        status = response.status_code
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
