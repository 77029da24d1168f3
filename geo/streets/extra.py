"""The libraries of the `streets` extra, which a plain install lacks."""

from importlib import import_module

from geo.errors import InputError


def require(library: str, purpose: str) -> None:
    """Say what to install if the library cannot be imported."""
    try:
        import_module(library)
    except ImportError as error:
        raise InputError(
            f'--streets: {purpose} needs {library}. In Roteiro\'s folder, run: pip install ".[streets]"'
        ) from error
