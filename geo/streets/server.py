"""What the clients of OSRM and Overpass share: a checked address, and patience."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar
from urllib.parse import SplitResult, urlsplit

from geo.errors import InputError, PassingError

USER_AGENT = "Roteiro route planner"
PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_LONGEST_PAUSE_S = 120.0

Answer = TypeVar("Answer")


class NoAnswerError(Exception):
    """One request failed in a way that the next might not. The text never holds the server's address."""

    def __init__(self, cause: str, retry_after: str = "") -> None:
        super().__init__(cause)
        self.pause_s = min(float(retry_after), _LONGEST_PAUSE_S) if retry_after.isdecimal() else None


def parse_address(url: str, option: str) -> tuple[SplitResult, str]:
    """Return the address's parts, and its host and port. Show only those: the rest may hold a key."""
    try:
        parts = urlsplit(url.strip())
        host = parts.netloc.rpartition("@")[2]
        # An @ after the host means that a password holds a bare / ? or #, and that the "host" is part of it.
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and " " not in host
        if valid and "@" not in parts.path + parts.query + parts.fragment and url.strip().isprintable():
            (parts.hostname or "").encode("idna")
            return parts, host
    except ValueError:
        pass
    raise InputError(
        f"{option}: that is not a server's address. Write it as http://HOST:PORT or https://HOST, "
        "and percent-encode any / ? # or @ in a password or key"
    )


def patiently(ask: Callable[[], Answer], server: str, pauses_s: Sequence[float]) -> Answer:
    """Ask, and ask again after each pause for as long as the failure is a passing one."""
    pauses = list(pauses_s)
    while True:
        try:
            return ask()
        except NoAnswerError as error:
            if not pauses:
                raise PassingError(
                    f"{server} failed {len(pauses_s) + 1} times in a row: {error}. "
                    "Check that it is running, or try again later"
                ) from None
            pause_s = pauses.pop(0)
            time.sleep(pause_s if error.pause_s is None else error.pause_s)
