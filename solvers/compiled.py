"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, keep the result on disk, and run it without the GIL.

    Numba's cache does not notice a change in another file, so clear `__pycache__` after editing a kernel
    that another module's kernels call.
    """
    return cast("Callable[P, R]", numba.njit(cache=True, nogil=True)(function))
