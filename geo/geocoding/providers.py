"""The geocoding providers, and how to tell from each one's result that a match is only approximate."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geo.sheets.values.cells import fold, words

_OPENSTREETMAP = "© OpenStreetMap contributors"
# Pelias gives 0.8 to a house number that it interpolated, and less to guesses.
_LEAST_PELIAS_CONFIDENCE = 0.8
_KINDS_OF_STREET = {
    *("alameda", "avenida", "estrada", "largo", "praca", "rodovia", "rua", "travessa"),
    *("calle", "camino", "carrera", "paseo", "plaza"),
    *("avenue", "boulevard", "drive", "lane", "place", "road", "square", "street"),
}


@dataclass(frozen=True, kw_only=True)
class Provider:
    credit: str
    is_coarse: Callable[[Any, str], bool]
    """Takes the provider's raw result and the address, and tells whether the match is only approximate."""
    endpoint: str
    """A pattern for the path that geopy adds to the server's root, or the start of it."""
    pause_s: float = 1.0
    needs_key: bool = False


def _nominatim_is_coarse(raw: Any, _address: str) -> bool:
    if "place_rank" in raw:
        # Streets have rank 26 or 27; buildings rank higher.
        return int(raw["place_rank"]) < 28
    kind = raw.get("class", raw.get("category"))
    return kind in ("boundary", "highway", "landuse") or (kind == "place" and raw.get("type") != "house")


def _pelias_is_coarse(raw: Any, _address: str) -> bool:
    found = raw["properties"]
    return bool(
        found.get("layer") not in ("address", "venue")
        or found.get("match_type") == "fallback"
        or found.get("confidence", 1) < _LEAST_PELIAS_CONFIDENCE
    )


def _opencage_is_coarse(raw: Any, _address: str) -> bool:
    return bool(raw.get("components", {}).get("_type") != "building")


def _google_is_coarse(raw: Any, _address: str) -> bool:
    is_building = raw["geometry"].get("location_type") in ("ROOFTOP", "RANGE_INTERPOLATED")
    return bool(raw.get("partial_match")) or not is_building


def _photon_is_coarse(raw: Any, address: str) -> bool:
    """Compare the house with the address: Photon drops words until something matches, without saying so."""
    found = raw["properties"]
    if found.get("type") != "house":
        return True
    numbers, found_numbers = (
        set(re.findall(r"\d+", text)) for text in (address, found.get("housenumber", ""))
    )
    if numbers and found_numbers and not numbers & found_numbers:
        return True
    street, name = _key_word(found.get("street", "")), words(found.get("name", ""))
    asked = set(words(address))
    if street and street not in asked and not (name and asked.issuperset(name)):
        return True
    return _may_be_another_town(found, address)


def _key_word(street: str) -> str:
    """Return the word that people are least likely to shorten: "deodoro" in "Rua Marechal Deodoro"."""
    proper = [word for word in words(street) if word not in _KINDS_OF_STREET]
    return proper[-1] if proper else ""


def _may_be_another_town(found: Any, address: str) -> bool:
    """Tell whether the address says more than the house's street and district, and does not name its town."""
    town = words(found.get("city", ""))
    if not town:
        return False
    # Take the street out first: Rua Curitiba may be in Londrina.
    rest = re.sub(rf"\b{_key_word(found.get('street', ''))}\b", ",", fold(address), count=1)
    # A longer name is another town: São José is not São José dos Pinhais.
    regions = [fold(found[key]) for key in ("state", "country") if found.get(key)]
    end = "|".join([r"(?! [a-z]{3})", *(f" {re.escape(region)}" for region in regions)])
    if re.search(r"\b" + r"\W+".join(town) + rf"\b(?:{end})", rest):
        return False
    known = " ".join(found.get(key, "") for key in ("name", "street", "locality", "district"))
    others = Counter(words(address)) - Counter(words(known))
    return any(word.isalpha() and len(word) > 2 and word not in _KINDS_OF_STREET for word in others)


PROVIDERS = {
    "nominatim": Provider(
        credit=f"Nominatim, {_OPENSTREETMAP}", is_coarse=_nominatim_is_coarse, endpoint=r"/search(\.php)?"
    ),
    "photon": Provider(credit=f"Photon, {_OPENSTREETMAP}", is_coarse=_photon_is_coarse, endpoint="/api"),
    "pelias": Provider(credit="Pelias", is_coarse=_pelias_is_coarse, endpoint="/v1(/search)?"),
    "opencage": Provider(
        credit=f"OpenCage, {_OPENSTREETMAP}",
        is_coarse=_opencage_is_coarse,
        endpoint="/geocode/v1(/json)?",
        needs_key=True,
    ),
    "google": Provider(
        credit="Google",
        is_coarse=_google_is_coarse,
        endpoint="/maps/api/geocode(/json)?",
        pause_s=0.1,
        needs_key=True,
    ),
}
