"""Step 2: plan. A new plan is an undo step like any other, so undoing it brings back the old board."""

import uuid

from fastapi import APIRouter

from flows.ui import tasks
from flows.ui.board_version import BoardVersion, digest_of_pins
from flows.ui.fields import Json
from flows.ui.jobs import Job
from flows.ui.saved import BOARDS
from flows.ui.screens.shell import ChangeRequest, Language, SessionArg, state

router = APIRouter(prefix="/api")


@router.post("/plan")
def plan(change: ChangeRequest, session: SessionArg, lang: Language) -> Json:
    session.sheet_view()  # This saves a sample of the clients, by which later runs find the pins.
    with session.changing(change.revision):
        saved = session.open_list
        pins = digest_of_pins(saved.history.part("pins"))
        version = BoardVersion(plan=uuid.uuid4().hex, head="", basis=session.inputs_digest(), pins=pins)

        def finish(job: Job) -> None:
            with session.locked():
                if job.status == "running":
                    session.save_step("plan", version.deltas)
                    saved.drop_unused_boards()
                    job.status = "done"

        folder = saved.folder / BOARDS / version.plan
        session.start_job("plan", tasks.plan, session.settings(), saved.edits, folder, finish=finish)
        session.board_process.start()
    return state(session, lang)
