"""The dates on which nobody works: a place's public holidays, and the user's own."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from flows.model.calendar import DayOff
from geo.countries import countries_of
from geo.errors import InputError
from geo.messages import Message
from geo.position import Located

if TYPE_CHECKING:
    from holidays import HolidayBase

_LOCALES = {"en": ("en_US",), "pt": ("pt_BR", "pt_PT", "en_US")}


@dataclass(frozen=True, kw_only=True)
class DaysOff:
    """Each field is the setting of the same name."""

    holidays: str | None
    days_off: tuple[tuple[date, date], ...]
    """The first and the last date of each period."""
    lang: str

    @property
    def asked_for(self) -> bool:
        return bool(self.holidays or self.days_off)

    def refuse_a_state_as_country(self, clients: Iterable[Located]) -> None:
        """Raise InputError for a code such as `PR`, which is Puerto Rico, where the clients are in Brazil."""
        if not self.holidays or "-" in self.holidays:
            return
        countries = countries_of(clients)
        if not countries or _public_holidays(self.holidays, self.lang).country in countries:
            return
        try:
            meant = holiday_code(f"{countries[0]}-{self.holidays}")
        except ValueError:
            return
        raise InputError(
            Message(
                "--holidays {code} is the code of another country, and the clients are in {country}; "
                "for their own state or region, give {meant}",
                code=self.holidays,
                country=countries[0],
                meant=meant,
            )
        )

    def among(self, dates: Sequence[date]) -> tuple[DayOff, ...]:
        public = _public_holidays(self.holidays, self.lang) if self.holidays else dict[date, str]()
        return tuple(
            DayOff(date=day, name=public.get(day, ""))
            for day in dates
            if day in public or any(first <= day <= last for first, last in self.days_off)
        )


def holiday_code(text: str) -> str:
    """Return a country, or a country and its region, as in `BR-PR`. Raises ValueError for an unknown one."""
    import holidays  # It is slow to import, and most runs do not need it.

    country, *rest = re.split("[-_ ]", text.strip().upper(), maxsplit=1)
    if country not in holidays.registry.EntityLoader.get_country_codes():
        raise ValueError(
            Message(
                'no holidays are known for "{text}"; give the ISO code of a country, such as BR, '
                "or of a region, such as BR-PR",
                text=text,
            )
        )
    if not rest:
        return country
    regions = {region.upper(): region for region in holidays.country_holidays(country).subdivisions}
    if rest[0] in regions:
        return f"{country}-{regions[rest[0]]}"
    raise ValueError(
        Message(
            '{country} has no region "{region}"; give one of {codes}',
            country=country,
            region=rest[0],
            codes=", ".join([country, *(f"{country}-{region}" for region in regions.values())]),
        )
    )


def _public_holidays(code: str, lang: str) -> "HolidayBase":
    """Return the holidays by date, named in the run's language where the library has it."""
    import holidays

    country, _, region = code.partition("-")
    known = holidays.country_holidays(country)
    locale = next((one for one in _LOCALES[lang] if one in known.supported_languages), known.default_language)
    return holidays.country_holidays(country, subdiv=region or None, language=locale)
