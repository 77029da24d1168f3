"""Parsing the last visit, priority, pin and demand. An unreadable cell only causes a warning."""

import re
from collections.abc import Callable, Collection

from geo.messages import Message
from geo.sheets.columns.headers import keywords_of
from geo.sheets.records import Entry, Table, Warnings
from geo.sheets.values.cells import LONGEST_VALUE, fold, number, short, words
from geo.sheets.values.dates import ZERO_TIMES, is_placeholder, read_dates
from geo.sheets.values.flags import yes_or_no

Normalizer = Callable[[Collection[str], str], dict[str, str]]
"""Takes a column's cells and its header, and maps each readable cell to its canonical text."""

_CLASSES = "ABCDEFGH"
_LEVELS = (
    r"(?:muito |muy |very )(?:alt[oa]|high)|altissim[oa]|highest|maxim[oa]|urgente?|critic[oa]l?|vip|top"
    r"|diamante|diamond|platin(?:a|o|um)",
    r"alt[oa]|high|ouro|oro|gold",
    r"medi[oa]|medium|med|normal|regular|standard|prata|plata|silver",
    r"baix[oa]|baj[oa]|low|bron[zc]e",
    r"(?:muito |muy |very )(?:baix[oa]|baj[oa]|low)|lowest|minim[oa]",
)
_INITIALS = {"c": "critical", "h": "high", "a": "alta", "m": "medium", "l": "low", "b": "baixa"}
_CLASS_WORD = r"\b(?:classe?|clase|curva|prioridade?|priority|tier|cliente|p(?=\d))"
# `keywords_of` reads `e` and `y` as the axes `east` and `y`, but in a cell they mean "and".
_PIN_KEYWORDS = {"day", "weekday", "rep", "pinned", "and", "east", "y"}
_AMOUNT = re.compile(r"(.*?) ?(?:kgs?|cxs?|caixas?|cajas?|boxes|un|und|l|m3|pallets?|paletes?)?\.?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def normalize_dates(texts: Collection[str], header: str) -> dict[str, str]:
    """Map each date to year-month-day, and each placeholder, such as `31.12.9999`, to an empty string."""
    placeholders = set(filter(is_placeholder, texts))
    dates, _ = read_dates(set(texts) - placeholders)
    if not dates and keywords_of(header) & {"date", "time"} == {"time"}:
        placeholders -= ZERO_TIMES  # Under `Hora da última visita`, 00:00 is a time of day.
    return dict.fromkeys(placeholders, "") | {text: day.isoformat() for text, day in dates.items()}


def normalize_priorities(texts: Collection[str], header: str) -> dict[str, str]:
    """Map each priority to a letter from `A`. High is `A`, unless the column also has a level above it."""
    plain = {text: " ".join(words(re.sub(_CLASS_WORD, "", fold(text[:LONGEST_VALUE])))) for text in texts}
    initials = {word for word in plain.values() if len(word) == 1}
    if initials & {"m", "l"} and initials <= _INITIALS.keys():
        plain = {text: _INITIALS.get(word, word) for text, word in plain.items()}
    levels = {
        text: level
        for text, word in plain.items()
        for level, names in enumerate(_LEVELS)
        if re.fullmatch(rf"(?:\w )?(?:{names})", word)
    }
    top = min([1, *levels.values()])
    letters = {text: _CLASSES[level - top] for text, level in levels.items()}
    # Only 1 to 8 are ranks. On a scale such as 0 to 100, the highest number may be the top priority.
    is_rank = all(1 <= value <= len(_CLASSES) for text in texts if (value := number(text)))
    for text, word in plain.items():
        if re.fullmatch(r"[a-h]|aa+", word):
            letters[text] = word[0].upper()
        elif is_rank and re.fullmatch(r"0?[1-8](?: 0+)?", word):
            letters[text] = _CLASSES[int(word.split()[0]) - 1]
    return letters


def normalize_pins(texts: Collection[str], header: str) -> dict[str, str]:
    """Map each cell to `day`, `rep`, `yes`, or empty for no. Under `Dia fixo`, a yes pins only the day."""
    pins = {}
    for text in texts:
        if yes_or_no(text) is False or fold(text) in ("livre", "libre", "free"):
            pins[text] = ""
        elif fold(text) in ("ambos", "both"):
            pins[text] = "yes"
        elif yes_or_no(text) or keywords_of(text) == {"pinned"}:
            pins[text] = _pin_named(header)
        elif keywords_of(text) and keywords_of(text) <= _PIN_KEYWORDS:
            pins[text] = _pin_named(text)
    return pins


def _pin_named(text: str) -> str:
    is_day, is_rep = bool(keywords_of(text) & {"day", "weekday"}), "rep" in keywords_of(text)
    return "yes" if is_day == is_rep else "day" if is_day else "rep"


def normalize_demands(texts: Collection[str], header: str) -> dict[str, str]:
    """Map each demand to a plain number. `1.250` is 1250 if the column also has a cell like `12,5`."""
    amounts = {text: _without_unit(text) for text in texts}
    decimal_marks = _decimal_marks(amounts.values())
    demands = {}
    for text, amount in amounts.items():
        grouped = _MAY_BE_THOUSANDS.fullmatch(amount)
        is_thousands = grouped and decimal_marks and grouped[1] not in decimal_marks
        value = number(re.sub(r"[.,]", "", amount) if is_thousands else amount)
        if value is not None and value >= 0:
            demands[text] = f"{value:.15g}"
    return demands


def _without_unit(text: str) -> str:
    match = _AMOUNT.fullmatch(fold(text[:LONGEST_VALUE]))
    return match[1] if match else text


def _decimal_marks(amounts: Collection[str]) -> set[str]:
    """Return the separators (`.` or `,`) that some number uses unambiguously as its decimal point."""
    sure = (amount for amount in amounts if not _MAY_BE_THOUSANDS.fullmatch(amount))
    decimal = re.compile(r"(?:\d*|.*\d[.,]\d{3})([.,])\d+")
    return {match[1] for amount in sure if (match := decimal.fullmatch(amount))}


_NORMALIZERS: dict[str, tuple[Normalizer, Callable[[str], Message]]] = {
    "last_visit": (
        normalize_dates,
        lambda text: Message('last visit "{text}" was not read; write a date, such as 2026-03-02', text=text),
    ),
    "priority": (
        normalize_priorities,
        lambda text: Message(
            'priority "{text}" was not read; write A to H, 1 to 8, or high, medium or low', text=text
        ),
    ),
    "pinned": (
        normalize_pins,
        lambda text: Message('pinned "{text}" was not read; write day, rep, yes or no', text=text),
    ),
    "demand": (
        normalize_demands,
        lambda text: Message('demand "{text}" was not read; write a number, 0 or more', text=text),
    ),
}
CYCLE_FIELDS = tuple(_NORMALIZERS)


def read_cycle_fields(table: Table, entries: list[Entry], warnings: Warnings) -> list[str]:
    """Normalize these fields' cells, keeping what was typed in `extra`. Return the placeholder dates."""
    placeholders = []
    for name, (normalize, unread) in _NORMALIZERS.items():
        if not (header := table.header_of(name)):
            continue
        texts = {entry.value(name) for entry in entries} - {""}
        normalized = normalize(texts, header)
        warnings.add(*_ambiguities(table, name, texts, normalized))
        is_unchanged = all(normalized.get(text) == text for text in texts)
        is_copy = fold(header) == name and is_unchanged and texts != {"0"}
        for entry in entries:
            typed = entry.value(name)
            entry.cells[name] = normalized.get(typed, "")
            if is_copy:
                entry.extra.pop(header, None)
            if typed and typed not in normalized:
                warnings.add_for(entry, unread(short(typed)))
            elif typed and name == "last_visit" and not normalized[typed] and not entry.inactive:
                placeholders.append(typed)
    return placeholders


def warn_of_placeholders(placeholders: list[str], warnings: Warnings) -> None:
    """Add one warning for the placeholder dates of all the file's sheets."""
    if placeholders:
        text = Message(
            'placeholder dates such as "{text}" were read as an empty last visit; rows like this: {count}',
            text=short(min(placeholders, key=ZERO_TIMES.__contains__)),
            count=len(placeholders),
        )
        warnings.add(text)


def _ambiguities(table: Table, name: str, texts: set[str], normalized: dict[str, str]) -> list[Message]:
    """Return a warning where the whole column could be read in another way."""
    if name == "last_visit" and read_dates({text for text in texts if not is_placeholder(text)})[1]:
        text = min(text for text, day in normalized.items() if day[5:7] != day[8:])
        return [
            Message(
                'dates such as "{text}" were read as {date}; write year-month-day to be sure',
                text=short(text),
                date=normalized[text],
            )
        ]
    if name == "demand" and table.grid.delimited:
        amounts = {_without_unit(text): text for text in normalized}
        grouped = sorted(filter(_MAY_BE_THOUSANDS.fullmatch, amounts))
        if grouped and any(map(str.isdigit, amounts.keys() - {"0"})) and not _decimal_marks(amounts):
            return [
                Message(
                    'demands such as "{text}" were read as {number}; write thousands without a separator',
                    text=short(amounts[grouped[0]]),
                    number=normalized[amounts[grouped[0]]],
                )
            ]
    return []
