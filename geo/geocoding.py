"""From addresses to positions, through geopy: cached, paced, and tried again when the service falters."""

import hashlib
import json
import math
import os
import re
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geo.errors import InputError, PassingError

__all__ = ["Geocoder", "Match"]

_KEY_VARIABLE = "ROTEIRO_GEOCODE_KEY"
_PAUSE_VARIABLE = "ROTEIRO_GEOCODE_PAUSE_S"
_USER_AGENT = "roteiro/1 (route planner for field sales)"
_CACHE_FORMAT = 1
_NOT_FOUND_KEPT_S = 24 * 3600
_TIMEOUT_S = 15
_TRIES = 4
_LONGEST_WAIT_S = 60
# https://operations.osmfoundation.org/policies/nominatim/
_PUBLIC_NOMINATIM = "nominatim.openstreetmap.org"
_PUBLIC_PAUSE_S = 1.0
_PUBLIC_SCHEDULED_PAUSE_S = 15.0
_OPENSTREETMAP = "© OpenStreetMap contributors"


@dataclass(frozen=True, kw_only=True)
class Match:
    """Where a provider puts an address."""

    lat: float
    lon: float
    label: str
    coarse: bool
    """Whether it found only the street, district or town."""


@dataclass(frozen=True)
class _Provider:
    credit: str
    is_coarse: Callable[[Any], bool]
    pause_s: float = 1.0
    needs_key: bool = False


def _nominatim_is_coarse(raw: Any) -> bool:
    if "place_rank" in raw:
        # Streets have rank 26 or 27, and what has a door ranks higher.
        return int(raw["place_rank"]) < 28
    kind = raw.get("class", raw.get("category"))
    return kind in ("boundary", "highway", "landuse") or (kind == "place" and raw.get("type") != "house")


_PROVIDERS = {
    "nominatim": _Provider(f"Nominatim, {_OPENSTREETMAP}", _nominatim_is_coarse),
    "photon": _Provider(f"Photon, {_OPENSTREETMAP}", lambda raw: raw["properties"].get("type") != "house"),
    "pelias": _Provider("Pelias", lambda raw: raw["properties"].get("layer") not in ("address", "venue")),
    "opencage": _Provider(
        f"OpenCage, {_OPENSTREETMAP}",
        lambda raw: raw.get("components", {}).get("_type") != "building",
        needs_key=True,
    ),
    "google": _Provider(
        "Google",
        lambda raw: raw["geometry"].get("location_type") not in ("ROOFTOP", "RANGE_INTERPOLATED"),
        pause_s=0.1,
        needs_key=True,
    ),
}


class Geocoder:
    """One provider, asked about each address once.

    `url` is a server other than the provider's public one. A `scheduled` run keeps the slower pace that
    Nominatim's public server asks of scripts.
    """

    def __init__(
        self, provider: str, *, url: str | None = None, cache_dir: Path | None = None, scheduled: bool = False
    ) -> None:
        self._name = provider.strip().lower()
        if self._name not in _PROVIDERS:
            raise InputError(f'--geocode: "{provider}" is not a provider; use one of {", ".join(_PROVIDERS)}')
        self._provider = _PROVIDERS[self._name]
        self._url = url
        self._service = _service(self._name, url)
        self._folder = cache_dir / "geocoding" if cache_dir else None
        self._known: dict[str, Match | None] = {}
        self._next_request = 0.0
        self.credit = self._provider.credit
        self.pause_s = _pause_s(self._name, url, scheduled)

    def locate(self, address: str) -> Match | None:
        """Return the best match, or None if there is none. Raises PassingError if the service stays down."""
        query = " ".join(address.casefold().split())
        if query not in self._known:
            digest = hashlib.sha256(json.dumps([self._name, self._url, query]).encode()).hexdigest()
            file = self._folder / f"{digest}.json" if self._folder else None
            try:
                self._known[query] = _load(file)
            except LookupError:
                self._known[query] = self._ask(address)
                _store(file, self._known[query])
        return self._known[query]

    def _ask(self, address: str) -> Match | None:
        from geopy import exc

        refusal = InputError(
            f"the geocoder {self._name} refused us; check {_KEY_VARIABLE} and its usage policy"
        )
        for attempt in range(_TRIES):
            time.sleep(max(0.0, self._next_request - time.monotonic()))
            wait_s = self.pause_s
            try:
                return self._match(self._service.geocode(address))
            except (exc.GeocoderAuthenticationFailure, exc.GeocoderInsufficientPrivileges):
                raise refusal from None
            except exc.GeocoderQueryError as error:
                # Google refuses a key in an ordinary reply, where there is no HTTP error to be the cause.
                if self._provider.needs_key and error.__cause__ is None:
                    raise refusal from None
                return None
            # geopy passes on whatever a reply of the wrong shape raises.
            except (exc.GeopyError, LookupError, ValueError, TypeError, AttributeError) as error:
                # The error's own text may hold the address of the request, and with it the key.
                fault = type(error).__name__
                wait_s = max(self.pause_s * 2**attempt, getattr(error, "retry_after", None) or 0)
                if wait_s > max(_LONGEST_WAIT_S, self.pause_s * 2**attempt):
                    break
            finally:
                self._next_request = time.monotonic() + wait_s
        kept = "; the addresses found so far are cached" if self._folder else ""
        raise PassingError(
            f"the geocoder {self._name} is down or overloaded ({fault}); try again later{kept}"
        )

    def _match(self, location: Any) -> Match | None:
        if location is None or not (location.latitude or location.longitude):
            return None
        coarse = self._provider.is_coarse(location.raw)
        return Match(
            lat=location.latitude, lon=location.longitude, label=location.address or "", coarse=coarse
        )


def _service(name: str, url: str | None) -> Any:
    try:
        import geopy
    except ImportError:
        raise InputError('--geocode needs geopy; install it with: pip install "roteiro[geocode]"') from None
    settings: dict[str, object] = {"user_agent": _USER_AGENT, "timeout": _TIMEOUT_S}
    if url:
        parts = re.fullmatch(r"(https?)://([^\s?#]+?)(?:/search)?/?", url)
        if not parts:
            raise InputError(f'--geocode-url: "{url}" is not an address such as http://localhost:8080')
        settings |= {"scheme": parts[1], "domain": parts[2]}
    elif name == "pelias":
        raise InputError("--geocode pelias needs its server's address in --geocode-url")
    key = os.environ.get(_KEY_VARIABLE)
    if _PROVIDERS[name].needs_key and not key:
        raise InputError(f"--geocode {name} needs its API key in the environment variable {_KEY_VARIABLE}")
    if _PROVIDERS[name].needs_key or name == "pelias":
        settings["api_key"] = key
    # The default adapter keeps a pool of connections open, and retries on its own without a pause.
    return geopy.get_geocoder_for_service(name)(adapter_factory=geopy.adapters.URLLibAdapter, **settings)


def _pause_s(name: str, url: str | None, scheduled: bool) -> float:
    text = os.environ.get(_PAUSE_VARIABLE, "")
    try:
        pause_s = float(text or _PROVIDERS[name].pause_s)
    except ValueError:
        pause_s = math.nan
    if not 0 <= pause_s <= 3600:
        raise InputError(f'{_PAUSE_VARIABLE} is "{text}"; give the seconds between requests')
    if name == "nominatim" and (not url or _PUBLIC_NOMINATIM in url.lower()):
        return max(pause_s, _PUBLIC_SCHEDULED_PAUSE_S if scheduled else _PUBLIC_PAUSE_S)
    return pause_s


def _load(file: Path | None) -> Match | None:
    """Return a cached answer. Raises LookupError if there is none, or it is damaged or stale."""
    with suppress(OSError, ValueError, TypeError):
        stored = json.loads(file.read_bytes()) if file else None
        if file and stored and stored["format"] == _CACHE_FORMAT:
            if stored["match"] is not None:
                match = Match(**stored["match"])
                if abs(match.lat) <= 90 and abs(match.lon) <= 180 and isinstance(match.label, str):
                    return match
            # The map may learn the address, so that answer is only kept from a check to the run that follows.
            elif time.time() - file.stat().st_mtime < _NOT_FOUND_KEPT_S:
                return None
    raise LookupError(file)


def _store(file: Path | None, match: Match | None) -> None:
    if file is None:
        return
    draft = file.with_name(f"{uuid.uuid4().hex}.part")
    # A cache that cannot be written only costs another request.
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(
            json.dumps({"format": _CACHE_FORMAT, "match": match and asdict(match)}), encoding="utf-8"
        )
        draft.replace(file)
