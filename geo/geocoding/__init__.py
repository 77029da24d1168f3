"""Geocoding addresses through geopy, with a cache, a rate limit and retries."""

import math
import os
import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qs

from geo.errors import InputError, TransientError
from geo.extras import require
from geo.geocoding.cache import Match, MatchCache
from geo.geocoding.providers import PROVIDERS
from geo.messages import Message, text_of
from geo.retries import NoAnswerError, RateLimiter, with_retries
from geo.sheets.values.cells import short
from geo.urls import host_of, is_under, parse_address

__all__ = ["Geocoder", "Match"]

_KEY_VARIABLE = "ROTEIRO_GEOCODE_KEY"
_PAUSE_VARIABLE = "ROTEIRO_GEOCODE_PAUSE_S"
_USER_AGENT = "roteiro/1 (route planner for field sales)"
_TIMEOUT_S = 15
_RETRY_PAUSE_FACTORS = (1, 2, 4)
_LONGEST_WAIT_S = 60
# https://operations.osmfoundation.org/policies/nominatim/
_PUBLIC_NOMINATIM = "nominatim.openstreetmap.org"
_PUBLIC_PAUSE_S = 1.0
_PUBLIC_SCHEDULED_PAUSE_S = 15.0
# Google says this both of too many requests in a second and of too many in a day.
_GOOGLE_OVER_LIMIT = "OVER_QUERY_LIMIT"


class _BadRequestError(Exception):
    """The provider rejected this one address. The text is the HTTP status, or Google's status code."""


class Geocoder:
    """A client for one provider, which looks up each address only once.

    `url` is a server other than the provider's public one. A `scheduled` run obeys the lower rate limit that
    Nominatim's public server asks of scripts.
    """

    def __init__(
        self, provider: str, *, url: str | None = None, cache_dir: Path | None = None, scheduled: bool = False
    ) -> None:
        self._name = provider.strip().lower()
        if self._name not in PROVIDERS:
            raise InputError(
                Message(
                    '--geocode: "{provider}" is not a provider; use one of {providers}',
                    provider=provider,
                    providers=", ".join(PROVIDERS),
                )
            )
        self._provider = PROVIDERS[self._name]
        server = parse_address(url, "--geocode-url") if url else None
        self._service = _service(self._name, server)
        self._cache = MatchCache(cache_dir / "geocoding", self._name, url) if cache_dir else None
        self._known: dict[str, Match | None] = {}
        self._bad_requests: dict[str, str] = {}
        self.credit = self._provider.credit
        self.pause_s = _pause_s(self._name, server, scheduled)
        self._limiter = RateLimiter(self.pause_s)
        self._retry_pauses_s = [factor * self.pause_s for factor in _RETRY_PAUSE_FACTORS]

    def locate(self, address: str) -> Match | None:
        """Return the best match, or None if there is none. Raises TransientError if the service is down."""
        query = _query(address)
        if query not in self._known:
            try:
                self._known[query] = self._load_or_ask(address, query)
            except _BadRequestError as error:
                self._known[query], self._bad_requests[query] = None, str(error)
        return self._known[query]

    def why_no_match(self, address: str) -> Message:
        """Say why `locate` returned None for the address."""
        if cause := self._bad_requests.get(_query(address)):
            return Message(
                'the geocoder would not look up the address "{address}" ({cause})',
                address=short(address),
                cause=cause,
            )
        return Message('the address "{address}" was not found', address=short(address))

    def _load_or_ask(self, address: str, query: str) -> Match | None:
        if self._cache is None:
            return self._ask(address)
        with suppress(LookupError):
            return self._cache.load(query)
        match = self._ask(address)
        self._cache.store(query, match)
        return match

    def _ask(self, address: str) -> Match | None:
        try:
            with self._limiter.turn():
                return with_retries(lambda: self._ask_once(address), self._retry_pauses_s)
        except NoAnswerError as error:
            cause = text_of(error)
            raise (self._over_quota(cause) if cause == _GOOGLE_OVER_LIMIT else self._down(cause)) from None

    def _ask_once(self, address: str) -> Match | None:
        from geopy.exc import GeopyError

        try:
            location = self._service.geocode(address)
            if location is None or not (location.latitude or location.longitude):
                return None
            coarse = self._provider.is_coarse(location.raw, address)
        # geopy passes on whatever a reply of the wrong shape raises.
        except (GeopyError, LookupError, ValueError, TypeError, AttributeError) as error:
            raise self._convert_error(error) from None
        return Match(
            lat=location.latitude, lon=location.longitude, label=location.address or "", coarse=coarse
        )

    def _convert_error(self, error: Exception) -> Exception:
        """Convert geopy's error to ours. Its text is dropped, since it may hold the URL with the API key."""
        from geopy import exc

        http_status = getattr(error.__cause__, "status_code", None)
        cause = f"HTTP {http_status}" if http_status else type(error).__name__
        # Google reports errors in the body of an HTTP 200 reply.
        google_status = self._service.adapter.status if self._name == "google" else None
        if google_status == _GOOGLE_OVER_LIMIT:
            return NoAnswerError(_GOOGLE_OVER_LIMIT)
        if google_status in ("OVER_DAILY_LIMIT", "REQUEST_DENIED", "INVALID_REQUEST"):
            cause = google_status
        if isinstance(error, exc.GeocoderQuotaExceeded) and not isinstance(error, exc.GeocoderRateLimited):
            return self._over_quota(cause)
        if cause == "REQUEST_DENIED" or isinstance(
            error, exc.GeocoderAuthenticationFailure | exc.GeocoderInsufficientPrivileges
        ):
            return InputError(
                Message(
                    "the geocoder {name} refused us ({cause}); check {variable}, any password in "
                    "--geocode-url, and its usage policy",
                    name=self._name,
                    cause=cause,
                    variable=_KEY_VARIABLE,
                )
            )
        if isinstance(error, exc.GeocoderQueryError):
            return _BadRequestError(cause)
        if http_status in (404, 405):
            return InputError(
                Message(
                    "no {name} geocoder answers there ({cause}); check --geocode-url",
                    name=self._name,
                    cause=cause,
                )
            )
        retry_after_s = getattr(error, "retry_after", None) or 0
        if retry_after_s > max(_LONGEST_WAIT_S, *self._retry_pauses_s):
            return self._down(cause)
        return NoAnswerError(cause, retry_after_s)

    def _over_quota(self, cause: str) -> InputError:
        text = Message(
            "the geocoder {name} says that the key's quota is spent, or that the key or its billing is not "
            "valid ({cause}); check {variable} and your account there",
            name=self._name,
            cause=cause,
            variable=_KEY_VARIABLE,
        )
        return InputError(self._with_cache_note(text))

    def _down(self, cause: str) -> TransientError:
        text = Message(
            "the geocoder {name} is down or overloaded ({cause}); try again later",
            name=self._name,
            cause=cause,
        )
        return TransientError(self._with_cache_note(text))

    def _with_cache_note(self, text: Message) -> Message:
        return Message("{text}; the addresses found so far are cached", text=text) if self._cache else text


def _query(address: str) -> str:
    return " ".join(address.casefold().split())


def _service(name: str, server: SplitResult | None) -> Any:
    require("geopy", "geocode", "--geocode")
    import geopy

    from geo.geocoding.adapter import Adapter

    provider, key = PROVIDERS[name], os.environ.get(_KEY_VARIABLE)
    settings: dict[str, object] = {"user_agent": _USER_AGENT, "timeout": _TIMEOUT_S}
    if server:
        root = re.sub(f"({provider.endpoint}|/search)$", "", server.path.rstrip("/"))
        settings |= {"scheme": server.scheme, "domain": host_of(server) + root}
        if provider.needs_key and not key:
            key = parse_qs(server.query).get("key", [""])[0]
    elif name == "pelias":
        raise InputError(Message("--geocode pelias needs its server's address in --geocode-url"))
    if provider.needs_key and not key:
        raise InputError(
            Message(
                "--geocode {name} needs its API key in the environment variable {variable}",
                name=name,
                variable=_KEY_VARIABLE,
            )
        )
    if provider.needs_key or name == "pelias":
        settings["api_key"] = key
    return geopy.get_geocoder_for_service(name)(adapter_factory=partial(Adapter, server), **settings)


def _pause_s(name: str, server: SplitResult | None, scheduled: bool) -> float:
    text = os.environ.get(_PAUSE_VARIABLE, "")
    try:
        pause_s = float(text or PROVIDERS[name].pause_s)
    except ValueError:
        pause_s = math.nan
    if not 0 <= pause_s <= 3600:
        raise InputError(
            Message(
                '{variable} is "{text}"; give the seconds between requests',
                variable=_PAUSE_VARIABLE,
                text=text,
            )
        )
    if name == "nominatim" and (server is None or is_under(server, [_PUBLIC_NOMINATIM])):
        return max(pause_s, _PUBLIC_SCHEDULED_PAUSE_S if scheduled else _PUBLIC_PAUSE_S)
    return pause_s
