import os
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from flows.execution.workers import Workers
from geo.errors import TransientError
from tests.command import sales_force, wait_for
from tests.paths import ROOT


def test_processes_give_the_same_plan_as_one_thread(plan_of):
    rows, options = sales_force(reps=5, stops=17), {"solvers": "exact,grasp", "no_cache": True}
    alone, together = plan_of(rows, **options), plan_of(rows, workers=2, **options)
    assert [(r.key, r.best, [x.stops for x in r.results]) for r in together.routes] == [
        (r.key, r.best, [x.stops for x in r.results]) for r in alone.routes
    ]


def test_a_dead_process_is_a_passing_fault_and_is_replaced():
    workers = Workers(1, processes=True)
    try:
        with pytest.raises(TransientError, match="died"):
            workers.run(os._exit, 1)
        assert workers.run(os.getpid) != os.getpid()
    finally:
        workers.close()


def test_workers_end_with_a_killed_parent_whatever_getppid_says(tmp_path):
    # As on Windows, where the number stays that of the dead parent.
    (tmp_path / "sitecustomize.py").write_text("import os; first = os.getppid(); os.getppid = lambda: first")
    script = (
        "import os, time; from flows.execution.workers import Workers\n"
        "workers = Workers(1, processes=True); print(workers.run(os.getpid), flush=True); time.sleep(300)"
    )
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    with subprocess.Popen(
        [sys.executable, "-c", script], env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

        def has_ended():
            with suppress(psutil.NoSuchProcess):
                return worker.status() == psutil.STATUS_ZOMBIE
            return True

        wait_for(has_ended, "the worker to end", seconds=60)
