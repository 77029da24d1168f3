"""Rate limiting and retries for requests to web services."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Answer = TypeVar("Answer")


class NoAnswerError(Exception):
    """A request failed, and a retry might succeed.

    The text is shown to users, so it never holds the URL, which may hold an API key.
    `retry_after_s` is how long the service asked us to wait.
    """

    def __init__(self, cause: str, retry_after_s: float = 0.0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


class RateLimiter:
    """Lets requests go one at a time, with a pause from the end of one to the start of the next."""

    def __init__(self, pause_s: float) -> None:
        self._pause_s = pause_s
        self._lock = threading.Lock()
        self._next_at = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until a request may be made."""
        with self._lock:
            time.sleep(max(0.0, self._next_at - time.monotonic()))
            try:
                yield
            finally:
                self._next_at = time.monotonic() + self._pause_s


def with_retries(ask: Callable[[], Answer], pauses_s: Sequence[float]) -> Answer:
    """Call `ask`, and after each NoAnswerError pause and call it again. The last try's error is passed on.

    Pauses of (1, 5) make three tries. A pause is longer if the service asked for that.
    """
    for pause_s in pauses_s:
        try:
            return ask()
        except NoAnswerError as error:
            time.sleep(max(pause_s, error.retry_after_s))
    return ask()
