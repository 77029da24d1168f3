"""Why a visit is left out. Code compares a reason, and never the sentence that explains it."""

from typing import Literal

from geo.messages import Message

Reason = Literal["unreachable", "no-room", "max-stops", "capacity", "no-allowed-day", "max-moves", "off-map"]
"""The solvers give the first six. plan.json and the page's files store them, so none may be renamed."""

LACK_OF_ROOM: tuple[Reason, ...] = ("no-room", "max-stops", "capacity")
REASON_TEXTS: dict[Reason, Message] = {
    "unreachable": Message(
        "cannot be served within its opening hours and the working day, even alone; "
        "see --start-time, --end-time and --lunch"
    ),
    "no-room": Message(
        "does not fit in with the others' opening hours and the working day; "
        "see --end-time, --lunch and --ignore-hours"
    ),
    "max-stops": Message("does not fit within --max-stops"),
    "capacity": Message("does not fit within --capacity"),
    "no-allowed-day": Message("has no allowed day left among the working days; see --working-days"),
    "max-moves": Message("would have to change day, and --max-moves is used up"),
    "off-map": Message("is off the street map"),
}
