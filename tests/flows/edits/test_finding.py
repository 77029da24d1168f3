import json
import shutil
from pathlib import Path

import pytest

from flows.cli.schedule import deployed
from flows.inputs import sheet
from flows.inputs.sheet import find_edits, read_edited
from flows.settings import load_settings, with_saved
from geo.errors import InputError
from tests.command import clients, latest_plan, roteiro, write_sheet
from tests.flows.edits.making import pin_of, settings_for, store, team

STORED = Path(__file__).with_name("format-1")


def test_stored_edits_are_honoured_and_mentioned_once(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    ended = roteiro("run", "clients.csv", "--no-track", "--solvers", "exact", cwd=tmp_path)
    mention = "(roteiro-edits/clients/edits.json). Settings: service_min, start_time."
    assert " ".join((ended.stdout + ended.stderr).split()).count(mention) == 1
    assert (tmp_path / "outputs/latest/index.html").read_text("utf-8").count(mention) == 1
    (route,) = (one for one in latest_plan(tmp_path / "outputs")["routes"] if "1" in one["best"]["stops"])
    assert (route["rep"], route["weekday"]) == ("Bia", "thursday")
    assert route["best"]["timetable"]["depart"].startswith("07:30")
    assert json.loads(roteiro("check", "clients.csv", "--json", cwd=tmp_path).stdout)["edits"]["pins"] == 1


@pytest.mark.parametrize("count", [20, 900])
def test_a_list_is_known_by_its_clients(count):
    rows = clients(count)
    store(rows)
    write_sheet(Path("renamed.csv"), [*clients(3, seed=1, prefix="new"), *reversed(rows[2:])])
    write_sheet(Path("few.csv"), rows[: count // 5])
    assert find_edits(settings_for("renamed.csv")) == Path("roteiro-edits/list")
    assert find_edits(settings_for("renamed.csv", edits="none")) is None
    assert find_edits(settings_for("few.csv")) is None
    write_sheet(Path("clients.csv"), rows[: count // 5])
    assert find_edits(settings_for()) == Path("roteiro-edits/list")
    write_sheet(Path("clients.csv"), clients(count, lat=-23.5))
    assert find_edits(settings_for()) is None
    assert "they are for other clients" in read_edited(settings_for()).sheet.warnings[-1]


def test_a_sheet_is_read_once_among_many_lists(monkeypatch):
    for n in range(4):
        rows = clients(9, seed=n, prefix=f"{n}-", lat=-20 - n)
        store(rows, f"{n}.csv", str(n), settings={"column": {"name": "name"}, "rebalance": bool(n % 2)})
    reads, read_sheet = [], sheet.read_sheet
    monkeypatch.setattr(sheet, "read_sheet", lambda *given: reads.append(given) or read_sheet(*given))
    assert read_edited(settings_for("2.csv")).used.file == "roteiro-edits/2/edits.json"
    assert read_edited(settings_for(write_sheet(Path("new.csv"), clients(9, seed=7)))).used is None
    assert len(reads) == 2


def test_pins_follow_their_clients_and_not_their_ids():
    rows = team()
    store(rows, pins=(pin_of(rows, "0-0-1", "tuesday"), pin_of(rows, "0-0-2", "tuesday")))
    rows[2] |= {"name": "Another shop", "lat": -25.3}
    rows[1] |= {"id": "77"}
    write_sheet(Path("clients.csv"), rows[::-1])
    edited = read_edited(settings_for())
    assert list(edited.pins) == ["id:77"]
    assert "Shop 0-0-2 is pinned, but is not among" in edited.sheet.warnings[-1]


def test_damaged_edits_stop_their_own_list_only():
    store(team())
    file = Path("roteiro-edits/list/edits.json")
    file.write_bytes(file.read_bytes()[:80])
    with pytest.raises(InputError, match=r"edits\.json.*--edits none"):
        read_edited(settings_for())
    other = read_edited(settings_for(write_sheet(Path("other.csv"), clients(3))))
    assert "another file's edits are not used" in other.sheet.warnings[-1]


def test_saved_settings_that_no_longer_suit_the_file_are_named():
    store(team(), settings={"column": {"lat": "Y"}})
    with pytest.raises(InputError, match=r"edits\.json were in use"):
        read_edited(settings_for())


@pytest.mark.parametrize(
    ("stored", "saved", "flags", "expected"),
    [
        ("max_stops = 5\nseed = 2", {"max_stops": 6}, {}, {"max_stops": 6, "seed": 2}),
        ("max_stops = 5", {"max_stops": None}, {}, {"max_stops": None}),
        ("", {"max_stops": 6}, {"max_stops": 7}, {"max_stops": 7, "saved_keys": ()}),
        ("", {"vehicles": 2}, {"max_vehicles": 3}, {"vehicles": 1, "max_vehicles": 3, "saved_keys": ()}),
        ("max_vehicles = 3", {"vehicles": 2}, {}, {"vehicles": 2, "max_vehicles": None}),
        ("territories = true\nreps = 4", {"territories": False}, {}, {"reps": None, "rebalance": False}),
        ("territories = true", {"territories": False}, {"reps": 3}, {"reps": 3, "territories": True}),
        ("", {"territories": True, "reps": 2}, {"rebalance": False}, {"territories": False, "reps": None}),
        ('column = {lat = "Y"}', {"column": {"lon": "X"}}, {}, {"column": {"lat": "Y", "lon": "X"}}),
    ],
)
def test_the_higher_layer_wins(stored, saved, flags, expected):
    Path("roteiro.toml").write_text(stored)
    settings = with_saved(with_saved(load_settings(None, flags), {"capacity": 9}), saved)
    assert {key: getattr(settings, key) for key in expected} == expected
    assert settings.capacity is None


@pytest.mark.parametrize("saved", [{"out": "elsewhere"}, {"max_stops": 0}, {"reps": 2}])
def test_bad_saved_settings_are_refused(saved):
    with pytest.raises(InputError, match=next(iter(saved)).replace("_", "-")):
        with_saved(load_settings(), saved)


def test_the_folder_is_beside_the_settings_file():
    Path("team").mkdir()
    Path("team/a.toml").write_text("")
    Path("team/b.toml").write_text('edits = "mine"')
    assert load_settings("team/a.toml").edits_dir == Path("team/roteiro-edits")
    assert load_settings("team/b.toml").edits_dir == Path("team/mine")


@pytest.mark.parametrize("has_settings_file", [False, True])
def test_a_deployment_finds_later_edits_from_any_folder(tmp_path, monkeypatch, has_settings_file):
    if has_settings_file:
        Path("roteiro.toml").write_text("")
    arguments = json.loads(json.dumps(deployed(None, {"clients": "clients.csv"})))
    store(team(), settings={"max_stops": 7})
    monkeypatch.chdir(tmp_path.parent)
    settings = load_settings(arguments["config"], arguments["settings"] | {"clients": arguments["clients"]})
    assert read_edited(settings).settings.max_stops == 7
