"""`--keep`."""

import errno
import re
import shutil
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import pytest

from flows.publish import history
from flows.publish.archive.store import RunStore, new_run_id
from tests.command import DEPOT, clients, latest_plan
from tests.flows.publish.archive.test_store import contents, leftovers, out, plan, small_run  # noqa: F401


@pytest.fixture
def add(plan, out):  # noqa: F811
    def publish(keep=None, list_id="north"):
        fresh = replace(plan, about=replace(plan.about, run_id=new_run_id(datetime.now()), list_id=list_id))
        return RunStore(out, keep, publish.said.append).add(fresh, partial(small_run, fresh))

    publish.said = []
    return publish


@pytest.fixture
def listed(monkeypatch):
    """What the list of past runs was last made from."""
    shown, render = [], history.render

    def spy(runs, lang):
        shown[:] = runs
        return render(runs, lang)

    monkeypatch.setattr(history, "render", spy)
    return shown


def runs_beside(run):
    return RunStore(run.parent).runs()


def test_the_newest_runs_of_the_list_stay_and_the_trend_keeps_the_others(add, listed):
    other, first, second, third = add(list_id="south"), add(), add(), add()
    figures = listed[1]
    (first / ".DS_Store").write_text("Finder was here")
    newest = add(keep=2)
    assert runs_beside(newest) == [other, third, newest]
    assert (first.exists(), second.exists(), leftovers(newest.parent)) == (False, False, [])
    assert latest_plan(newest.parent)["about"]["run_id"] == newest.name
    assert add.said == ["Old runs deleted by --keep: 2"]
    add()
    assert [run.deleted for run in listed] == [False, True, True, False, False, False]
    assert listed[1] == replace(figures, deleted=True)


def overwrite_in_place(run):
    (run / "maps" / "last.html").write_text("THE END")


@pytest.mark.parametrize(
    "change",
    [
        lambda run: (run / "maps" / "notes.txt").write_text("mine"),
        lambda run: (run / "empty").mkdir(),
        lambda run: (run / "maps" / "last.html").unlink(),
        lambda run: (run / ".checksums.json").write_text("[]"),
        overwrite_in_place,
    ],
)
def test_a_run_that_someone_changed_stays_whole(add, listed, change):
    old = add()
    change(old)
    before = contents(old)
    add(keep=1)
    assert contents(old) == before
    assert [run.deleted for run in listed] == [False, False]
    assert re.fullmatch("Old runs that --keep leaves.*: 1", add.said[0])


def test_runs_of_release_1_0_and_the_users_copies_stay(add):
    old = add()
    (release,) = (Path(__file__).parent / "format-1").glob("2*")
    theirs = [
        shutil.copytree(old, old.with_name("20200101-000000-000000")),
        shutil.copytree(release, old.with_name("20200102-000000-000000")),
    ]
    newest = add(keep=1)
    assert runs_beside(newest) == [*theirs, newest]
    assert add.said[-1].endswith(": 2")


def test_a_run_that_cannot_be_moved_fails_nothing_and_goes_next_time(add, listed, monkeypatch):
    old, rename = add(), Path.rename

    def in_use(path, target):
        if path == old:
            raise PermissionError(errno.EACCES, "a file in it is open")
        return rename(path, target)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "rename", in_use)
        add(keep=1)
        add()
    assert (old.exists(), listed[0].deleted) == (True, False)
    newest = add(keep=1)
    assert runs_beside(newest) == [newest]


def test_the_setting_leaves_one_run_which_the_next_compares_with(plan_of, tmp_path):
    plans = [plan_of([DEPOT, *clients(count)], keep=1) for count in (4, 5, 6)]
    assert [run.name for run in RunStore(tmp_path / "outputs").runs()] == [plans[-1].about.run_id]
    assert [change.id for change in plans[-1].changes.added] == ["c6"]
    page = (tmp_path / "outputs" / "index.html").read_text("utf-8")
    assert set(re.findall(r'href="([\d-]+)/', page)) == {plans[-1].about.run_id}
    assert page.count("clients.csv") >= 3


def test_a_run_whose_workbook_is_the_sheet_stays(plan_of, tmp_path):
    first = tmp_path / "outputs" / plan_of([DEPOT, *clients(4)]).about.run_id
    again = [plan_of(first / "visits.xlsx", keep=1) for _ in range(2)]
    assert [run.name for run in runs_beside(first)] == [first.name, again[-1].about.run_id]
    assert again[-1].about.list_id == first.name
