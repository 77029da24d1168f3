"""The decorators that compile inner loops with numba, and their disk cache.

Numba's `cache=True` raises on a damaged file or a full disk, and runs stale code after an edit in any file
but the kernel's own. Fixing both needs its private `_cache`, `_impl` and `_impl_class`. So pyproject.toml
caps numba's version, and tests/solvers/test_compiled.py must pass before the cap is raised.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.extending import register_jitable

from solvers.fingerprint import fingerprint

P = ParamSpec("P")
R = TypeVar("R")

_KERNEL_OPTIONS = {"nogil": True}
_SUBROUTINE_OPTIONS = {"no_cfunc_wrapper": True}
_LEAN_OPTIONS = {**_SUBROUTINE_OPTIONS, "_nrt": False, "error_model": "numpy"}


class _StampedCode(CompileResultCacheImpl):  # type: ignore[misc]
    """Stores compiled code with a fingerprint of its source, and loads it only if that still matches."""

    stamp: object = None

    def reduce(self, compiled: Any) -> Any:
        return self.stamp, super().reduce(compiled)

    def rebuild(self, context: Any, stored: Any) -> Any:
        stamp, code = stored
        return super().rebuild(context, code) if stamp == self.stamp else None


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """A cache in which stale code, a damaged file or a full disk only costs a compilation."""

    _impl_class = _StampedCode

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._stamp_for(signature)
        try:
            return super().load_overload(signature, context)
        except Exception:  # noqa: BLE001 - unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._stamp_for(signature)
        with suppress(Exception):
            super().save_overload(signature, compiled)

    def _stamp_for(self, signature: Any) -> None:
        self._impl.stamp = fingerprint(self._function, signature), _KERNEL_OPTIONS, _LEAN_OPTIONS


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, keep the result on disk, and run it without the GIL.

    It is compiled again when it changes, or any kernel, subroutine or constant that it uses.
    """
    dispatcher = numba.njit(**_KERNEL_OPTIONS)(function)
    with suppress(RuntimeError):  # there is no folder to write to, so each process compiles for itself
        dispatcher._cache = _KernelCache(function)  # what cache=True does, but with our class
    return cast("Callable[P, R]", dispatcher)


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call `function`. It compiles faster than a kernel, and from Python it runs uncompiled."""
    return cast("Callable[P, R]", register_jitable(**_SUBROUTINE_OPTIONS)(function))


def lean_subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """A subroutine that allocates no array, and so is compiled without reference counting."""
    return cast("Callable[P, R]", register_jitable(**_LEAN_OPTIONS)(function))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A `lean_subroutine` that is inlined, since passing many arrays in a call is slow."""
    return cast("Callable[P, R]", register_jitable(**_LEAN_OPTIONS, forceinline=True)(function))
