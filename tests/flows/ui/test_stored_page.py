"""The page's files as the first release wrote them. `format-1` must keep opening, so never write it anew."""

import json
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from pydantic import create_model

from flows.board import loads
from flows.board.record import Proof
from flows.inputs.digests import digest_of_chosen_settings
from flows.memory.edits import store
from flows.settings import Settings, load_settings
from flows.ui import board_view
from flows.ui.board_store import StoredBoard
from flows.ui.board_version import address_of
from flows.ui.child import ChildProcess
from flows.ui.history import Delta
from flows.ui.proving import BackgroundProver
from flows.ui.saved import SavedList, parts_of
from flows.ui.session import PageSession
from geo.errors import InputError


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format-1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "roteiro-edits" / "clients-csv"


def test_a_stored_board_opens_with_its_moves_and_steps(folder, monkeypatch):
    monkeypatch.setattr(BackgroundProver, "start", lambda *_, **__: None)  # Nothing is left to prove.
    session = PageSession(load_settings(None, {}), folder.parent, ChildProcess("os"))
    session.open_folder(folder)
    with closing(session.open_list) as saved:
        stored = StoredBoard(address_of(session), BackgroundProver())

        def bias_tuesday():
            stored.go_to(address_of(session).version.head)
            (route,) = board_view.week(stored, "en", 1, 0)["days"][1]["routes"]
            return {stop["client"] for stop in route["stops"]}

        assert bias_tuesday() == {"id:1", "id:6"}
        saved.save(saved.history.redo())
        assert [pin.id for pin in store.load(folder).pins] == ["1", "5"]
        saved.save(saved.history.undo().undo())
        assert bias_tuesday() == {"id:6"}
        assert "não cabe" in board_view.week(stored, "pt", 0, 0)["left_out"][0]["reason"]
        assert loads((stored.folder / "proofs.jsonl").read_bytes(), Proof).day.proven
        stored.wait_for_solvers()
    assert not session.notices


def test_a_setting_that_a_later_release_adds_leaves_a_plan_up_to_date():
    later = create_model("Later", __base__=Settings, new_setting=(int, 3))
    digests = (
        kind.model_construct(max_stops=stops) for kind, stops in ((Settings, 3), (later, 3), (later, 4))
    )
    now, after_the_upgrade, changed = map(digest_of_chosen_settings, digests)
    assert now == after_the_upgrade != changed


def test_a_newer_format_is_refused_and_left_alone(folder):
    newer = json.dumps({"format": 2, "document": [], "pins": {}})
    for name in ("edits.json", "page.json"):
        (folder / name).write_text(newer)
    with pytest.raises(InputError, match="newer Roteiro"):
        store.load(folder)
    with pytest.raises(InputError, match="newer Roteiro"):
        SavedList(folder, "clients.csv", print)
    assert (folder / "page.json").read_text() == newer


def test_edits_saved_by_notepad_open_and_impossible_positions_do_not(folder):
    text = (folder / "edits.json").read_text(encoding="utf-8")
    (folder / "edits.json").write_text(text, encoding="utf-8-sig")
    assert store.load(folder).positions[0].lat == -25.45
    for wrong in ("-254.5", "NaN"):
        (folder / "edits.json").write_text(text.replace("-25.45", wrong, 1), encoding="utf-8")
        with pytest.raises(InputError, match="is not a position"):
            store.load(folder)


def test_pins_of_two_clients_who_had_the_same_id_are_both_kept(folder):
    with closing(SavedList(folder, "clients.csv", print)) as saved:
        (gone,) = saved.edits.pins
        both = gone, replace(gone, name="Another shop", lat=-23.5)
        pins = parts_of(replace(saved.edits, pins=both))["pins"]
        saved.save(saved.history.after("pin", [Delta("pins", key, pin) for key, pin in pins.items()]))
    assert store.load(folder).pins == both
