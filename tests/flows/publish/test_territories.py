"""What a run with `--territories` publishes, from the real planner and in a real browser."""

from dataclasses import replace

import geopandas as gpd
import pytest
import shapely
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from flows.cli.terminal import Terminal
from flows.publish.markdown import markdown
from flows.publish.paths import TERRITORY_MAP
from flows.publish.territories.texts import TerritoryTexts
from tests.command import DEPOT, clients
from tests.flows.publish.browser import LEAFLET_MAP
from tests.flows.publish.runs import HOSTILE, planned, published
from tests.flows.publish.teams import large_team

QUICK = {"territories": True, "rebalance_time_limit": 0.05, "solvers": "exact"}
REPS = (HOSTILE[2], HOSTILE[3])


@pytest.fixture(scope="module")
def hire(tmp_path_factory):
    """Two reps become three. One client closes before the day starts, and one has no position."""
    rows = [
        shop | {"name": HOSTILE[n % 4], "rep": REPS[n % 2], "weekday": ("monday", "friday")[n // 2 % 2]}
        for n, shop in enumerate(clients(24, service_min=20))
    ]
    rows[5] |= {"opens": "05:00", "closes": "06:00"}
    lost = {"id": "lost", "name": "Lost", "lon": -49.27, "rep": REPS[0], "weekday": "monday"}
    return planned([DEPOT, *rows, lost], tmp_path_factory.mktemp("hire"), reps=3, **QUICK)


def workbook_of(run):
    header, *rows = CalamineWorkbook.from_path(run.folder / "visits.xlsx").get_sheet_by_index(0).to_python()
    return header, {row[0]: dict(zip(header, row, strict=True)) for row in rows}


@pytest.mark.parametrize("width", [1400, 390])
def test_the_report_leads_with_the_territories(tab, hire, width):
    page = tab.open(hire.folder / "index.html", width)
    handed_over = sum(client.is_handed_over for client in hire.plan.territories.clients)
    expect(page.locator("h1")).to_have_text("3 territories")
    expect(page.locator(".lede")).to_contain_text(f"{handed_over} clients change rep")
    expect(page.locator(".hero")).to_contain_text("are not proven")
    expect(page.locator(".hero a[href='#left-out']")).to_have_text("2 clients were left out")
    sections = page.locator("main > section").evaluate_all("all => all.map((one) => one.id)")
    assert sections[:4] == ["territories", "workloads", "hand-overs", "split"]

    before, after = page.locator(".land").all()
    assert (before.bounding_box()["y"] == after.bounding_box()["y"]) == (width == 1400)
    assert sorted(after.locator(".tag").all_inner_texts()) == sorted([*REPS, "Rep 3"])
    colours = "all => Object.fromEntries(all.map((one) => [one.textContent, one.getAttribute('color')]))"
    old, new = (side.locator(".area").evaluate_all(colours) for side in (before, after))
    assert old == {rep: new[rep] for rep in REPS}

    expect(page.locator(".member", has_text="Rep 3").locator(".pill")).to_have_text("new")
    expect(page.locator(".trades > div").last.locator("li")).to_have_count(handed_over)
    expect(page.get_by_text("Moving clients between days")).to_have_count(0)
    assert page.evaluate("[document.documentElement.scrollWidth, window.pwned]") == [width, None]
    assert tab.requests == []


def test_the_map_switches_sides_and_names_a_client(tab, hire):
    page = tab.open(hire.folder / "index.html")
    page.get_by_role("link", name="Open the map").click()
    expect(page.locator(".tag", has_text="Rep 3")).to_be_visible()
    client = next(one for one in hire.plan.territories.clients if one.is_handed_over)
    page.evaluate(f"void {LEAFLET_MAP}.setView([{client.lat}, {client.lon}], 18, {{animate: false}})")
    page.locator(".folium-map").hover()
    expect(page.locator(".leaflet-tooltip b")).to_have_text(client.name)
    expect(page.locator(".leaflet-tooltip small")).to_have_text(f"{client.before} → {client.after}")
    page.get_by_role("radio", name="Before").check()
    assert sorted(page.locator(".tag").all_text_contents()) == sorted(REPS)
    assert page.evaluate("window.pwned") is None


def test_a_rep_whose_clients_change_is_promised_no_saving(tab, hire):
    for rep in hire.plan.weeks[0].reps:
        page = tab.open(hire.folder / "reps" / f"{rep.key}.html")
        expect(page.locator("h1")).to_contain_text("planned this week")
        expect(page.locator(".hero .bars")).to_have_count(int(rep.rep in REPS))
        expect(page.locator(".rebalance .bars")).to_have_count(0)
        expect(page.locator("#hand-overs li").first).to_contain_text(rep.rep)


def test_the_geojson_has_each_reps_area_and_workload(hire, timed):
    layer = gpd.read_file(hire.folder / "territories.geojson").set_index("rep")
    territories = hire.plan.territories
    assert list(layer.index) == [member.rep for member in territories.reps]
    for client in territories.clients:
        assert list(layer.index[layer.covers(shapely.Point(client.lon, client.lat))]) == [client.after]
    for member in territories.reps:
        assert layer.workload[member.rep] == pytest.approx(member.after.visiting_s + member.after.driving_s)
    assert not (timed.folder / "territories.geojson").exists()
    assert "territories.geojson" not in timed.text("index.html")


def test_the_workbook_has_both_reps_and_can_be_fed_back(hire, tmp_path):
    header, rows = workbook_of(hire)
    assert header[header.index("rep") + 1] == "previous_rep"
    holdings = hire.plan.territories.clients
    assert len(holdings) == 24
    for client in holdings:
        assert (rows[client.id]["previous_rep"], rows[client.id]["rep"]) == (client.before, client.after)
    assert rows["lost"]["previous_rep"] == REPS[0]

    again = planned(hire.folder / "visits.xlsx", tmp_path, **QUICK)
    assert {one.id: one.before for one in again.plan.territories.clients} == {c.id: c.after for c in holdings}
    assert not [text for text in again.plan.warnings if "previous_rep" in text]
    assert workbook_of(again)[0] == header
    plain = planned(again.folder / "visits.xlsx", tmp_path)
    assert workbook_of(plain)[0] == [name for name in header if name != "previous_rep"]


def test_a_users_own_previous_rep_is_kept(tmp_path):
    first = planned([DEPOT, *clients(3, rep="Ana", previous_rep="Zé")], tmp_path)
    header, rows = workbook_of(planned(first.folder / "visits.xlsx", tmp_path))
    assert header.count("previous_rep") == 1
    assert {row["previous_rep"] for row in rows.values() if row["type"] == "client"} == {"Zé"}


def test_without_reps_there_is_no_before_and_no_hand_over(tab, tmp_path):
    run = planned([DEPOT, *clients(12)], tmp_path, reps=2, lang="pt", **QUICK)
    page = tab.open(run.folder / "index.html")
    expect(page.locator(".lede")).to_contain_text("12 clientes passam a ter vendedor")
    expect(page.locator(".land")).to_have_count(1)
    expect(page.locator(".load span").first).to_contain_text("visitas")
    expect(page.locator("#hand-overs, #split, .load.before, .hero .bars")).to_have_count(0)
    expect(tab.open(run.folder / TERRITORY_MAP).locator(".tag")).to_have_count(2)


@pytest.mark.parametrize(
    ("changes", "savings"),
    [
        ({}, ["20.0 km saved (20.0%)", "10.0 km saved (10.0%)", "5.0 km added (5.0%)"]),
        ({"new_days_m": None}, ["20.0 km saved (20.0%)", "5.0 km saved (5.0%)"]),
        ({"comparable": False}, ["5.0 km added"]),
        ({"today_m": None, "reordered_m": None, "new_days_m": None}, []),
    ],
)
def test_the_split_gives_only_steps_that_compare_like_with_like(timed, changes, savings):
    texts = TerritoryTexts(timed.plan.about, replace(large_team(3, 30), **changes))
    assert [step.saving.replace("\xa0", " ") for step in texts.steps()[1:]] == savings


def test_a_large_team_is_summed_up_briefly(timed, tmp_path, capsys):
    plan = replace(timed.plan, territories=large_team(100, 3000))
    index = published(plan, tmp_path).text("index.html")
    assert len(index) < 400_000
    assert "These are the first 300." in index

    Terminal().show(plan, tmp_path)
    for text in (capsys.readouterr().out, markdown(plan, tmp_path)):
        assert sum(line.lstrip("| ").startswith("Rep ") and "min" in line for line in text.splitlines()) == 20
        assert "clients change rep" in text
        assert "not proven" in text
