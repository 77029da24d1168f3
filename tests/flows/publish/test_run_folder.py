import json
import pickle
import re
from dataclasses import replace
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import polyline
import pytest

from flows.publish import jobs, plan_json
from flows.result import Backdrop
from tests.flows.publish.runs import published, with_first_route, write_run


def files(folder):
    return {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}


def test_jobs_survive_pickling_and_run_in_any_order(team, tmp_path):
    for job in reversed(jobs(team.plan)):
        pickle.loads(pickle.dumps(job))(tmp_path)
    reps = [rep.key for week in team.plan.weeks for rep in week.reps]
    per_route = ("maps/{}.html", "sheets/{}.html", "gpx/{}.gpx", "kml/{}.kml")
    assert files(tmp_path) == {
        *("index.html", "plan.json", "results.csv", "routes.geojson", "visits.xlsx"),
        *(name.format(route.key) for route in team.plan.routes for name in per_route),
        *(f"{folder}/{key}.html" for key in reps for folder in ("maps", "reps")),
    }


def test_only_the_whole_run_files_carry_other_reps_clients(team):
    everyone = [route.best.stops[0].encode() for route in team.plan.routes]
    assert sum(all(id_ in pickle.dumps(job) for id_ in everyone) for job in jobs(team.plan)) <= 3


def test_every_link_inside_a_run_leads_to_a_file(sample, team, hostile):
    for page in (page for run in (sample, team, hostile) for page in run.folder.rglob("*.html")):
        text = page.read_text(encoding="utf-8")
        links = re.findall(r'<a [^>]*?href="(?!https:|#)([^"]+)"', text)
        assert links
        assert all(f'id="{anchor}"' in text for anchor in re.findall(r'<a [^>]*?href="#([^"]+)"', text))
        assert [link for link in links if not (page.parent / unquote(unescape(link))).is_file()] == [], page


def test_plan_json_keeps_the_contract_and_reads_back(hours, streets, hostile):
    for run in (hours, streets, hostile):
        assert plan_json.loads((run.folder / "plan.json").read_bytes()) == run.plan
    stored = json.loads(hours.text("plan.json"))
    route = stored["routes"][0]
    assert stored["format"] == 1
    assert {"rep", "week", "weekday", "vehicle", "current", "best", "results"} <= set(route)
    assert {"solver", "stops", "length_m", "lower_bound_m", "proven_optimal", "service_starts"} <= set(
        route["best"]
    )
    assert {"row", "id", "reason"} <= set(stored["skipped"][0])
    with pytest.raises(ValueError, match="Invalid JSON"):
        plan_json.loads(b'{"format": 1, "rou')


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("name", ["visits.xlsx", "index.html"])
def test_a_full_disk_is_an_os_error(streets, tmp_path, name):
    (tmp_path / name).symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space left"):
        write_run(streets.plan, tmp_path)


def test_a_map_of_30_stops_stays_under_500_kb_however_much_street_there_is(sample, tmp_path):
    route, week = sample.plan.routes[-1], sample.plan.weeks[0]
    winding = polyline.encode([(-25.45 + n % 2 / 1000, -49.27 + n / 1000) for n in range(300)], 6)
    steps = range(len(route.places))
    rep = replace(
        week.reps[0], routes=(route.key,), backdrop=Backdrop(main=(winding,) * 20, minor=(winding,) * 200)
    )
    plan = replace(sample.plan, routes=(route,), weeks=(replace(week, reps=(rep,)),))
    run = published(
        with_first_route(plan, lines={f"{a}-{b}": winding for a in steps for b in steps}), tmp_path
    )
    assert len(route.best.stops) > 30
    assert 400_000 < run.map_of(route).stat().st_size < 500_000
