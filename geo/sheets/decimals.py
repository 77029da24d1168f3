"""Putting back a decimal point that a spreadsheet dropped: `-25481109` was -25.481109."""

from statistics import median_low

from geo.messages import Message
from geo.position import Position
from geo.sheets.coordinates import LIMIT, Axis
from geo.sheets.records import Entry, Warnings

Span = tuple[float, float]

_NEARBY_DEG = 1.5
_AXES: tuple[Axis, ...] = ("lat", "lon")


def _is_lost(value: float) -> bool:
    return value.is_integer() and 1000 <= abs(value) < 1e20


def _readings(value: float, axis: Axis, span: Span) -> list[float]:
    """Return every value in the span that moving the decimal point to the left gives."""
    moved = (
        float(f"{value!r}e-{places}") if abs(value) < 1e16 else value / 10**places for places in range(1, 23)
    )
    return [
        reading for reading in moved if 0.01 <= abs(reading) <= LIMIT[axis] and span[0] <= reading <= span[1]
    ]


def _around(values: list[float]) -> Span:
    """Return the span of the values, less any wild ones, and a little beyond."""
    ordered = sorted(values)
    wild = len(ordered) // 10
    return ordered[wild] - _NEARBY_DEG, ordered[-1 - wild] + _NEARBY_DEG


def _with_equal_decimals(entry: Entry, axis: Axis) -> float:
    """Return the reading with the fewest decimals that puts both of a row's numbers in range."""
    places = 1
    while any(_is_lost(getattr(entry, a)) and abs(getattr(entry, a)) > LIMIT[a] * 10**places for a in _AXES):
        places += 1
    return float(getattr(entry, axis) / 10**places)


def sound_span(entries: list[Entry], axis: Axis) -> Span | None:
    """Return where the well-formed values of an axis lie."""
    sound = [value for entry in entries if abs(value := getattr(entry, axis)) <= LIMIT[axis] and value % 1]
    return _around(sound) if sound else None


def likely_value(value: float, axis: Axis, span: Span | None) -> float | None:
    """Return the one value near the others that an out-of-range number gives with its point moved."""
    readings = _readings(value, axis, span or (-LIMIT[axis], LIMIT[axis]))
    return readings[0] if len(readings) == 1 or (readings and span is None and value % 1) else None


def restore_points(entries: list[Entry], depot: Position | None, warnings: Warnings) -> None:
    """Repair the numbers that have lost their point, where only one reading lies among the others."""
    repairs = [repair for axis in _AXES for repair in _repairs(entries, axis, depot)]
    if not repairs:
        return
    entry, axis, value = repairs[0]
    text = Message(
        "its decimal point was lost, so {typed} was read as {value}; numbers repaired like this: {count}",
        typed=f"{getattr(entry, axis):.0f}",
        value=value,
        count=len(repairs),
    )
    warnings.add_for(entry, text)
    for entry, axis, value in repairs:
        setattr(entry, axis, value)


def _repairs(entries: list[Entry], axis: Axis, depot: Position | None) -> list[tuple[Entry, Axis, float]]:
    lost = [entry for entry in entries if _is_lost(getattr(entry, axis))]
    if not lost:
        return []
    sound = sound_span(entries, axis)
    is_habit = len(lost) * 2 > len(entries)
    spans = [sound] if sound else []
    if depot:
        spans.append(_around([getattr(depot, axis)]))
    if is_habit:
        even = [_with_equal_decimals(entry, axis) for entry in lost]
        spans.append(_around([median_low(even)]))
    best: list[tuple[Entry, Axis, float]] = []
    for span in spans:
        fits = ((entry, _readings(getattr(entry, axis), axis, span)) for entry in lost)
        repairs = [(entry, axis, readings[0]) for entry, readings in fits if len(readings) == 1]
        if len(repairs) >= 0.9 * len(lost):
            return repairs
        best = best or repairs
    # Places all over a country have no neighbourhood to go by. Longitudes of one length, or zeros at the
    # end, show that no digit was dropped, so that every number has the same decimals.
    lengths = {len(f"{abs(entry.lon):.0f}") for entry in lost}
    if is_habit and (len(lengths) == 1 or any(getattr(entry, axis) % 10 == 0 for entry in lost)):
        return [(entry, axis, value) for entry, value in zip(lost, even, strict=True)]
    return best if sound else []
