"""Putting back a decimal point that a spreadsheet dropped: `-25481109` was -25.481109."""

import math
import re
from collections import Counter
from functools import cached_property
from statistics import median_low

from geo.errors import InputError
from geo.messages import Message
from geo.position import Position
from geo.sheets.positions.coordinates import LIMIT, Axis
from geo.sheets.positions.land import in_open_ocean, is_inhabited, is_polar
from geo.sheets.records import Entry, Warnings

Span = tuple[float, float]

_SAME_TOWN_DEG = 0.2
_NEARBY_DEG = 1.5
_CONTINENT_DEG = 25
_AXES: tuple[Axis, ...] = ("lat", "lon")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*", re.ASCII)
# A number of 14 digits or more was written as precisely as a float allows, and has no set number of decimals.
_FULL_PRECISION = 1e13
_ROWS_THAT_SHOW_A_SHAPE = 8
# Length over width of the area that the rows cover.
_COMPACT, _STRIP = 2.5, 6


def _lacks_point(value: float) -> bool:
    return value.is_integer() and 1000 <= abs(value) < 1e20


def _candidates(value: float, axis: Axis, span: Span) -> list[float]:
    """Return every value in the span that moving the decimal point to the left gives."""
    moved = (
        float(f"{value!r}e-{places}") if abs(value) < 1e16 else value / 10**places for places in range(1, 23)
    )
    return [option for option in moved if 0.01 <= abs(option) <= LIMIT[axis] and span[0] <= option <= span[1]]


def _nearest_candidate(value: float, axis: Axis, centre: float) -> float:
    options = _candidates(value, axis, (-LIMIT[axis], LIMIT[axis])) if _lacks_point(value) else []
    return min(options, key=lambda option: abs(option - centre), default=value)


def _around(values: list[float]) -> Span:
    """Return the range of the values, without the lowest and highest tenth, plus a margin."""
    ordered = sorted(values)
    trim = len(ordered) // 10
    return ordered[trim] - _NEARBY_DEG, ordered[-1 - trim] + _NEARBY_DEG


def valid_span(entries: list[Entry], axis: Axis) -> Span | None:
    """Return where the well-formed values of an axis lie."""
    valid = [value for entry in entries if abs(value := getattr(entry, axis)) <= LIMIT[axis] and value % 1]
    return _around(valid) if valid else None


def likely_value(value: float, axis: Axis, span: Span | None) -> float | None:
    """Return the one value near the others that an out-of-range number gives with its point moved."""
    options = _candidates(value, axis, span or (-LIMIT[axis], LIMIT[axis]))
    return options[0] if len(options) == 1 or (options and span is None and value % 1) else None


def restore_points(entries: list[Entry], depot: Position | None, warnings: Warnings) -> None:
    """Repair the numbers that have lost their decimal point, where only one value is plausible.

    Raises InputError if the whole file could be in two parts of the world.
    """
    _undo_thousands(entries)
    lost = {axis: [entry for entry in entries if _lacks_point(getattr(entry, axis))] for axis in _AXES}
    if not any(lost.values()):
        return
    evidence = _Evidence(entries, depot)
    repairs: list[tuple[Entry, float, float]] = []
    # Repair longitudes first: they are seldom ambiguous, and then show which latitudes are on land.
    for axis in reversed(_AXES):
        values = evidence.repairs(lost[axis], axis) if lost[axis] else {}
        repairs[:0] = [(entry, getattr(entry, axis), value) for entry, value in values.items()]
        for entry, value in values.items():
            setattr(entry, axis, value)
    if repairs:
        entry, typed, value = next((repair for repair in repairs if not repair[0].inactive), repairs[0])
        text = Message(
            "its decimal point was lost, so {typed} was read as {value}; numbers repaired like this: {count}",
            typed=f"{typed:.0f}",
            value=value,
            count=len(repairs),
        )
        warnings.add_for(entry, text)


def _undo_thousands(entries: list[Entry]) -> None:
    """Read `-80.631` as -80631 if most rows, such as `-349.012`, use the point as a thousands separator."""

    def is_grouped(entry: Entry, axis: Axis) -> bool:
        return abs(getattr(entry, axis)) > LIMIT["lon"] and bool(_GROUPED.fullmatch(entry.value(axis)))

    damaged = [entry for entry in entries if abs(entry.lat) > LIMIT["lon"] or abs(entry.lon) > LIMIT["lon"]]
    if sum(is_grouped(entry, "lat") or is_grouped(entry, "lon") for entry in damaged) * 2 <= len(entries):
        return
    for axis in _AXES:
        grouped = [entry for entry in entries if _GROUPED.fullmatch(entry.value(axis))]
        # Require a majority, since ordinary coordinates sometimes have exactly three decimals too.
        for entry in grouped if len(grouped) * 2 > len(entries) else ():
            setattr(entry, axis, float(re.sub(r"[.,]", "", entry.value(axis))))


def _decimals_in(entry: Entry) -> list[int]:
    """Return how many decimals each of a row's well-formed numbers has."""
    valid = (axis for axis in _AXES if not _lacks_point(getattr(entry, axis)))
    matches = (re.fullmatch(r"-?\d+[.,](\d+)", entry.value(axis)) for axis in valid)
    return [len(match[1]) for match in matches if match]


class _Evidence:
    """What a file's numbers, before any is repaired, say about where the point belongs."""

    def __init__(self, entries: list[Entry], depot: Position | None) -> None:
        self._entries, self._depot = entries, depot
        self._typed = {entry: (entry.lat, entry.lon) for entry in entries if entry.lat or entry.lon}
        counts = Counter(places for entry in entries for places in _decimals_in(entry))
        usual = max(counts, key=lambda places: (counts[places], places), default=0)
        is_usual = counts[usual] * 2 > counts.total() or counts.total() < _ROWS_THAT_SHOW_A_SHAPE
        self._decimals = usual if is_usual else 0
        """How many decimals most of the well-formed numbers have; 0 where they differ too much to tell."""
        # Trailing zeros, or numbers of equal length, show that all had the same number of decimals.
        lost = [pair[1] for pair in self._typed.values() if _lacks_point(pair[1])]
        keeps_zeros = any(_lacks_point(v) and v % 10 == 0 for pair in self._typed.values() for v in pair)
        self._fixed_decimals = (
            keeps_zeros or (len(counts) == 1 and not lost) or len({len(f"{v:.0f}") for v in lost}) == 1
        )

    def repairs(self, lost: list[Entry], axis: Axis) -> dict[Entry, float]:
        """Return the repaired value of each number that has exactly one plausible repair."""
        valid = valid_span(self._entries, axis)
        spans = [valid] if valid else []
        if self._depot:
            spans.append(_around([getattr(self._depot, axis)]))
        found = [self._within(lost, axis, span) for span in spans]
        if good := next((values for values in found if len(values) >= 0.9 * len(lost)), None):
            return good
        if len(lost) * 2 <= len(self._entries):
            return found[0] if valid else {}
        middle, is_as_guessed = self._centre
        centre = middle[_AXES.index(axis)]
        if len(nearby := self._within(lost, axis, _around([centre]))) >= 0.9 * len(lost):
            # Near the equator several candidates are close, so assume equal decimals on both axes.
            rest = [entry for entry in lost if entry not in nearby and is_as_guessed and self._fixed_decimals]
            guesses = {entry: self._guess(entry)[_AXES.index(axis)] for entry in rest}
            return nearby | {entry: v for entry, v in guesses.items() if abs(v - centre) < _NEARBY_DEG}
        # The places are spread over a country, so accept candidates in a much wider range.
        values = self._within(lost, axis, (centre - _CONTINENT_DEG, centre + _CONTINENT_DEG))
        if axis == "lat" and is_as_guessed and not self._fixed_decimals:
            values |= self._within_decimals(lost)
        for entry in lost if is_as_guessed and self._fixed_decimals else ():
            guess = self._guess(entry)
            if is_inhabited(*guess) or not (entry in values or is_polar(guess[0])):
                values[entry] = guess[_AXES.index(axis)]
        return values

    def _within(self, lost: list[Entry], axis: Axis, span: Span) -> dict[Entry, float]:
        """Return the repair of each number that has only one plausible candidate in the span."""
        values = {}
        for entry in lost:
            typed = getattr(entry, axis)
            options = _candidates(typed, axis, span)
            if len(options) > 1 and axis == "lat" and not _lacks_point(entry.lon):
                options = [lat for lat in options if is_inhabited(lat, entry.lon)]
            knows_decimals = self._fixed_decimals and self._decimals
            if len(options) > 1 and knows_decimals and self._decimals in _decimals_in(entry):
                options = [value for value in options if value == typed / 10**self._decimals] or options
            if len(options) > 1 and span[1] - span[0] < _CONTINENT_DEG:
                # Near the equator, -1.42 and -0.142 are both nearby, but only one is among the others.
                margin = _NEARBY_DEG - _SAME_TOWN_DEG
                options = [value for value in options if span[0] + margin <= value <= span[1] - margin]
            if len(options) == 1:
                values[entry] = options[0]
        return values

    def _within_decimals(self, lost: list[Entry]) -> dict[Entry, float]:
        """Return the latitudes that have one candidate on land with no more decimals than the longitudes."""
        rows = [entry for entry in lost if not _lacks_point(entry.lon)]
        most = max((len(repr(entry.lon).partition(".")[2]) for entry in rows), default=0)
        options = {
            entry: [
                lat for places in range(1, most + 1) if is_inhabited(lat := entry.lat / 10**places, entry.lon)
            ]
            for entry in rows
        }
        # If many rows have no such candidate, the latitudes did have more decimals.
        if sum(not found for found in options.values()) * 10 > len(rows):
            return {}
        return {entry: found[0] for entry, found in options.items() if len(found) == 1}

    def _guess(self, entry: Entry) -> tuple[float, float]:
        """Guess a row's (lat, lon), using the file's usual decimals, or else the fewest that are in range."""
        lat, lon = self._typed[entry]
        places = 1 if _lacks_point(lat) and _lacks_point(lon) else self._decimals or 1
        while any(
            _lacks_point(v) and abs(v) > LIMIT[a] * 10**places for v, a in zip((lat, lon), _AXES, strict=True)
        ):
            places += 1
        return lat / 10**places if _lacks_point(lat) else lat, lon / 10**places if _lacks_point(lon) else lon

    @cached_property
    def _centre(self) -> tuple[tuple[float, float], bool]:
        """The likely centre of the file's positions, and whether it is the median of the `_guess` results."""
        rows = [entry for entry, pair in self._typed.items() if any(map(_lacks_point, pair))]
        lat, lon = (median_low(values) for values in zip(*map(self._guess, rows), strict=True))
        damaged = (sum(_lacks_point(self._typed[entry][axis]) for entry in rows) for axis in (0, 1))
        lat_moves, lon_moves = ((1, 0.1, 0.01, 10) if count * 2 > len(rows) else (1,) for count in damaged)
        places = []
        if is_inhabited(lat, lon):
            if lat_moves == lon_moves:
                places = [(lat / 10**shift, lon / 10**shift) for shift in (0, 1)]
            elif any(self._has_usual_decimals(entry) for entry in rows):
                places = [(lat, lon)]
        every_place = [(lat * a, lon * b) for a in lat_moves for b in lon_moves]
        compact = [p for p in every_place if is_inhabited(*p) and self._elongation(p) < _COMPACT]
        is_precise = median_low(max(map(abs, self._typed[entry])) for entry in rows) >= _FULL_PRECISION
        if is_precise or not places:
            places = compact or places
        elif self._elongation(places[0]) > _STRIP:
            places += compact
        places = places or every_place
        # Also accept a centre with swapped axes, which `locating` swaps back later.
        likely = [
            place
            for place in places
            if is_inhabited(*place)
            or (place == (lat, lon) and in_open_ocean(*place) and is_inhabited(lon, lat))
        ]
        if self._depot and likely:
            depot = self._depot
            likely = [min(likely, key=lambda place: math.dist(place, (depot.lat, depot.lon)))]
        if len(likely) == 1:
            return likely[0], likely[0] == (lat, lon)
        if not likely and not is_polar(lat):
            return (lat, lon), True
        first, second, *_ = (f"{a:.2f}, {b:.2f}" for a, b in likely or [(lat, lon), (lat / 10, lon)])
        raise InputError(
            Message(
                "its positions have lost their decimal point, and could be near {first} or near {second};"
                " say where they are with --depot=LAT,LON",
                first=first,
                second=second,
            )
        )

    def _elongation(self, place: tuple[float, float]) -> float:
        """Return how many times longer than wide the rows' area is, if it is near a place; NaN for few rows.

        A misplaced decimal point stretches a town tenfold along one axis.
        """
        spreads = []
        for index, (axis, centre) in enumerate(zip(_AXES, place, strict=True)):
            typed = {pair[index] for pair in self._typed.values()}
            if len(typed) < _ROWS_THAT_SHOW_A_SHAPE:
                return math.nan
            near = sorted(_nearest_candidate(value, axis, centre) for value in typed)
            spreads.append(near[-1 - len(near) // 10] - near[len(near) // 10])
        return max(spreads) / max(min(spreads), 1e-9)

    def _has_usual_decimals(self, entry: Entry) -> bool:
        pairs = zip(self._typed[entry], self._guess(entry), strict=True)
        return bool(self._decimals) and any(
            _lacks_point(typed) and guess == typed / 10**self._decimals for typed, guess in pairs
        )
