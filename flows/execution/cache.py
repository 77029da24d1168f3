"""A disk cache of solvers' answers. Any error in reading or writing it counts as a cache miss."""

import contextlib
import dataclasses
import hashlib
import time
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from pydantic import TypeAdapter

import solvers
from geo.storage import replacing

T = TypeVar("T")

FORMAT = 1
KEEP_UNUSED_S = 180 * 24 * 3600
_LIBRARIES = ("numpy", "numba", "scipy", "highspy")
_PLAIN = {int, float, bool, type(None)}


@cache
def _code_digest() -> bytes:
    """Identify the code that computes answers, since another version may give other tours."""
    digest = hashlib.sha256(" ".join(metadata.version(name) for name in _LIBRARIES).encode())
    for source in sorted(Path(solvers.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _serialize(value: object, write: Callable[[bytes | memoryview], None]) -> None:
    """Serialize a job for hashing. It walks every field, so that none can be forgotten in the key."""
    parts: Iterable[object] = ()
    if isinstance(value, np.ndarray):
        write(f"array{value.shape}{value.dtype}".encode())
        write(np.ascontiguousarray(value).data)
    elif isinstance(value, list | tuple):
        write(f"[{len(value)}]".encode())
        parts = value
    elif isinstance(value, partial):
        parts = [(value.func.__qualname__, value.args, value.keywords)]
    elif isinstance(value, dict | frozenset):
        parts = [sorted(value.items() if isinstance(value, dict) else value)]
    elif dataclasses.is_dataclass(value):
        write(type(value).__qualname__.encode())
        parts = [getattr(value, name) for name in _field_names(cast("Any", type(value)))]
    else:
        write(f"{value!r};".encode())
    for part in parts:
        # A team's job holds millions of plain numbers, so avoid a recursive call for each.
        if type(part) in _PLAIN:
            write(f"{part!r};".encode())
        else:
            _serialize(part, write)


@cache
def _field_names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def key_of(job: object) -> str:
    """Return the cache key: a hash of the job's data, its settings and the solvers' code."""
    digest = hashlib.sha256(_code_digest())
    _serialize(job, digest.update)
    return digest.hexdigest()


_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).hexdigest().encode()


class Cache:
    """A file per answer: a checksum, a line break, and JSON. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder / f"routes-{FORMAT}" if folder else None

    def get(self, key: str, kind: type[T]) -> T | None:
        if self._folder is None:
            return None
        try:
            checksum, _, body = (self._folder / key).read_bytes().partition(b"\n")
            if checksum != _checksum(key, body):
                return None
            answer: T = _adapter(kind).validate_json(body)
        except (OSError, ValueError):
            return None
        with contextlib.suppress(OSError):
            (self._folder / key).touch()
        return answer

    def put(self, key: str, answer: object) -> None:
        if self._folder is None:
            return
        body = _adapter(type(answer)).dump_json(answer)
        with contextlib.suppress(OSError), replacing(self._folder / key) as file:
            file.write(_checksum(key, body) + b"\n" + body)

    def delete_unused(self) -> None:
        """Delete the answers that no run has used for half a year."""
        with contextlib.suppress(OSError):
            for entry in self._folder.iterdir() if self._folder else ():
                if entry.stat().st_mtime < time.time() - KEEP_UNUSED_S:
                    entry.unlink()
