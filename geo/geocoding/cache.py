"""A disk cache of geocoding results, one file per address. A read error counts as a cache miss."""

import hashlib
import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from geo.storage import clear_abandoned_drafts, replacing

_FORMAT = 2
# The provider may add the address later, so only an exact match never expires.
_NOT_FOUND_KEPT_S = 24 * 3600
_COARSE_KEPT_S = 30 * 24 * 3600
# Cache format 1 marked these providers' coarse matches as exact, so those entries cannot be trusted.
_UNRELIABLE_IN_FORMAT_1 = ("google", "pelias", "photon")


@dataclass(frozen=True, kw_only=True)
class Match:
    """The position that a provider found for an address."""

    lat: float
    lon: float
    label: str
    coarse: bool
    """Whether it found only the street, district or town, or possibly the wrong house."""


class MatchCache:
    """The cached results of one provider and server."""

    def __init__(self, folder: Path, provider: str, url: str | None) -> None:
        self._folder, self._provider, self._url = folder, provider, url
        clear_abandoned_drafts(folder)

    def load(self, query: str) -> Match | None:
        """Return the match, or None for "not found". Raises LookupError if no usable entry is there."""
        file = self._file(query)
        with suppress(OSError, ValueError, TypeError):
            stored, age_s = json.loads(file.read_bytes()), time.time() - file.stat().st_mtime
            match = None if stored["match"] is None else Match(**stored["match"])
            if self._is_trusted(stored["format"], match) and _is_usable(match, age_s):
                return match
        raise LookupError(file)

    def store(self, query: str, match: Match | None) -> None:
        """Cache a result. A write error is ignored, since it only costs another request."""
        entry = {"format": _FORMAT, "match": asdict(match) if match else None}
        with suppress(OSError), replacing(self._file(query)) as draft:
            draft.write(json.dumps(entry).encode())

    def _file(self, query: str) -> Path:
        digest = hashlib.sha256(json.dumps([self._provider, self._url, query]).encode()).hexdigest()
        return self._folder / f"{digest}.json"

    def _is_trusted(self, stored_format: int, match: Match | None) -> bool:
        if stored_format != 1:
            return stored_format == _FORMAT
        # Format 1 also stored rejected requests as "not found".
        return match is not None and (match.coarse or self._provider not in _UNRELIABLE_IN_FORMAT_1)


def _is_usable(match: Match | None, age_s: float) -> bool:
    if match is None:
        return age_s < _NOT_FOUND_KEPT_S
    is_valid = abs(match.lat) <= 90 and abs(match.lon) <= 180 and isinstance(match.label, str)
    return is_valid and (not match.coarse or age_s < _COARSE_KEPT_S)
