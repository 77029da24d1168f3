"""Step 1: bring a sheet, see how it is read, and correct its positions."""

from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from uuid import UUID

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from flows.memory.edits import store
from flows.publish.words import words
from flows.settings.sample import sample_week
from flows.ui.fields import plainly, problem, settings_named
from flows.ui.history import Delta
from flows.ui.saved import position_key
from flows.ui.screens.shell import ChangeRequest, Json, Language, TheDesk, state
from flows.ui.uploads import refuse_if_large
from geo.errors import InputError
from geo.messages import Message
from geo.sheets import parse_position
from geo.sheets.options import Correction

router = APIRouter(prefix="/api")


class Drop(ChangeRequest):
    drop: UUID
    same_list: bool = False


class Named(ChangeRequest):
    id: str


class Placing(ChangeRequest):
    """A row as `Correction` knows it, and its right position in any form that a sheet may hold."""

    id: str
    name: str
    address: str
    was: str
    position: str


@router.put("/uploads/{drop}")
async def upload(drop: UUID, name: str, request: Request, desk: TheDesk) -> Json:
    refuse_if_large(int(request.headers.get("content-length", 0)))
    await desk.uploads.receive(drop, name, request.stream())
    return {}


@router.post("/open/drop")
def open_drop(change: Drop, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        desk.bring(desk.uploads.main_file(change.drop), copy=True, same_list=change.same_list)
    return state(desk, lang)


@router.post("/open/sample")
def open_sample(change: ChangeRequest, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        desk.bring(sample_week())
    return state(desk, lang)


@router.post("/open/earlier")
def open_earlier(change: Named, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        folders = {folder.name: folder for folder in desk.lists()}
        if change.id not in folders:
            raise InputError(Message("that list is no longer there"))
        desk.reopen(folders[change.id])
        desk.leave_if_another_list()
    return state(desk, lang)


@router.get("/lists")
def lists(desk: TheDesk, lang: Language) -> list[Json]:
    def changed(folder: Path) -> str:
        moment = datetime.fromtimestamp((folder / store.NAME).lstat().st_mtime)
        return words(lang).date(moment.isoformat(), "moment")

    return [
        {"id": folder.name, "file": _source(folder), "changed": changed(folder)} for folder in desk.lists()
    ]


def _source(folder: Path) -> str:
    try:
        return store.load(folder).source
    except InputError:
        return folder.name


@router.get("/sheet")
def sheet(desk: TheDesk, lang: Language) -> JSONResponse:
    t, view = words(lang), desk.sheet_view()
    positions = desk.open_list.history.part("positions")
    # FastAPI's own encoder would take a second over a large sheet.
    return JSONResponse(
        {
            "refusal": problem(view.refusal, t) if view.refusal else None,
            "settings_named": settings_named(" ".join([*view.warnings, *dict(view.left_out).values()])),
            "sheets": view.sheets,
            "columns": list(map(asdict, view.columns)),
            "rows": view.rows,
            "left_out": [(index, plainly(text, t)) for index, text in view.left_out],
            "doubts": [(index, plainly(text, t)) for index, text in view.doubts],
            "warnings": [plainly(text, t) for text in view.warnings],
            "corrections": [correction | {"key": key} for key, correction in positions.items()],
            "clients": view.clients,
            "inactive": view.inactive,
        }
    )


@router.post("/positions")
def place(change: Placing, desk: TheDesk, lang: Language) -> Json:
    if not (change.id or change.name or change.address or change.was):
        raise InputError(
            Message("this row has no code, name or address to know it by; give it one in the sheet")
        )
    spot = parse_position(change.position)
    correction = Correction(
        id=change.id, name=change.name, address=change.address, was=change.was, lat=spot.lat, lon=spot.lon
    )
    with desk.changing(change.revision):
        desk.change("position", [Delta("positions", position_key(correction), asdict(correction))])
    return state(desk, lang)
