"""Step 3: the board. Its process is called without the session's lock, so no other request waits for it."""

from dataclasses import replace
from typing import Literal

from fastapi import APIRouter, Response

from flows.ui import board_version, tasks
from flows.ui.fields import Json
from flows.ui.screens.shell import ChangeRequest, Language, SessionArg, state
from flows.ui.session import PageSession
from geo.errors import InputError
from geo.messages import Message

router = APIRouter(prefix="/api/board")


class ClientRequest(ChangeRequest):
    client: str


class MoveRequest(ClientRequest):
    origin: str | None = None
    """The weekday that the client leaves, if it has several."""
    rep: str | None
    weekday: str | None
    route: str | None = None


@router.get("")
def week(session: SessionArg, lang: Language, rep: int = 0, week: int = 0) -> Response:
    """`rep` and `week` count from 0, in the order of the board's own lists."""
    return _view_reply(session, "week", lang, rep, week)


@router.get("/clients")
def clients(session: SessionArg) -> Response:
    return _view_reply(session, "clients")


@router.get("/client")
def client(session: SessionArg, lang: Language, client: str) -> Response:
    return _view_reply(session, "client", lang, client)


@router.get("/offers")
def offers(
    session: SessionArg, lang: Language, client: str, rep: int, origin: str = "", skip: int = 0
) -> Response:
    return _view_reply(session, "offers", lang, client, origin or None, rep, skip)


@router.post("/move")
def move(change: MoveRequest, session: SessionArg, lang: Language) -> Json:
    make_change(session, "move", change, change.origin, change.rep, change.weekday, change.route)
    return state(session, lang)


@router.post("/pin")
def pin(change: ClientRequest, session: SessionArg, lang: Language) -> Json:
    make_change(session, "pin", change)
    return state(session, lang)


@router.post("/unpin")
def unpin(change: ClientRequest, session: SessionArg, lang: Language) -> Json:
    make_change(session, "unpin", change)
    return state(session, lang)


def _view_reply(session: PageSession, view: tasks.View, *arguments: object) -> Response:
    with session.locked():
        address = board_version.address_of(session)
    return Response(
        session.board_process.call(tasks.show, address, view, *arguments), media_type="application/json"
    )


def make_change(
    session: PageSession, kind: Literal["move", "pin", "unpin"], change: ClientRequest, *to: str | None
) -> None:
    """Make a change in the board's process, and commit it by saving the new version.

    If that is not saved, the next task asks for the old version, which undoes the change.
    """
    with session.changing(change.revision):
        if session.job and (session.job.kind, session.job.status) == ("plan", "running"):
            raise InputError(Message("a new plan is being made; wait for it, or cancel it"))
        address = board_version.address_of(session)
    head, pins = session.board_process.call(tasks.change, address, kind, change.client, *to)
    version = replace(address.version, head=head, pins=board_version.digest_of_pins(pins))
    with session.changing(change.revision):
        session.save_step(kind, [*version.deltas, *session.open_list.history.deltas_to("pins", pins)])
