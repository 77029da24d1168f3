"""The optional libraries, which a plain install lacks."""

from importlib import import_module

from geo.errors import InputError


def require(library: str, extra: str, purpose: str) -> None:
    """Say what to install if a library cannot be imported, as in `require("geopy", "geocode", "--geocode")`.

    `library` is the name to import, and `extra` is the one in pyproject.toml that brings it. The advice names
    the library itself: that needs no checkout, and "roteiro" on PyPI is not this project.
    """
    try:
        import_module(library)
    except ImportError as error:
        package = library.replace("_", "-")
        raise InputError(
            f'{purpose} needs {package}, from the optional "{extra}" extra. '
            f"In the Python environment that holds Roteiro, run: pip install {package}"
        ) from error
