"""Compiling the solvers, and saying so when it will take a while."""

import contextlib
from collections.abc import Iterator, Sequence

from numba.core import event

from flows.running.watcher import Watcher
from solvers.running import warm_up


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba signals a compilation only where it found nothing in its cache."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher: Watcher | None = watcher

    def on_start(self, _: object) -> None:
        if self._watcher:
            self._watcher.say("Compiling the solvers. This takes up to half a minute, on the first run only.")
        self._watcher = None

    def on_end(self, _: object) -> None:
        """Numba requires this method."""


@contextlib.contextmanager
def announcing_compilation(watcher: Watcher) -> Iterator[None]:
    with event.install_listener("numba:compile", _Announcer(watcher)):
        yield


def compile_solvers(names: Sequence[str]) -> None:
    for name in names:
        # A solver that cannot even start fails again on each route, and is reported there, in its row.
        with contextlib.suppress(Exception):
            warm_up([name])
