"""Step 3: the board. Its child works outside the desk's turn, so that nothing else waits for a solver."""

from dataclasses import replace
from typing import Literal

from fastapi import APIRouter, Response

from flows.ui import boards, tasks
from flows.ui.desk import Desk
from flows.ui.screens.shell import ChangeRequest, Json, Language, TheDesk, state
from geo.errors import InputError
from geo.messages import Message

router = APIRouter(prefix="/api/board")


class ClientChange(ChangeRequest):
    client: str


class MoveRequest(ClientChange):
    origin: str | None = None
    """The weekday that it leaves, where it has several."""
    rep: str | None
    weekday: str | None
    route: str | None = None


@router.get("")
def week(desk: TheDesk, lang: Language, rep: int = 0, week: int = 0) -> Response:
    """`rep` and `week` count from 0, in the order of the board's own lists."""
    return _shown(desk, "week", lang, rep, week)


@router.get("/clients")
def clients(desk: TheDesk) -> Response:
    return _shown(desk, "clients")


@router.get("/client")
def client(desk: TheDesk, lang: Language, client: str) -> Response:
    return _shown(desk, "client", lang, client)


@router.get("/offers")
def offers(desk: TheDesk, lang: Language, client: str, rep: int, origin: str = "", skip: int = 0) -> Response:
    return _shown(desk, "offers", lang, client, origin or None, rep, skip)


@router.post("/move")
def move(change: MoveRequest, desk: TheDesk, lang: Language) -> Json:
    make_change(desk, "move", change, change.origin, change.rep, change.weekday, change.route)
    return state(desk, lang)


@router.post("/pin")
def pin(change: ClientChange, desk: TheDesk, lang: Language) -> Json:
    make_change(desk, "pin", change)
    return state(desk, lang)


@router.post("/unpin")
def unpin(change: ClientChange, desk: TheDesk, lang: Language) -> Json:
    make_change(desk, "unpin", change)
    return state(desk, lang)


def _shown(desk: Desk, view: tasks.View, *arguments: object) -> Response:
    with desk.turn():
        place = boards.place_of(desk)
    return Response(
        desk.board_keeper.call(tasks.show, place, view, *arguments), media_type="application/json"
    )


def make_change(
    desk: Desk, kind: Literal["move", "pin", "unpin"], change: ClientChange, *to: str | None
) -> None:
    """A change counts only once the mark has moved. Else the child's next task takes it back."""
    with desk.changing(change.revision):
        if desk.job and (desk.job.kind, desk.job.status) == ("plan", "running"):
            raise InputError(Message("a new plan is being made; wait for it, or cancel it"))
        place = boards.place_of(desk)
    head, pins = desk.board_keeper.call(tasks.change, place, kind, change.client, *to)
    mark = replace(place.mark, head=head, pins=boards.digest_of_pins(pins))
    with desk.changing(change.revision):
        desk.change(kind, [*mark.deltas, *desk.open_list.history.deltas_to("pins", pins)])
