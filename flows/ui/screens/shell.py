"""What all screens share: the state, settings, undo and redo, and cancelling a job."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, ConfigDict

from flows.model.edits import SAVED_SETTINGS
from flows.publish.words import Words, words
from flows.settings import Settings, with_saved
from flows.ui import boards
from flows.ui.desk import Desk
from flows.ui.fields import as_typed, plainly, problem
from flows.ui.history import Delta
from flows.ui.jobs import Job
from flows.ui.sheet_view import without_path
from geo.errors import InputError
from geo.messages import Message, text_of

router = APIRouter(prefix="/api")

Json = dict[str, Any]


def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


def language_of(request: Request) -> Literal["en", "pt"]:
    asked = request.query_params.get("lang")
    return "pt" if asked == "pt" else "en" if asked == "en" else _desk(request).base.lang


TheDesk = Annotated[Desk, Depends(_desk)]
Language = Annotated[Literal["en", "pt"], Depends(language_of)]


class ChangeRequest(BaseModel):
    """The body of every request that changes anything."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    revision: str


class SettingsChange(ChangeRequest):
    values: dict[str, str | bool | dict[str, str]]
    """An empty text clears a setting."""


def state_of(desk: Desk, lang: str) -> Json:
    """Return all that the shell shows. It is the reply to every change, and is asked for every second."""
    t = words(lang)
    state: Json = {
        "revision": desk.revision,
        "notices": [{"id": key, "text": plainly(text, t)} for key, text in desk.notices],
        "job": desk.job and _job(desk.job, t),
        "list": None,
    }
    if not (saved := desk.saved):
        return state
    try:
        settings, basis, fault = desk.settings(), desk.basis(), ""
    except InputError as error:
        settings, basis, fault = desk.base, "", plainly(text_of(error), t)
    history, mark = saved.history, boards.mark_of(saved.history)
    return state | {
        "list": {"id": saved.folder.name, "file": saved.sheet.name if saved.sheet else saved.edits.source},
        "fault": fault,
        "can_mend": bool(saved.damage),
        "undo": history.done[-1].kind if history.done else None,
        "redo": history.undone[-1].kind if history.undone else None,
        "settings": as_typed(settings),
        "plan": mark and {"id": mark.plan, "head": mark.head, "is_current": mark.fits(basis, history)},
        "pins": len(saved.edits.pins),
        "edits": len(saved.edits.settings) + len(saved.edits.positions) + len(saved.edits.pins),
    }


def _job(job: Job, t: Words) -> Json:
    status, (text, done, total) = job.status, job.progress
    return {
        "id": job.id,
        "kind": job.kind,
        "revision": job.revision,
        "status": status,
        "text": plainly(text, t),
        "done": done,
        "total": total,
        "answer": job.answer,
        "error": problem(without_path(job.error), t) if status == "failed" else None,
    }


@router.get("/state")
def state(desk: TheDesk, lang: Language) -> Json:
    with desk.turn():
        return state_of(desk, lang)


@router.post("/settings")
def change_settings(change: SettingsChange, desk: TheDesk, lang: Language) -> Json:
    if unknown := sorted(change.values.keys() - SAVED_SETTINGS):
        raise InputError(Message("{key} cannot be set from the page", key=unknown[0]))
    with desk.changing(change.revision):
        saved = desk.open_list
        deltas = [_delta(key, value, desk.base) for key, value in change.values.items()]
        history = saved.history.after("depot" if "depot" in change.values else "settings", deltas)
        with_saved(desk.base, history.part("settings"))
        saved.save(history)
    return state(desk, lang)


def _delta(key: str, value: object, base: Settings) -> Delta:
    """A cleared setting is saved only where it has to take back the settings file's."""
    if value not in ("", False, {}):
        return Delta("settings", key, value)
    is_default = getattr(base, key) == Settings.model_fields[key].default
    return Delta("settings", key, None, remove=is_default or value == {})


@router.post("/undo")
def undo(change: ChangeRequest, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        desk.open_list.save(desk.open_list.history.undo())
    return state(desk, lang)


@router.post("/redo")
def redo(change: ChangeRequest, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        desk.open_list.save(desk.open_list.history.redo())
    return state(desk, lang)


@router.post("/mend")
def mend(change: ChangeRequest, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        desk.open_list.mend()
    return state(desk, lang)


@router.post("/jobs/{job_id}/cancel")
def cancel(job_id: str, desk: TheDesk, lang: Language) -> Json:
    if desk.job and desk.job.id == job_id:
        desk.job.cancel()
    return state(desk, lang)
