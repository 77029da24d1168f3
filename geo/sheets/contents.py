"""Whether the cells of a column look like a field."""

import re
from collections.abc import Callable
from functools import partial

from geo.sheets.cells import fold, is_blank, number, parses
from geo.sheets.coordinates import is_link, read_angle, split_pair
from geo.sheets.dates import read_date, read_dates, span_days
from geo.sheets.headers import ideas, unit_min
from geo.sheets.hours import holds_range, parse_hours, parse_minutes
from geo.sheets.records import Table
from geo.sheets.roles import role_of
from geo.sheets.weekdays import parse_weekdays, parse_weeks

_SAMPLE_CELLS = 200
_LONGEST_CYCLE_DAYS = 100
_MOST_VEHICLES = 50
_NO_IDS = frozenset(("postal", "cep", "zip", "ibge", "pais", "area", "rep", "route"))


def filled(table: Table, column: int) -> list[str]:
    """Return the cells of a column that hold something, without repeats of the header."""
    header = table.headers[column]
    return [cell for cells in table.body if (cell := cells[column]) != header and not is_blank(cell)]


def share(test: Callable[[str], object], cells: list[str]) -> float:
    """Return the share of the cells that pass a test, from a sample spread over them."""
    sample = cells[:: len(cells) // _SAMPLE_CELLS + 1]
    return sum(bool(test(cell)) for cell in sample) / len(sample) if sample else 0.0


def distinct_share(cells: list[str]) -> float:
    """Return the number of different cells as a share of all."""
    return len(set(cells)) / len(cells) if cells else 0.0


def has_letters(text: str) -> bool:
    """Tell whether the text has a word in it."""
    return bool(re.search(r"[^\W\d_]{2}", text))


def is_code(text: str) -> bool:
    """Tell whether the text could be a client's code."""
    return len(text) <= 40 and " " not in text and (any(map(str.isdigit, text)) or text.isupper())


def is_degrees(text: str) -> bool:
    """Tell whether the text is an angle as precise as a place needs."""
    angle = read_angle(text)
    return bool(angle and abs(angle.value) <= 180 and re.search(r"[.,]\d{3}|\d\D+\d\d?\D+\d\d?", text))


def is_rough_degrees(text: str) -> bool:
    """Tell whether the text is an angle with few decimals, or a negative one that has lost its point."""
    return is_degrees(text) or bool(re.fullmatch(r"-?\d{1,3}[.,]\d\d?|-\d(?:\.?\d){5,11}", text))


def _is_coordinate(text: str) -> bool:
    angle = read_angle(text)
    return bool(angle and (angle.axis or angle.value % 1 or abs(angle.value) >= 10_000))


def is_position(text: str) -> bool:
    """Tell whether the text is a position, a shape, or a link to a map."""
    if is_link(text):
        return bool(split_pair(text) or re.search(r"maps|waze", text))
    pair = split_pair(text)
    if pair and (pair.labelled or (_is_coordinate(pair.lat) and _is_coordinate(pair.lon))):
        return True
    return bool(re.match(r"(?i)(?:multi)?(?:polygon|point)\b", text))


def is_day_name(text: str) -> bool:
    """Tell whether the text names weekdays in words."""
    return parses(parse_weekdays, text) and not fold(text).startswith(("diari", "daily", "tod", "all", "any"))


def _is_weekday(text: str) -> bool:
    return bool(
        parses(partial(parse_weekdays, numbers="iso"), text) or read_date(text) or read_date(text, False)
    )


def read_order(text: str) -> float | None:
    """Return a place in a route, such as `3`, `3.5` or `3º`, or None."""
    value = number(text)
    return number(re.sub(r"^#|(?:[ao°]|st|nd|rd|th)$", "", fold(text[:20]))) if value is None else value


def read_vehicle(text: str) -> int | None:
    """Return a vehicle's number, or None for a plate or a model."""
    value = number(text)
    return int(value) if value and value.is_integer() and 0 < value <= _MOST_VEHICLES else None


def _weekday_fit(header: str, cells: list[str], tentative: bool) -> float:
    if "date" not in ideas(header):
        return share(is_day_name if tentative else _is_weekday, cells)
    # Dates that span years are when the clients signed up.
    dates, _ = read_dates(set(cells))
    return 0.0 if tentative and span_days(dates) > _LONGEST_CYCLE_DAYS else share(dates.get, cells)


def _text_fit(header: str, cells: list[str], tentative: bool) -> float:
    if share(is_position, cells) >= 0.5:
        return 0.0
    if tentative:
        return min(share(has_letters, cells), distinct_share(cells) + 0.3)
    # Numbers under `Cliente` are codes.
    return 1.0 if "name" in ideas(header) else share(lambda text: any(map(str.isalpha, text)), cells)


def _hours_fit(header: str, cells: list[str]) -> float:
    # A lone time under `Horário` could be anything; under `Abre` it is the opening.
    names_an_end = ideas(header) & {"opens", "closes", "start", "end", "date"}
    return share(partial(parses, parse_hours) if names_an_end else holds_range, cells)


_CELL_TESTS: dict[str, Callable[[str], object]] = {
    "week": partial(parses, parse_weeks),
    "order": lambda text: read_order(text) is not None,
    "position": is_position,
    "allowed_days": partial(parses, partial(parse_weekdays, numbers="iso")),
}


def fit(name: str, header: str, cells: list[str], tentative: bool) -> float:
    """Return how far a column's cells bear out that it holds a field, from 0 to 1."""
    match name:
        case "id" if tentative:
            return min(share(is_code, cells), distinct_share(cells)) * (not ideas(header) & _NO_IDS)
        case "name" | "address":
            return _text_fit(header, cells, tentative)
        case "type":
            return float(any(map(role_of, set(cells))))
        case "rep":
            # Every client has its own legal representative.
            return float(len(cells) < 12 or distinct_share(cells) < 0.8) * (
                share(has_letters, cells) if tentative else 1
            )
        case "vehicle":
            return float(all(map(read_vehicle, set(cells))))
        case "service_min":
            return share(partial(parses, partial(parse_minutes, unit_min=unit_min(header))), cells)
        case "weekday":
            return _weekday_fit(header, cells, tentative)
        case "lat" | "lon":
            return share(
                _is_coordinate if tentative else lambda text: read_angle(text) or split_pair(text), cells
            )
        case "opens" | "closes" | "opens2" | "closes2":
            return _hours_fit(header, cells)
    return share(_CELL_TESTS.get(name, bool), cells)
