"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, keep the result on disk, and run it without the GIL.

    Numba's cache does not notice a change in another file, so clear `__pycache__` after editing a kernel
    that another module's kernels call.
    """
    return cast("Callable[P, R]", numba.njit(cache=True, nogil=True)(function))


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call `function`. It compiles faster than a kernel, and from Python it runs uncompiled."""
    return cast("Callable[P, R]", register_jitable(no_cfunc_wrapper=True)(function))
