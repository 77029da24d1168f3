"""From addresses to positions, through geopy: cached, paced, and tried again when the service falters."""

import hashlib
import json
import math
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geo.errors import InputError, PassingError
from geo.extras import require
from geo.retries import NoAnswerError, with_retries
from geo.storage import clear_abandoned_drafts, replacing

__all__ = ["Geocoder", "Match"]

_KEY_VARIABLE = "ROTEIRO_GEOCODE_KEY"
_PAUSE_VARIABLE = "ROTEIRO_GEOCODE_PAUSE_S"
_USER_AGENT = "roteiro/1 (route planner for field sales)"
_CACHE_FORMAT = 1
_NOT_FOUND_KEPT_S = 24 * 3600
_TIMEOUT_S = 15
_RETRY_PAUSE_FACTORS = (1, 2, 4)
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
        self._next_request_at = 0.0
        self.credit = self._provider.credit
        self.pause_s = _pause_s(self._name, url, scheduled)
        self._retry_pauses_s = [factor * self.pause_s for factor in _RETRY_PAUSE_FACTORS]
        if self._folder:
            clear_abandoned_drafts(self._folder)

    def locate(self, address: str) -> Match | None:
        """Return the best match, or None if there is none. Raises PassingError if the service stays down."""
        query = " ".join(address.casefold().split())
        if query not in self._known:
            self._known[query] = self._load_or_ask(address, query)
        return self._known[query]

    def _load_or_ask(self, address: str, query: str) -> Match | None:
        if self._folder is None:
            return self._ask(address)
        digest = hashlib.sha256(json.dumps([self._name, self._url, query]).encode()).hexdigest()
        file = self._folder / f"{digest}.json"
        with suppress(LookupError):
            return _load(file)
        match = self._ask(address)
        _store(file, match)
        return match

    def _ask(self, address: str) -> Match | None:
        time.sleep(max(0.0, self._next_request_at - time.monotonic()))
        try:
            return with_retries(lambda: self._ask_once(address), self._retry_pauses_s)
        except NoAnswerError as error:
            raise self._down(str(error)) from None
        finally:
            self._next_request_at = time.monotonic() + self.pause_s

    def _ask_once(self, address: str) -> Match | None:
        from geopy import exc

        try:
            return self._match(self._service.geocode(address))
        except (exc.GeocoderAuthenticationFailure, exc.GeocoderInsufficientPrivileges):
            raise self._refused() from None
        except exc.GeocoderQueryError as error:
            # Google refuses a key in an ordinary reply, where there is no HTTP error to be the cause.
            if self._provider.needs_key and error.__cause__ is None:
                raise self._refused() from None
            return None
        # geopy passes on whatever a reply of the wrong shape raises.
        except (exc.GeopyError, LookupError, ValueError, TypeError, AttributeError) as error:
            # The error's own text may hold the address of the request, and with it the key.
            cause = type(error).__name__
            retry_after_s = getattr(error, "retry_after", None) or 0
            if retry_after_s > max(_LONGEST_WAIT_S, *self._retry_pauses_s):
                raise self._down(cause) from None
            raise NoAnswerError(cause, retry_after_s) from None

    def _refused(self) -> InputError:
        return InputError(f"the geocoder {self._name} refused us; check {_KEY_VARIABLE} and its usage policy")

    def _down(self, cause: str) -> PassingError:
        kept = "; the addresses found so far are cached" if self._folder else ""
        return PassingError(
            f"the geocoder {self._name} is down or overloaded ({cause}); try again later{kept}"
        )

    def _match(self, location: Any) -> Match | None:
        if location is None or not (location.latitude or location.longitude):
            return None
        coarse = self._provider.is_coarse(location.raw)
        return Match(
            lat=location.latitude, lon=location.longitude, label=location.address or "", coarse=coarse
        )


def _service(name: str, url: str | None) -> Any:
    require("geopy", "geocode", "--geocode")
    import geopy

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


def _load(file: Path) -> Match | None:
    """Return the cached match, or None for "not found". Raises LookupError if no usable entry is there."""
    with suppress(OSError, ValueError, TypeError):
        stored = json.loads(file.read_bytes())
        if stored["format"] != _CACHE_FORMAT:
            raise LookupError(file)
        if stored["match"] is not None:
            match = Match(**stored["match"])
            if abs(match.lat) <= 90 and abs(match.lon) <= 180 and isinstance(match.label, str):
                return match
        # The provider may add the address later, so "not found" expires.
        elif time.time() - file.stat().st_mtime < _NOT_FOUND_KEPT_S:
            return None
    raise LookupError(file)


def _store(file: Path, match: Match | None) -> None:
    entry = {"format": _CACHE_FORMAT, "match": asdict(match) if match else None}
    # A cache that cannot be written only costs another request.
    with suppress(OSError), replacing(file) as draft:
        draft.write(json.dumps(entry).encode())
