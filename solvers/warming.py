"""Compiling the solvers ahead of their work, and noticing when that will take a while."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from numba.core import event

from solvers.running import warm_up


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Numba signals a compilation only where it found nothing in its cache."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify, self._notified = notify, False

    def on_start(self, _: object) -> None:
        if not self._notified:
            self._notified = True
            self._notify()

    def on_end(self, _: object) -> None:
        """Numba requires this method."""


@contextlib.contextmanager
def on_first_compilation(notify: Callable[[], None]) -> Iterator[None]:
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield


def compile_solvers(names: Sequence[str]) -> None:
    for name in names:
        # A solver that cannot even start fails again on each route, and is reported there, in its row.
        with contextlib.suppress(Exception):
            warm_up([name])
