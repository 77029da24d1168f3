"""Parsing dates, choosing between day-first and month-first order, and recognising placeholder dates."""

import datetime as dt
import re
from functools import lru_cache

from geo.sheets.values.cells import LONGEST_VALUE, fold

_MONTH_NAMES = "jan/ene feb/fev mar apr/abr may/mai jun jul aug/ago sep/set oct/out nov dec/dez/dic"
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("/")}
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_TIME = r"(?:[ t]\d\d?:\d\d[\d:.]*(?: ?[ap]m|z|[-+][\d:]+)?)?"
_FORMS = tuple(
    re.compile(rf"\b{form}{_TIME}\b", re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>20\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}",
        rf"(?P<day>\d\d?)(?: de |[-/ ]){_MONTH}(?: de |[-/ ]){_YEAR}",
        rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
)
_USUAL_DATE_AND_CLOCK = re.compile(r"([0-9/-]{10}) ([0-9:]{8})")  # Only for speed.
_DATE_AND_CLOCK = re.compile(
    r"(?i)(?:(.{6,40}?)(?:t|,? (?:[àa]s |at |- )?))?(\d\d?[:h]\d\d(?::\d\d)?)(?:[.,]\d+)?"
    r"(\s?[ap]\.? ?m\.?)?(?: ?(?:z|utc|gmt|hs?|min)?(?:[-+][\d:]+)?)"
)
_SERIAL_AND_FRACTION = re.compile(r"([45]\d{4})([.,]\d+)")
_SHORT_TIME = re.compile(r"(?i)0[.,]\d+|\d\d?(?:[.,]?\d\d)? ?(?:h|hs|[ap]m)?")
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
_REAL_YEARS = range(1971, 2099)
_COMPACT_DATE = re.compile(rf"(?P<year>\d{{4}})(?:0\d|1[0-2])[0-3]\d{_TIME}", re.ASCII)
# All zeros, or 9999-12-31 as a spreadsheet's serial number.
_OTHER_PLACEHOLDERS = re.compile(rf"00?[-/.]00?[-/.]00{_TIME}|2958465", re.ASCII)
ZERO_TIMES = frozenset(("00:00", "00:00:00"))
"""How a workbook's date cell arrives when its date is before 1900."""


@lru_cache(maxsize=4096)
def read_date(text: str, day_first: bool = True) -> dt.date | None:
    """Return the date if the cell holds only a date, or None. `day_first` decides `05/01/2026`."""
    text = fold(text[:LONGEST_VALUE])
    if serial := re.fullmatch(r"([45]\d{4})(?:\.0)?", text, re.ASCII):
        return _SPREADSHEET_EPOCH + dt.timedelta(days=int(serial[1]))
    match = next((match for form in _FORMS if (match := form.fullmatch(text))), None)
    if match is None:
        return None
    parts = match.groupdict()
    if "first" in parts:
        parts["day"], parts["month"] = (
            match.group("first", "second") if day_first else match.group("second", "first")
        )
    month = _MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    try:
        return dt.date(_year(match), month, int(parts["day"]))
    except ValueError:
        return None


def date_and_time(text: str) -> tuple[str, str]:
    """Split a cell into its date and its time of day. Either may be empty. A time zone is dropped."""
    if match := _USUAL_DATE_AND_CLOCK.fullmatch(text):
        return match[1], match[2]
    if match := _DATE_AND_CLOCK.fullmatch(text):
        return match[1] or "", match[2] + (match[3] or "")
    if match := _SERIAL_AND_FRACTION.fullmatch(text):
        return match[1], f"0{match[2]}"
    return ("", text) if _SHORT_TIME.fullmatch(text) else (text, "")


def _year(match: re.Match[str]) -> int:
    return int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)


def is_placeholder(text: str) -> bool:
    """Tell whether a cell is what an ERP writes for "no date": zeros, or a year up to 1970 or from 2099."""
    text = fold(text[:LONGEST_VALUE])
    if text in ZERO_TIMES or _OTHER_PLACEHOLDERS.fullmatch(text):
        return True
    matches = (form.fullmatch(text) for form in (*_FORMS, _COMPACT_DATE))
    return any(_year(match) not in _REAL_YEARS for match in matches if match)


def without_dates(text: str) -> str:
    """Remove dates, with or without a year, from lower-case text: `seg 05/01` gives `seg`."""
    for form in _FORMS:
        text = form.sub(" ", text)
    return re.sub(r"\b\d\d/\d\d?\b|\b\d/\d\d\b", " ", text)


def read_dates(texts: set[str]) -> tuple[dict[str, dt.date], bool]:
    """Parse a column's dates in one day/month order. Also return whether the other order fits as many.

    Day first wins, unless month first makes more of them valid, or puts them closer together.
    """
    readings = [
        {text: date for text in texts if (date := read_date(text, day_first))} for day_first in (True, False)
    ]
    best = min(readings, key=lambda dates: (-len(dates), span_days(dates)))
    return best, readings[0] != readings[1] and len(readings[0]) == len(readings[1])


def span_days(dates: dict[str, dt.date]) -> int:
    """Return the days from the first date to the last."""
    return (max(dates.values()) - min(dates.values())).days if dates else 0
