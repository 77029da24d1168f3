"""Step 2: plan. A new plan is a step like any other, so undoing it brings back the board as it was."""

import uuid

from fastapi import APIRouter

from flows.ui import tasks
from flows.ui.boards import Mark, digest_of_pins
from flows.ui.jobs import Job
from flows.ui.saved import BOARDS
from flows.ui.screens.shell import ChangeRequest, Json, Language, TheDesk, state

router = APIRouter(prefix="/api")


@router.post("/plan")
def plan(change: ChangeRequest, desk: TheDesk, lang: Language) -> Json:
    desk.sheet_view()  # It notes the list's clients, by which later runs find the pins.
    with desk.changing(change.revision):
        saved = desk.open_list
        pins = digest_of_pins(saved.history.part("pins"))
        mark = Mark(plan=uuid.uuid4().hex, head="", basis=desk.basis(), pins=pins)

        def finish(job: Job) -> None:
            with desk.turn():
                if job.status == "running":
                    desk.change("plan", mark.deltas)
                    saved.drop_unused_boards()
                    job.status = "done"

        folder = saved.folder / BOARDS / mark.plan
        desk.start("plan", tasks.plan, desk.settings(), saved.edits, folder, finish=finish)
        desk.board_keeper.start()
    return state(desk, lang)
