"""How geopy's requests are sent. Import this only once geopy is known to be installed."""

import logging
import re
from base64 import b64encode
from typing import Any
from urllib.parse import SplitResult
from urllib.request import Request

from geopy.adapters import URLLibAdapter

from geo.urls import credentials_of, masked, with_query_of


def _mask_addresses(record: logging.LogRecord) -> bool:
    """Mask URLs in geopy's log records, since they may hold the API key."""
    record.msg = re.sub(r"https?://\S+", lambda url: masked(url[0]), record.getMessage())
    record.args = None
    return True


logging.getLogger("geopy").addFilter(_mask_addresses)


class Adapter(URLLibAdapter):  # type: ignore[misc]
    """Adds the password and query string of `--geocode-url` to each request; geopy has no option for them.

    It is based on urllib, since geopy's default adapter keeps connections open and retries without a pause.
    """

    def __init__(self, address: SplitResult | None, **options: Any) -> None:
        super().__init__(**options)
        self._address = address
        self._open = self.urlopen  # type: ignore[has-type]
        self.urlopen = self._open_with_credentials
        self.status: object = None
        """The `status` in the last reply. geopy raises the same error for several of Google's."""

    def get_json(self, url: str, **options: Any) -> Any:
        self.status = None
        reply = super().get_json(url, **options)
        if isinstance(reply, dict):
            self.status = reply.get("status")
        return reply

    def _open_with_credentials(self, request: Request, timeout: float) -> Any:
        if self._address:
            endpoint, _, query = request.full_url.partition("?")
            request.full_url = f"{endpoint}?{with_query_of(self._address, query)}"
            if credentials := credentials_of(self._address):
                token = b64encode(":".join(credentials).encode()).decode()
                request.add_unredirected_header("Authorization", f"Basic {token}")
        return self._open(request, timeout=timeout)
