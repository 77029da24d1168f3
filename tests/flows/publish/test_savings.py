"""What stands around a saving, and which runs are compared, in a real browser."""

import csv
import io
import json
import re
from dataclasses import replace

from playwright.sync_api import expect

from flows.publish import history
from flows.publish.markdown import markdown
from flows.result import RunSummary, Skipped
from tests.command import DEPOT, clients
from tests.flows.publish.runs import HOSTILE, planned, published, with_named_routes


def test_without_a_fair_comparison_there_is_no_percentage_year_or_money(tab, unfair):
    (note,) = unfair.plan.weeks[0].notes
    page = tab.open(unfair.folder / "index.html")
    expect(page.locator("h1")).to_contain_text("planned this week")
    expect(page.locator(".hero .beside")).to_have_text(note)
    week_map = unfair.folder / "maps" / f"{unfair.plan.weeks[0].reps[0].key}.html"
    texts = [page.inner_text("body"), markdown(unfair.plan, unfair.folder)]
    texts += [tab.open(file).inner_text("body") for file in (week_map, unfair.folder.parent / "index.html")]
    for text in texts:
        assert "fair comparison" in text
        assert not re.search(r"%|per year|R\\?\$", text)


def test_one_reps_unfair_week_takes_away_that_percentage_and_the_year(tab, team, tmp_path):
    first, second = team.plan.weeks
    unfair = replace(second.saving, comparable=False)
    reps = (replace(second.reps[0], saving=unfair), *second.reps[1:])
    weeks = first, replace(second, reps=reps, saving=unfair, notes=("Only in week 2",))
    page = tab.open(published(replace(team.plan, weeks=weeks), tmp_path).folder / "index.html")
    expect(page.locator(".lede")).to_contain_text("%")
    expect(page.locator(".hero")).not_to_contain_text("por ano")
    section = page.locator(".week").last
    rows = section.locator("tbody tr, tfoot tr").all_inner_texts()
    assert ["%" in row for row in rows] == [False, True, True, False]
    expect(section.locator(".beside")).to_have_text("Only in week 2")


def test_the_year_states_its_cycle(tab, team):
    expect(tab.open(team.folder / "index.html").locator(".facts")).to_contain_text("um ciclo de 2 semanas")


def test_todays_whole_length_is_shown_where_a_client_is_left_out(tab, hours, timed):
    week = hours.plan.weeks[0]
    beside = tab.open(hours.folder / "index.html").locator(".hero .beside")
    expect(beside).to_contain_text(f"today's routes come to {week.today_m / 1000:.1f} km")
    assert "routes come to" not in timed.text("index.html")


def test_doubts_stand_above_the_saving_once_and_inactive_clients_are_counted(tab, timed, tmp_path):
    doubt, inactive = HOSTILE[3], (Skipped(row=9, id="9", name="Shut", reason="closed"),) * 2
    plan = replace(timed.plan, doubts=(doubt,), warnings=(doubt, "another"), inactive=inactive)
    page = tab.open(published(plan, tmp_path).folder / "index.html")
    assert page.locator("#doubts").bounding_box()["y"] < page.locator("h1").bounding_box()["y"]
    assert page.inner_text("body").count(doubt) == 1
    expect(page.locator("#warnings li")).to_have_text(["another"])
    expect(page.locator("#inactive")).to_contain_text("2 inactive clients")

    text = markdown(plan, tmp_path).replace("\\", "")
    assert text.count(doubt) == 1
    assert text.index(doubt) < text.index("# ") < text.index(plan.weeks[0].notes[0]) < text.index("| Day")


def test_a_client_left_out_in_one_week_is_on_that_weeks_page_only(tmp_path):
    rows = [shop | {"week": week} for week, shop in enumerate(clients(4, weekday="monday"), 1)]
    closed = clients(1, prefix="closed", weekday="monday", week=3, opens="05:00", closes="06:00")
    nowhere = {"id": "x", "name": "Nowhere", "lon": -49.27, "weekday": "monday", "week": "2 e 4"}
    run = planned([DEPOT, *rows, *closed, nowhere], tmp_path)
    pages = [run.text(f"reps/week-{week}.html") for week in (1, 2, 3, 4)]
    assert ["Shop closed1" in page for page in pages] == [False, False, True, False]
    assert ["Nowhere" in page for page in pages] == [False, True, False, True]


def test_a_routes_name_is_shown_and_exported(tab, timed, tmp_path):
    run = published(with_named_routes(timed.plan, ["=Norte", "7"]), tmp_path)
    expect(tab.open(run.folder / "index.html").locator("h3.day")).to_have_text(["=Norte", "Route 7"])
    for name in ("maps/route-1.html", "sheets/route-1.html"):
        expect(tab.open(run.folder / name).locator("h1")).to_have_text("Route 7")
    assert "<name>Route 7</name>" in run.text("gpx/route-1.gpx")
    features = json.loads(run.text("routes.geojson"))["features"]
    assert {feature["properties"]["route_name"] for feature in features} == {"=Norte", "7"}
    last_column = [row[-1] for row in csv.reader(io.StringIO(run.text("results.csv")))]
    assert list(dict.fromkeys(last_column)) == ["route_name", "'=Norte", "7"]


def test_many_named_routes_get_a_table(tab, timed, tmp_path):
    names = [f"R{number}" for number in range(13)]
    page = tab.open(published(with_named_routes(timed.plan, names), tmp_path).folder / "index.html", 390)
    expect(page.locator(".sortable tbody th")).to_have_text(names)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("link", name="R12").click()
    expect(page.locator("h1")).to_have_text("R12")


def test_the_trend_follows_the_newest_list_and_deleted_runs_have_no_link(tab, tmp_path):
    runs = [
        RunSummary(
            run_id=f"run-{day}",
            created_at=f"2031-03-0{day}T06:00:00-03:00",
            source=source,
            list_id=list_id,
            routes=5,
            stops=100,
            skipped=0,
            current_m=200_000,
            best_m=best_km * 1000,
            deleted=day == 1,
        )
        for day, source, list_id, best_km in (
            (1, "south.csv", None, 150),
            (2, "north.csv", None, 10),
            (3, "south.csv", "a", 100),
            (4, "south.csv", "b", 20),
            (5, "visits.xlsx", "a", 50),
        )
    ]
    file = tmp_path / "index.html"
    file.write_text(history.render(runs, "en"), encoding="utf-8")
    page = tab.open(file)
    assert page.get_attribute(".chart .best", "d") == "M0.0,25.0 50.0,50.0 100.0,75.0"
    assert [row.locator("a").count() for row in page.locator("tbody tr").all()] == [1, 1, 1, 1, 0]

    file.write_text(history.render(runs[:2], "en"), encoding="utf-8")
    expect(tab.open(file).locator(".chart")).to_have_count(0)
