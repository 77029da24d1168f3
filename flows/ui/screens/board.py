"""Step 3: the plan's totals and routes."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from flows.ui import plan_view
from flows.ui.screens.shell import Language, TheDesk
from geo.errors import InputError
from geo.messages import Message

router = APIRouter(prefix="/api")


@router.get("/board")
def board(desk: TheDesk, lang: Language) -> JSONResponse:
    with desk.turn():
        plan = plan_view.load(desk.open_list.folder)
    if plan is None:
        raise InputError(Message("There is no plan yet."))
    return JSONResponse(
        {
            "weeks": list(map(vars, plan.weeks)),
            "routes": list(map(vars, plan.routes)),
            "left_out": plan.left_out.get(lang, []),
            "warnings": plan.warnings.get(lang, []),
        }
    )
