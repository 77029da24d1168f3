"""Text for users that can be translated after it was written."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self


class Message(str):
    """An English sentence that remembers its template and values.

    The template is a literal with `str.format` fields. Users' text goes in the values, never in the template.
    What follows ` ## ` is a remark for translators and is not shown. It lets one English text have two
    translations, as in `"Open ## a shop"` and `"Open ## a file"`.

    >>> Message("row {row}: {field} is empty", row=17, field=Message("latitude"))
    'row 17: latitude is empty'
    """

    template: str
    values: dict[str, object]

    def __new__(cls, template: str, /, **values: object) -> Self:
        message = super().__new__(cls, wording(template, {}).format(**values))
        message.template = template
        message.values = values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, self.template, **self.values), ()


def wording(template: str, catalogue: Mapping[str, str]) -> str:
    """Return the template's translation, or else its English, with the fields still to be filled."""
    return catalogue.get(template) or template.partition(" ## ")[0]


def translate(text: str, catalogue: Mapping[str, str]) -> str:
    """Return `text` in the catalogue's language. Plain strings and unknown templates stay as they are."""
    if not isinstance(text, Message):
        return text
    values = {
        name: translate(value, catalogue) if isinstance(value, Message) else value
        for name, value in text.values.items()
    }
    return wording(text.template, catalogue).format(**values)


def joined(parts: Iterable[str], separator: str) -> Message:
    """Return several texts as one, in which each message can still be translated."""
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in values), **values)


def first_few(names: Sequence[str], most: int) -> str:
    """Return up to `most` names, and an ellipsis for any others."""
    return ", ".join(names[:most]) + (", …" if names[most:] else "")


def text_of(error: Exception) -> str:
    """Return an error's text. Where it was raised with a message, that can still be translated."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], str) else str(error)


def for_json(text: object) -> object:
    """Serialize a message as its template and values. `from_json` is the inverse."""
    if not isinstance(text, Message):
        return text
    return {"template": text.template, "values": {name: for_json(one) for name, one in text.values.items()}}


def from_json(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    return Message(stored["template"], **{name: from_json(one) for name, one in stored["values"].items()})
