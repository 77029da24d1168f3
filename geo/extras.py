"""Checking that an optional dependency is installed."""

from importlib import import_module

from geo.errors import InputError
from geo.messages import Message


def require(library: str, extra: str, purpose: str) -> None:
    """Say what to install if a library cannot be imported, as in `require("geopy", "geocode", "--geocode")`.

    `library` is the name to import, and `extra` is the one in pyproject.toml that brings it. The advice names
    the library itself: that needs no checkout, and "roteiro" on PyPI is not this project.
    """
    try:
        import_module(library)
    except ImportError as error:
        raise InputError(
            Message(
                '{purpose} needs {package}, from the optional "{extra}" extra. '
                "In the Python environment that holds Roteiro, run: pip install {package}",
                purpose=purpose,
                package=library.replace("_", "-"),
                extra=extra,
            )
        ) from error
