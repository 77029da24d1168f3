"""Parsing coordinates as people type them: one angle, or a whole position in one cell."""

import re
import unicodedata
from typing import Literal, NamedTuple
from urllib.parse import unquote_plus

from geo.errors import InputError
from geo.messages import Message
from geo.position import Position
from geo.sheets.values.cells import DASHES, LONGEST_VALUE, fold, number, short

Axis = Literal["lat", "lon"]
LIMIT: dict[Axis, int] = {"lat": 90, "lon": 180}

_HEMISPHERES: dict[str, tuple[Axis, int]] = {
    **dict.fromkeys(("n", "north", "norte"), ("lat", 1)),
    **dict.fromkeys(("s", "south", "sul", "sur"), ("lat", -1)),
    **dict.fromkeys(("e", "l", "east", "leste", "este"), ("lon", 1)),
    **dict.fromkeys(("w", "o", "west", "oeste"), ("lon", -1)),
}
_MARKS = str.maketrans(
    dict.fromkeys("º˚ᵒ⁰∘*^", "°") | dict.fromkeys("’‘′´`ʼʹ", "'") | dict.fromkeys("”“″¨ʺ", '"')
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[a-z]+)?[ .:]*(?P<sign>[-+])?\ ?
    (?P<degrees>{_NUMBER})
    (?:(?:\ ?[°:]\ ?|[ -])(?P<minutes>{_NUMBER})
       (?:(?:\ ?[':]\ ?|[ -])(?P<seconds>{_NUMBER})\ ?["']?|\ ?'?)
     |\ ?°?)
    \ ?(?P<after>[a-z]+)?\.?""",
    re.VERBOSE | re.ASCII,
)
_POINT = re.compile(
    r"(?:srid=\d+;)?(?:multi)?point ?z?m? ?\(+ ?([^ ()]+?),? ([^ ()]+)(?: [^ (),]+){0,2} ?\)+"
)
_LINK_NUMBER = r"([-+]?\d{1,3}(?:\.\d+)?)"
# Patterns for the map's marker come first, since `@` gives only the centre of the view.
_LINKS = tuple(
    re.compile(pattern.replace("#", _LINK_NUMBER))
    for pattern in (
        r".*!3d#!4d#",
        r"[?&](?:q|query|destination|daddr|to)=(?:loc:|ll\.)? ?#, *#",
        r"[?&]mlat=#&mlon=#",
        r"/(?:place|search|dir/?)/#, *#(?:/@|/?$|/?\?|/data)",
        r"^geo:#,#",
        r"[?&](?:ll|center|coordinate)=#, *#",
        r"/@#,#",
        r"map=\d+/#/#",
    )
)
_LABEL = re.compile(r"\b(?:(lat)(?:itude?)?|lon(?:g|gitude?)?|lng)\b ?[:=]? ?")
# From the surest separator to the least sure, since a comma may be decimal and a space may precede minutes.
_SEPARATORS = tuple(map(re.compile, (r" ?[;|/] ?", r" ?, ", r" ", r",", r"(?<=[ns])(?=\d)|(?<=\d)(?=-)")))


class Angle(NamedTuple):
    """Degrees, not yet checked against any range, with the axis that a letter such as S or W gave."""

    value: float
    axis: Axis | None = None


class Pair(NamedTuple):
    """The two halves of a cell that holds a whole position."""

    lat: str
    lon: str
    labelled: bool
    """Whether the notation says which half is which. If not, the first is taken for the latitude."""


def hemisphere(word: str) -> tuple[Axis, int] | None:
    """Return the axis and sign that a lower-case word such as `s` or `oeste` stands for."""
    return _HEMISPHERES.get(word)


def _plain(text: str) -> str:
    """Return the text with its degree, minute, second and minus signs normalized."""
    text = fold(unicodedata.normalize("NFC", text).translate(_MARKS).translate(DASHES)).replace("''", '"')
    text = re.sub(r"(?<=\d) ?(?:deg|graus|[dgo])(?= ?\d)", "°", text)
    return re.sub(r"(?<=\d)m(?:in)? ?([\d.,]+)(?:s(?:e[cg])?)?", r"""'\1" """, text).strip().lstrip("'")


def read_angle(text: str) -> Angle | None:
    """Return decimal degrees, or degrees, minutes and seconds; None if the text is neither."""
    if len(text) > LONGEST_VALUE:
        return None
    if (value := number(text)) is not None:
        return Angle(value)
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", _plain(text))
    # Google Earth writes UTM as `673200.00 m E`.
    if (value := number(re.sub(r"(?<=\d) ?m ?[ens]$", "", text))) is not None:
        return Angle(value)
    match = _ANGLE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return None
    parts = [part.replace(",", ".") for part in match.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    if not (letter := match["before"] or match["after"]):
        return Angle(-value if match["sign"] == "-" else value)
    side = hemisphere(letter)
    if side is None or (match["sign"] == "-" and side[1] > 0):
        return None
    return Angle(value * side[1], side[0])


def is_link(text: str) -> bool:
    """Tell whether the text is a web or `geo:` address."""
    return bool(
        re.search(r"^geo:|https?://|^www\.|\.(?:com|gl|org)(?:\.\w\w)?/", text[:LONGEST_VALUE].lower())
    )


def split_pair(text: str) -> Pair | None:
    """Return the halves of `lat, lon`, of a WKT point or of a map link; None if invalid or ambiguous."""
    if is_link(text):
        link = unquote_plus(text[:4000]).lower()
        found = next((match for pattern in _LINKS if (match := pattern.search(link))), None)
        if found:
            return Pair(found[1], found[2], labelled=True)
        place = re.search(r"(?:/place/|[?&]q=)([^/&]*°[^/&]*)", link)
        return split_pair(place[1]) if place else None
    if len(text) > LONGEST_VALUE or read_angle(text):
        return None
    text = _plain(text)
    if point := _POINT.fullmatch(text):
        return Pair(point[2], point[1], labelled=True)
    label = _LABEL.search(text)
    text = _LABEL.sub("", text).strip("()[]{}<> ")
    for separator in _SEPARATORS:
        cuts = [(text[: cut.start()], text[cut.end() :]) for cut in separator.finditer(text)]
        halves = [(first, second) for first, second in cuts if read_angle(first) and read_angle(second)]
        if len(halves) == 1:
            first, second = halves[0]
            return Pair(second, first, True) if label and not label[1] else Pair(first, second, bool(label))
    return None


def in_order(lat: Angle, lon: Angle) -> tuple[float, float] | None:
    """Return (lat, lon), ordered by any N/S/E/W letters, or None if both letters name the same axis."""
    if lat.axis and lat.axis == lon.axis:
        return None
    return (lon.value, lat.value) if lat.axis == "lon" or lon.axis == "lat" else (lat.value, lon.value)


def not_a_position(text: str) -> Message:
    """Say why a cell gave no position."""
    if is_link(text):
        return Message(
            'the link "{text}" holds no coordinates; open it, and copy the full address or the coordinates',
            text=short(text),
        )
    return Message(
        '"{text}" is not a position; write latitude and longitude, as in -25.43,-49.27', text=short(text)
    )


def parse_position(text: str) -> Position:
    """Read a position such as `-25.43,-49.27`, `25°25'48"S 49°16'12"W`, a WKT point or a map link."""
    pair = split_pair(text.strip())
    lat, lon = (read_angle(pair.lat), read_angle(pair.lon)) if pair else (None, None)
    degrees = in_order(lat, lon) if lat and lon else None
    if degrees is None:
        raise InputError(not_a_position(text))
    if abs(degrees[0]) > LIMIT["lat"] or abs(degrees[1]) > LIMIT["lon"]:
        raise InputError(
            Message(
                '"{text}" is out of range; latitude comes first, up to 90, then longitude, up to 180',
                text=short(text),
            )
        )
    return Position(lat=degrees[0], lon=degrees[1])
