"""All that is saved for a list, and taking any one thing back."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from fastapi import APIRouter

from flows.publish.words import Words, words
from flows.settings import with_saved
from flows.ui import boards, tasks
from flows.ui.desk import Desk
from flows.ui.fields import COLUMNS, LABELS
from flows.ui.history import Delta
from flows.ui.screens.board import ClientChange, make_change
from flows.ui.screens.shell import ChangeRequest, Json, Language, TheDesk, state
from geo.errors import InputError

router = APIRouter(prefix="/api/edits")


class Removal(ChangeRequest):
    part: Literal["settings", "positions", "pins"]
    key: str


@router.get("")
def saved_edits(desk: TheDesk, lang: Language) -> list[Json]:
    with desk.turn():
        t, part = words(lang), desk.open_list.history.part
    return [
        *(_setting(key, value, t) for key, value in part("settings").items()),
        *(
            one | {"part": name, "key": key}
            for name in ("positions", "pins")
            for key, one in part(name).items()
        ),
    ]


def _setting(key: str, value: object, t: Words) -> Json:
    if isinstance(value, dict):
        chosen = ((t.text(COLUMNS.get(name) or name), header) for name, header in value.items())
        value = [f"{label}: {header or t('Not used')}" for label, header in chosen]
    return {"part": "settings", "key": key, "name": t.text(LABELS[key]), "value": value}


@router.post("/remove")
def remove(change: Removal, desk: TheDesk, lang: Language) -> Json:
    if change.part == "pins":
        _remove_pin(desk, change)
    else:
        with desk.changing(change.revision):
            saved = desk.open_list
            history = saved.history.after("removal", [Delta(change.part, change.key, remove=True)])
            if _go_together(desk, saved.history.part("settings")):
                with_saved(desk.base, history.part("settings"))
            saved.save(history)
    return state(desk, lang)


def _go_together(desk: Desk, settings: Json) -> bool:
    """Settings that do not, after an edit by hand, may have to be removed one by one."""
    with suppress(InputError):
        return bool(with_saved(desk.base, settings))
    return False


def _remove_pin(desk: Desk, change: Removal) -> None:
    """The board stays open where it can do without the pin. Else it needs a new plan."""
    deltas = [Delta("pins", change.key, remove=True)]
    with suppress(InputError):
        with desk.changing(change.revision):
            place, pins = boards.place_of(desk), desk.open_list.history.part("pins")
        if client := desk.board_keeper.call(tasks.pinned_by, place, change.key):
            make_change(desk, "unpin", ClientChange(revision=change.revision, client=client))
            return
        others = {key: pin for key, pin in pins.items() if key != change.key}
        deltas += replace(place.mark, pins=boards.digest_of_pins(others)).deltas
    with desk.changing(change.revision):
        desk.change("removal", deltas)
