import errno
import json
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import pytest

from flows.publish.archive.store import RunStore, new_run_id
from geo.errors import InputError, TransientError
from tests.command import DEPOT, clients, latest_plan
from tests.flows.publish.runs import write_run


@pytest.fixture
def plan(plan_of):
    return plan_of([DEPOT, *clients(4)], out="elsewhere")


@pytest.fixture(params=["links", "copies"])
def out(request, tmp_path, monkeypatch):
    def forbidden(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "copies":
        monkeypatch.setattr(Path, "symlink_to", forbidden)
    return tmp_path / "out"


def add(plan, out, write=write_run):
    fresh = replace(plan, about=replace(plan.about, run_id=new_run_id(datetime.now())))
    return RunStore(out).add(fresh, partial(write, fresh))


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.resolve().rglob("*") if p.is_file()}


def leftovers(out):
    return [path for path in (out / ".roteiro").iterdir() if path.is_dir()]


def test_latest_follows_the_newest_run_and_the_index_lists_all(plan, out):
    first, second = add(plan, out), add(plan, out)
    assert contents((out / "latest").resolve()) == contents(second) != contents(first)
    assert {path.name for path in out.iterdir()} == {
        first.name,
        second.name,
        "latest",
        "index.html",
        ".roteiro",
    }
    assert all(f"{run.name}/index.html" in (out / "index.html").read_text("utf-8") for run in (first, second))


def test_the_users_own_files_are_never_lost(plan, out):
    own = ["index.html", "latest/notes.txt", ".partial/a", ".roteiro/mine/b", "20260101-000000-000000/c"]
    for name in own:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(f"mine: {name}")
    add(plan, out)
    (out / "latest" / "visits.xlsx").write_text("mine: edited")
    newest = add(plan, out)
    kept = {data.decode() for data in contents(out).values() if data.startswith(b"mine")}
    assert kept == {f"mine: {name}" for name in [*own, "edited"]}
    assert latest_plan(out)["about"]["run_id"] == newest.name


def test_runs_at_once_all_arrive_whole(plan, out):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: add(plan, out), range(4)))
    assert len({frozenset(contents(run)) for run in runs}) == 1
    assert contents((out / "latest").resolve()) == contents(max(runs))
    assert all(run.name in (out / "index.html").read_text("utf-8") for run in runs)


def add_and_die(plan, out, at_event):
    """Publish, and be killed just before the given change to the file system."""
    seen = 0

    def count(event, _):
        nonlocal seen
        if event in ("os.rename", "os.mkdir", "os.symlink", "os.remove", "os.rmdir", "ctypes.dlopen"):
            seen += 1
            if seen == at_event:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    add(plan, out, small_run)


def small_run(plan, folder):
    (folder / "maps").mkdir()
    (folder / "plan.json").write_text(json.dumps({"about": {"run_id": plan.about.run_id}}))
    (folder / "maps" / "last.html").write_text("the end")


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_before_any_step_leaves_latest_whole_and_is_cleared_later(plan, out):
    first = add(plan, out, small_run)
    before = contents(first)
    for at_event in range(1, 200):
        child = multiprocessing.get_context("fork").Process(target=add_and_die, args=(plan, out, at_event))
        child.start()
        child.join()
        assert contents(first) == before
        assert contents((out / "latest").resolve()) == contents(out / latest_plan(out)["about"]["run_id"])
        assert all(set(contents(run)) == set(before) for run in out.glob("2*"))
        if child.exitcode == 0:
            break
        assert child.exitcode == -signal.SIGKILL
        add(plan, out, small_run)
        assert leftovers(out) == []
    assert 8 < at_event < 199


def test_a_full_disk_changes_nothing(plan, out):
    def write_to_a_full_disk(plan, folder):
        write_run(plan, folder)
        Path("/dev/full").write_text("x")

    if not Path("/dev/full").exists():
        pytest.skip("no /dev/full")
    add(plan, out)
    before = contents(out)
    with pytest.raises(TransientError, match="the disk is full"):
        add(plan, out, write_to_a_full_disk)
    assert contents(out) == before
    assert leftovers(out) == []


@pytest.mark.skipif(os.name != "posix", reason="needs ulimit")
def test_the_command_explains_a_disk_that_refuses_a_file(plan, tmp_path):
    before = contents(tmp_path / "elsewhere")
    command = (
        'ulimit -f 100; exec "$0" run clients.csv --no-track --solvers nearest-neighbour --out elsewhere'
    )
    roteiro = Path(sys.executable).with_name("roteiro")
    done = subprocess.run(["sh", "-c", command, roteiro], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "Earlier runs are untouched" in done.stderr
    assert contents(tmp_path / "elsewhere") == before


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is not a folder"):
        RunStore(tmp_path / "file" / "out").check()
