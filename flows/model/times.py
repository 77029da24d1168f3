"""Times of day, in seconds from midnight and as text."""

from typing import Annotated

from pydantic import BeforeValidator, PlainSerializer


def clock(seconds: int) -> str:
    """Write seconds from midnight as HH:MM:SS. Hours go on past 24."""
    minutes, second = divmod(seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def hour_and_minute(seconds: int) -> str:
    return clock(seconds)[:-3]


def _seconds(text: object) -> int:
    hours, minutes, seconds = map(int, str(text).split(":"))
    return 3600 * hours + 60 * minutes + seconds


Clock = Annotated[int, BeforeValidator(_seconds), PlainSerializer(clock)]
"""Whole seconds from midnight, which `plan.json` writes as HH:MM:SS."""
