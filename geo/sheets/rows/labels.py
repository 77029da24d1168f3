"""Reading the rep, week and weekday from a sheet's or folder's name, or from a heading between rows."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from geo.clients import WEEKDAYS
from geo.sheets.columns.fields import field_matches
from geo.sheets.columns.headers import keywords_of
from geo.sheets.rows.roles import role_of
from geo.sheets.values.cells import LONGEST_VALUE, fold, parses, words
from geo.sheets.values.dates import without_dates
from geo.sheets.values.weekdays import day_named, day_words, parse_weekdays

Path = tuple[str, ...]

_WEEK = re.compile(r"\b(?:semana|week|sem|s|w) ?0?([1-9]\d?)\b|\b([1-9])a semana\b")
_GENERIC_KEYWORDS = {"route", "client", "visit", "day", "week", "weekday", "delivery", "place", "east", "y"}


class Label(NamedTuple):
    """The parts of a name such as `Ana - Segunda - Semana 1`."""

    weekday: str
    week: str
    rest: str


def read_label(text: str) -> Label:
    """Split a name into its weekdays, its week and the remaining words, without generic ones like `rota`."""
    text = text[:LONGEST_VALUE].replace("_", " ")
    plain = without_dates(fold(text))
    week = _WEEK.search(plain)
    plain = _WEEK.sub(" ", plain)
    terms = [term for term in day_words(plain) if term.isalnum() and not term.isdigit()]
    named = {
        term: day
        for term in terms
        if (len(term) > 2 or term[0].isdigit()) and (day := day_named(term)) is not None
    }
    weekday = "/".join(WEEKDAYS[day] for day in sorted(set(named.values())))
    rest = {term for term in terms if term not in named and keywords_of(term) - _GENERIC_KEYWORDS}
    if len(named) > 1 and parses(parse_weekdays, plain):
        weekday, rest = "/".join(parse_weekdays(plain)), set()
    kept = [word for word in re.split(r"[\s\-–—:/()]+", text) if rest & set(words(word))]
    return Label(weekday, (week[1] or week[2]) if week else "", " ".join(kept))


def read_heading(text: str) -> dict[str, str]:
    """Return the fields that a row of one cell sets for those below: `TERÇA-FEIRA`, `Vendedor: Ana`."""
    key, _, value = (part.strip() for part in text.partition(":"))
    if value and "rep" in field_matches(key) and not field_matches(key)["rep"].tentative:
        return {"rep": value}
    label = read_label(text)
    found = {"weekday": label.weekday, "week": label.week}
    return {} if label.rest else {name: value for name, value in found.items() if value}


def read_paths(paths: Iterable[Path]) -> dict[Path, dict[str, str]]:
    """Return the fields that each sheet name, or each path of folders, sets for its rows."""
    labels = {path: [read_label(name) for name in path] for path in set(paths)}
    # On its own, `Mar` may be March and `Quinta do Sol` a district.
    several = len({label.weekday for parts in labels.values() for label in parts} - {""}) > 1
    weeks = {label.week for parts in labels.values() for label in parts} - {""}
    fields: dict[Path, dict[str, str]] = {path: {} for path in labels}
    for path, parts in labels.items():
        for name, label in zip(path, parts, strict=True):
            if label.weekday and (several or not (label.rest or "mar" in words(name))):
                fields[path]["weekday"] = label.weekday
            if label.week and len(weeks) > 1:
                fields[path]["week"] = label.week
            if role_of(name) in ("depot", "home"):
                fields[path]["type"] = name
    _name_reps(labels, fields)
    return fields


def _name_reps(labels: dict[Path, list[Label]], fields: dict[Path, dict[str, str]]) -> None:
    """Where sheets or folders share a weekday, like "Ana Mon" and "Bia Mon", the rest names the rep."""
    dated = [path for path in labels if "weekday" in fields[path]]
    rests = {path: [label.rest for label in labels[path] if label.rest] for path in labels}
    common = set.intersection(*(set(rests[path]) for path in dated)) if dated else set()
    reps = {
        path: " ".join(rest for rest in rests[path] if rest not in common and not role_of(rest))
        for path in labels
    }
    reps_by_day = defaultdict(set)
    for path in dated:
        reps_by_day[fields[path]["weekday"], fields[path].get("week")].add(reps[path])
    if any(len(names - {""}) > 1 for names in reps_by_day.values()):
        for path, rep in reps.items():
            if rep and any(rep in names for names in reps_by_day.values()):
                fields[path]["rep"] = rep
