"""Step 2: plan."""

from fastapi import APIRouter

from flows.ui import tasks
from flows.ui.screens.shell import Change, Json, Language, TheDesk, state

router = APIRouter(prefix="/api")


@router.post("/plan")
def plan(change: Change, desk: TheDesk, lang: Language) -> Json:
    with desk.changing(change.revision):
        saved = desk.open_list
        desk.start("plan", tasks.plan, desk.settings(), saved.edits, saved.folder, desk.basis())
    return state(desk, lang)
