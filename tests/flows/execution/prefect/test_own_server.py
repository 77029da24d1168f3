"""The servers that Roteiro starts itself: a temporary one for a run, and a full one for the schedule."""

import os
import re
import signal
import sqlite3
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import pytest

from tests.command import DEPOT, clients, latest_plan, roteiro, started, wait_for, write_sheet
from tests.flows.execution.prefect.conftest import Api, free_port

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def query(sql, *values):
    with (
        closing(sqlite3.connect(f"{os.environ['PREFECT_HOME']}/prefect.db", timeout=60)) as database,
        database,
    ):
        return database.execute(sql, values).fetchall()


def test_a_plain_run_is_quiet_and_is_recorded_whole(tmp_path):
    ended = roteiro("run", "--solvers", "exact", "--no-cache", cwd=tmp_path)
    assert ended.status == 0
    assert [line for line in ended.stderr.splitlines() if not line.startswith("Compiling")] == [
        "Starting Prefect's temporary server (--no-track skips it)",
        "Reading sample-week.csv",
        "Solving routes",
        "Writing maps and files",
    ]
    names = {"Read the sheet", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Publish"}
    newest = "(select id from flow_run order by created desc limit 1)"
    assert set(query(f"select name, state_type from task_run where flow_run_id = {newest}")) == {
        (name, "COMPLETED") for name in names
    }


@contextmanager
def serving(tmp_path, *options, stop=signal.SIGTERM):
    port = free_port()
    env = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "TZ": "America/Sao_Paulo"}
    api = Api(f"http://127.0.0.1:{port}/api")
    arguments = ["schedule", "a.csv", "--solvers", "exact", "--port", port, *options]
    with started(*arguments, cwd=tmp_path, env=env) as process:
        wait_for(
            lambda: "Ctrl-C" in (tmp_path / "log").read_text() or process.poll() is not None, "the schedule"
        )
        yield api
        process.send_signal(stop)
        assert process.wait(90) == 0
        assert not api.is_up()
        assert "Traceback" not in (tmp_path / "log").read_text()


def test_the_schedule_fires_restarts_and_catches_up_once(tmp_path):
    rows, out = [DEPOT, *clients(5)], tmp_path / "outputs"
    write_sheet(tmp_path / "a.csv", rows)

    with serving(tmp_path, stop=signal.SIGINT) as api:
        log = (tmp_path / "log").read_text()
        assert len(re.findall(r"Monday \d{4}-\d\d-\d\d 06:00", log)) == 3
        assert "America/Sao_Paulo" in log
        page = httpx.get(
            re.search(r"UI: (\S+)", log)[1], follow_redirects=True, headers={"Accept": "text/html"}
        )
        assert "<html" in page.text
        waiting = wait_for(lambda: len(runs := api.runs(tmp_path)) >= 3 and runs, "scheduled runs", pause=0.5)
        first = datetime.fromisoformat(waiting[0]["expected_start_time"]).astimezone(
            ZoneInfo("America/Sao_Paulo")
        )
        assert (first.weekday(), first.hour) == (0, 6)

    # Three weeks go by with the machine off, and the sheet changes.
    for weeks, run in enumerate(waiting[:3], start=1):
        past = (datetime.now(UTC) - timedelta(weeks=weeks)).strftime("%Y-%m-%d %H:%M:%S.%f")
        times = "expected_start_time = ?, next_scheduled_start_time = ?, idempotency_key = id"
        query(f"update flow_run set {times} where id = ?", past, past, run["id"])
    write_sheet(tmp_path / "a.csv", [*rows, *clients(1, 9, "new")])

    with serving(tmp_path) as api:
        wait_for(lambda: "Completed" in (tmp_path / "log").read_text(), "the run that catches up")
        assert [run["state_name"] for run in api.runs(tmp_path)[:3]] == ["Skipped", "Skipped", "Completed"]
        assert "new1" in latest_plan(out)["routes"][0]["best"]["stops"]

        # A stale run that reaches a runner all the same, as on a work pool, stands down.
        stale = api.runs(tmp_path)[0]
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": stale["expected_start_time"]}}
        api.post(f"flow_runs/{stale['id']}/set_state", state=state, force=True)
        wait_for(lambda: "Skipped: A newer" in (tmp_path / "log").read_text(), "the stale run")
    assert len(list(out.glob("2*"))) == 1

    write_sheet(tmp_path / "a.csv", rows)
    with serving(tmp_path, "--cron", "* * * * *") as api:
        wait_for(lambda: "Completed" in (tmp_path / "log").read_text(), "the schedule to fire")
        (deployment,) = api.post("deployments/filter")
        assert [entry["schedule"]["cron"] for entry in deployment["schedules"]] == ["* * * * *"]
    assert [change["id"] for change in latest_plan(out)["changes"]["removed"]] == ["new1"]
