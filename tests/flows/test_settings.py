import json
import re
from pathlib import Path

import pytest

from flows.settings import Settings, load_settings, portable
from flows.settings.solver_choice import chosen_effort
from geo.errors import InputError
from geo.position import Position
from tests.paths import ROOT


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_flags_win_over_the_file_which_wins_over_the_defaults():
    Path("roteiro.toml").write_text('seed = 4\ntime-limit = 2\n[column]\nlat = "Y"\nlon = "X"\n')
    settings = load_settings(None, {"seed": "7", "time_limit": None, "column": ["lon=East"]})
    assert (settings.seed, settings.time_limit, settings.lang) == (7, 2, "en")
    assert settings.column == {"lat": "Y", "lon": "East"}


def test_the_file_takes_tomls_own_types_and_paths_from_its_folder():
    Path("team").mkdir()
    Path("team/week.toml").write_text(
        'depot = [-25.4, -49.2]\nstart_time = 07:30:00\nsolvers = ["exact", "tabu"]\n'
        'cycle_start = 2026-01-05\nlunch = "11h30-13h"\nworking_days = "mon-wed"\nout = "runs"\nstreets = "http://localhost:5000"\n',
        encoding="utf-8-sig",
    )
    settings = load_settings("team/week.toml")
    assert settings.depot == Position(lat=-25.4, lon=-49.2)
    assert (settings.start_time, settings.lunch) == (27000, (41400, 46800))
    assert settings.working_days == ("monday", "tuesday", "wednesday")
    assert (settings.out, settings.streets) == (Path("team/runs"), "http://localhost:5000")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"time_limit": "0"}, "--time-limit: it should be greater than 0"),
        ({"time_limit": "nan"}, "--time-limit: .*finite"),
        ({"seed": "x"}, '--seed: .*not "x"'),
        ({"lang": "fr"}, "--lang: it should be 'en' or 'pt'"),
        ({"depot": "nowhere"}, "--depot: "),
        ({"column": ["lat"]}, "--column: .*FIELD=HEADER"),
        ({"end_time": "07:00"}, "--end-time must come after"),
        ({"lunch": "14:00-12:00"}, "--lunch: .*range of times"),
        ({"tiles": "javascript:alert(1)"}, "--tiles: "),
        ({"dask": "tcp://127.0.0.1:1", "no_track": True}, "cannot go with --no-track"),
        ({"solvers": "exactt"}, "--solvers: .*exact"),
        ({"parameters": {"annealing": {"heat": 3}}}, r"\[parameters.annealing\]: .*heat"),
    ],
)
def test_a_bad_flag_is_named(flags, message):
    with pytest.raises(InputError, match=message):
        chosen_effort(load_settings(None, flags))


@pytest.mark.parametrize(
    ("text", "message"),
    [("sead = 1", "roteiro.toml: sead: .*did you mean seed"), ("seed = ", "not valid TOML.*end of document")],
)
def test_a_bad_file_is_named(text, message):
    Path("roteiro.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings()


def test_a_deployment_means_the_same_from_any_folder(tmp_path):
    Path("roteiro.toml").write_text("seed = 3")
    arguments = json.loads(json.dumps(portable(None, {"clients": Path("a.csv"), "streets": "b.osm"})))
    assert arguments["clients"] == str(tmp_path / "a.csv")
    assert arguments["config"] == str(tmp_path / "roteiro.toml")
    assert arguments["settings"] == {"streets": str(tmp_path / "b.osm")}


def test_the_manual_lists_every_setting():
    listed = set(re.findall(r"^\| `(\w+)`", (ROOT / "docs" / "settings.md").read_text("utf-8"), re.MULTILINE))
    assert set(Settings.model_fields) <= listed
