"""The checks that every request must pass, and the security headers of every reply.

The secret token is the first part of every path. It is not a cookie, since a browser would send that to any
other server on this machine, whatever its port. Relative links keep the token, also in published pages.
"""

import hmac
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOADS = "/api/uploads/"
_LARGEST_REQUEST_BYTES = 1_000_000
_DENY_ALL = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": _DENY_ALL,
    # Tile servers get the origin, which OpenStreetMap requires, but never the path with the token.
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}

# Published pages are single files with their scripts inside, and each run has its own basemap.
PUBLISHED_POLICY = (
    f"{_DENY_ALL}; script-src 'unsafe-inline' https://cdn.jsdelivr.net/npm/; "
    "style-src 'unsafe-inline' https://cdn.jsdelivr.net/npm/; "
    "img-src data: blob: http: https:; connect-src http: https:; worker-src blob:"
)


def page_policy(tiles: str | None) -> str:
    """Return the page's Content-Security-Policy, which allows its own files and the basemap's images."""
    origin = re.match(r"https?://(\*\.)?[\w.-]+(:\d+)?", (tiles or "").replace("{s}", "*"), re.ASCII)
    images = f"'self' data: {origin[0]}" if origin else "'self' data:"
    return f"{_DENY_ALL}; script-src 'self'; style-src 'self'; connect-src 'self'; img-src {images}"


class Guard:
    """ASGI middleware that checks the host, origin, token and size, and strips the token from the path."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | (set(names) if port == 80 else set())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        token, slash, rest = scope["path"].removeprefix("/").partition("/")
        path = slash + rest
        app = self._early_reply(Headers(scope=scope), token, path) or self._app
        await app({**scope, "path": path, "raw_path": None}, receive, send_guarded)

    def _early_reply(self, headers: Headers, token: str, path: str) -> Response | None:
        host = headers.get("host", "")
        is_ours = host in self._hosts and headers.get("origin", f"http://{host}") == f"http://{host}"
        if not (is_ours and hmac.compare_digest(token.encode(errors="replace"), self._token.encode())):
            return PlainTextResponse(
                "Open the whole address that `roteiro ui` printed.\n"
                "Abra o endereço completo que `roteiro ui` mostrou.\n",
                403,
            )
        if not path:
            return RedirectResponse(f"/{self._token}/")
        is_large = (
            "transfer-encoding" in headers or int(headers.get("content-length", 0)) > _LARGEST_REQUEST_BYTES
        )
        if is_large and not path.startswith(UPLOADS):
            return PlainTextResponse("The request is too large.\n", 413)
        return None
