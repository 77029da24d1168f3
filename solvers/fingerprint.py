"""A hash of everything that numba compiles into a kernel, from any file. It detects a stale cache.

It reads the loaded functions and not their files, so it is true of the code that this process would compile
even if a file has been edited since it was imported.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.extending import is_jitted


def fingerprint(function: Callable[..., Any], argument_types: Sequence[types.Type]) -> str:
    """Hash a function's code, the functions and constants that it reaches, and its arguments' fields."""
    lines = _describe((function, tuple(argument_types)), set())
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    if is_jitted(value):
        value = value.py_func
    if isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            enclosed = tuple(cell.cell_contents for cell in value.__closure__ or ())
            used = tuple(_named(value.__globals__, _names_in(value.__code__)))
            yield from _describe((value.__code__, value.__defaults__, enclosed, used), seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} items {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, types.BaseTuple):
        # Compiled code finds a named tuple's field by its position, which the type's name does not tell.
        yield from _describe((getattr(value, "fields", ()), tuple(value.types)), seen)
    elif isinstance(value, type):
        members = tuple(getattr(value, "__members__", {}).values())  # of an enum
        yield from _describe((value.__qualname__, getattr(value, "_fields", ()), members), seen)
    else:
        yield repr(value)


def _names_in(code: CodeType) -> list[str]:
    """Return the global and attribute names that the code uses, in its inner functions too."""
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for one in inner for name in _names_in(one))]


def _named(namespace: Mapping[str, Any], names: Sequence[str]) -> Iterator[Any]:
    """Yield what the names stand for. For `selection.by_rank`, that is the function inside the module."""
    for name in names:
        value = namespace.get(name)
        if isinstance(value, ModuleType):
            yield value.__name__
            if value is not np:  # numba has its own code for NumPy's functions
                yield from _named(vars(value), [other for other in names if other != name])
        elif name in namespace:
            yield value
