"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

P = ParamSpec("P")
R = TypeVar("R")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache raises on a damaged file or a full disk. Here those only cost a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # noqa: BLE001 - unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, keep the result on disk, and run it without the GIL.

    Numba's cache does not notice a change in another file, so clear `__pycache__` after editing a kernel
    that another module's kernels call.
    """
    dispatcher = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # there is no folder to write to, so each process compiles for itself
        dispatcher._cache = _ForgivingCache(function)  # what cache=True does, but with our class
    return cast("Callable[P, R]", dispatcher)


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call `function`. It compiles faster than a kernel, and from Python it runs uncompiled."""
    return cast("Callable[P, R]", register_jitable(no_cfunc_wrapper=True)(function))
