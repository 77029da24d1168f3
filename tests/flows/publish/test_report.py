"""The report, the day sheets and the list of runs, in a real browser."""

import re
from dataclasses import replace

from playwright.sync_api import expect

from flows.model.times import clock
from flows.publish import history
from flows.result import RunSummary, SolverResult
from tests.command import DEPOT, clients
from tests.flows.publish.runs import HOSTILE, planned, published, with_about, with_first_route


def test_the_report_leads_with_the_saving(tab, sample):
    page = tab.open(sample.folder / "index.html")
    expect(page.locator("h1")).to_have_text("58.0 km less driving")
    for text in ("35.6% less", "3,015 km saved per year", "$6,030 saved per year", "5 of 5 routes proven"):
        expect(page.locator(".hero")).to_contain_text(text)
    monday = page.locator(".card").first
    expect(monday.locator("svg")).to_have_count(2)
    monday.get_by_text("Map", exact=True).click()
    expect(page.locator(".folium-map.leaflet-container")).to_be_visible()


def test_the_thesis_tables_charts_and_formula(tab, sample):
    page = tab.open(sample.folder / "index.html")
    row = page.locator("#methods tr:visible", has_text="Exact")
    assert row.locator("td").all_inner_texts() == ["12,205", "21,677", "22,556", "26,879", "21,552"]
    for label, first in (("Saving", "44.2%"), ("Share of the optimum", "100.0%")):
        page.get_by_role("tab", name=label).click()
        expect(row.locator("td").first).to_have_text(first)
    page.get_by_role("tab", name="Computing time").click()
    expect(row.locator("td").first).to_have_text(re.compile(r"^\d+\.\d{3}$"))

    expect(page.locator("#progress figcaption b:visible")).to_have_text(["Tabu search"])
    expect(page.locator("#formula")).to_contain_text("1 km north–south as 432 m")
    expect(page.locator("#formula tbody tr").first).to_contain_text(re.compile(r"21,862\s+15,809"))
    expect(page.locator("#formula")).to_contain_text("would add 4.7 km")


def test_no_page_is_wider_than_a_phone(tab, sample, hours, team, streets, hostile):
    for run in (sample, hours, team, streets, hostile):
        for file in (run.folder / "index.html", next(run.folder.glob("sheets/*"))):
            assert tab.open(file, 390).evaluate("document.documentElement.scrollWidth") == 390, file
    assert tab.requests == []


def test_many_reps_get_a_sortable_summary_in_portuguese(tab, team):
    page = tab.open(team.folder / "index.html")
    assert page.get_attribute("html", "lang") == "pt-BR"
    expect(page.locator("h1")).to_have_text(re.compile(r"^\d+,\d\skm a menos"))
    table = page.locator(".sortable").first
    by_saving = [rep.rep for rep in sorted(team.plan.weeks[0].reps, key=lambda rep: rep.saving.saved_m)]
    for expected in (by_saving[::-1], by_saving):
        table.get_by_role("button", name="Economia").click()
        assert table.locator("tbody th").all_inner_texts() == expected
    table.get_by_text("Rep 2").click()
    expect(page.locator(".eyebrow")).to_contain_text("Rep 2 · Semana 1")
    expect(page.locator(".card h3.day")).to_have_text(["Segunda", "Sexta"])
    expect(page.locator("#methods")).to_contain_text("Vizinho mais próximo")


def test_the_coming_week_stands_first(tab, team, tmp_path):
    first, second = team.plan.weeks
    weeks = replace(second, starts_on="2031-03-03"), replace(first, starts_on="2031-03-10")
    run = published(with_about(replace(team.plan, weeks=weeks), lang="en"), tmp_path)
    page = tab.open(run.folder / "index.html")
    expect(page.locator(".eyebrow")).to_contain_text("Week 2 · starts on 3 Mar 2031")
    expect(page.locator("h1")).to_contain_text(f"{second.saving.saved_m / 1000:.1f} km")
    expect(page.locator(".week > header")).to_have_text(["Week 2 Coming next", "Week 1"])


def test_clients_left_out_come_next_and_late_solvers_are_marked(tab, hours):
    page = tab.open(hours.folder / "index.html")
    notice = page.locator("main > section").first
    expect(notice).to_contain_text("1 client was left out")
    expect(notice).to_contain_text(f"Row 10 · Shop c8 #c8 {hours.plan.skipped[0].reason}")
    expect(page.locator("#methods tr:visible", has_text="Nearest neighbour")).to_contain_text("late visit")
    expect(page.locator(".card")).to_contain_text("The current route is late at")


def test_a_longer_plan_is_not_called_a_saving(tab, tmp_path):
    rows = [{"id": n, "lat": -25.45, "lon": -49.3 + n / 100} for n in (1, 2, 3, 4)]
    for row, opens in zip(rows, (9, 11, 10, 8), strict=True):
        row |= {"opens": f"{opens}:00", "closes": f"{opens}:50"}
    run = planned([DEPOT | {"lat": -25.45}, *rows], tmp_path, time_limit=0.3)
    page = tab.open(run.folder / "index.html")
    expect(page.locator("h1")).to_contain_text("more driving")
    expect(page.locator(".hero")).not_to_contain_text("saved")
    expect(page.locator(".card")).to_contain_text("longer")


def test_a_failed_solver_is_reported_in_its_row(tab, streets, tmp_path):
    results = (*streets.plan.routes[0].results, SolverResult(solver="genetic", error=HOSTILE[3]))
    run = published(with_first_route(streets.plan, results=results), tmp_path)
    row = tab.open(run.folder / "index.html").locator("#methods tr:visible", has_text="Genetic")
    expect(row).to_contain_text(f"failed {HOSTILE[3]}")
    assert run.text("results.csv").splitlines()[-1].endswith(f"{HOSTILE[3]},")


def test_streets_show_time_the_straight_line_plan_and_the_credit(tab, streets, tmp_path):
    route = streets.plan.routes[0]
    page = tab.open(streets.folder / "index.html")
    expect(page.locator(".streets td").nth(1)).to_contain_text(f"{route.straight_plan_m / 1000:.1f} km")
    expect(page.locator(".sketch.best")).to_contain_text(f"{round(route.best.duration_s / 60)} min")
    expect(page.locator("footer")).to_contain_text("© OpenStreetMap contributors")

    page = tab.open(published(with_about(streets.plan, minimize="time"), tmp_path).folder / "index.html")
    expect(page.locator("h1")).to_have_text(f"{round(route.saving.saved_s / 60)} min less driving")
    expect(page.locator(".card")).to_contain_text("Proven least driving")
    assert not re.search("fastest|faster|slower", page.inner_text("body"))


def test_rebalancing_shows_three_totals_and_is_not_called_proven(tab, tmp_path):
    west, east = clients(6, prefix="w", lon=-49.4), clients(6, prefix="e", lon=-49.1)
    rows = [shop | {"weekday": ("monday", "tuesday")[n % 2]} for n, shop in enumerate(west + east)]
    run = planned([DEPOT, *rows], tmp_path, rebalance=True, rebalance_time_limit=0.3, working_days="mon-tue")
    rebalance = run.plan.weeks[0].reps[0].rebalance
    page = tab.open(run.folder / "index.html")
    section = page.locator(".rebalance")
    totals = (rebalance.today_m, rebalance.reordered_m, rebalance.rebalanced_m)
    expect(section.locator("dd:not(.bar)")).to_have_text([f"{total / 1000:.1f} km" for total in totals])
    expect(section.locator(".items li")).to_have_count(6)
    expect(section.locator(".items li").first).to_contain_text(re.compile(r"Shop .* \w+day → \w+day"))
    expect(section.locator(".territory .outline")).to_have_count(4)
    expect(section).to_contain_text("It is not proven")
    expect(page.locator(".card .pill")).to_have_text(["Proven shortest for these stops"] * 2)


def test_changes_since_the_previous_run(tab, tmp_path):
    rows = clients(5, weekday="monday")
    planned([DEPOT, *rows[:4]], tmp_path)
    run = planned([DEPOT, rows[1] | {"weekday": "friday"}, *rows[2:]], tmp_path)
    page = tab.open(run.folder.parent / "latest" / "index.html")
    for text in ("1 client added Shop c5", "1 client removed Shop c1", "Shop c2 #c2 Monday → Friday"):
        expect(page.locator("#changes")).to_contain_text(text)
    page.get_by_text("Past runs").click()
    expect(page.locator("tbody tr")).to_have_count(2)


def test_the_list_of_runs_has_the_newest_first_and_a_trend(tab, tmp_path):
    runs = [
        RunSummary(
            run_id=f"run-{day}",
            created_at=f"2031-03-0{day}T06:00:00-03:00",
            source=HOSTILE[3],
            routes=5,
            stops=100,
            skipped=0,
            current_m=200_000,
            best_m=best_m,
        )
        for day, best_m in ((1, 150_000), (2, 100_000), (3, 50_000))
    ]
    file = tmp_path / "index.html"
    for count in (0, 1, 3):
        file.write_text(history.render(runs[:count], "en"), encoding="utf-8")
        page = tab.open(file)
        assert page.locator("tbody tr").count() == count
    assert page.get_attribute("meta[name=generator]", "content") == "Roteiro"
    assert page.get_attribute("tbody a", "href") == "run-3/index.html"
    expect(page.locator("tbody tr").first).to_contain_text(f"3 Mar 2031, 06:00 {HOSTILE[3]}")
    expect(page.locator("tbody tr").first).to_contain_text("75.0%")
    assert page.get_attribute(".chart .best", "d") == "M0.0,25.0 50.0,50.0 100.0,75.0"


def test_the_day_sheet_has_the_timetable_and_prints_on_one_page(tab, hours, sample):
    route = hours.plan.routes[0]
    page = tab.open(hours.folder / "sheets" / f"{route.key}.html")
    visits = page.locator("tbody tr:has(.tick)")
    for row, call in zip(visits.all(), route.best.timetable.calls, strict=True):
        _, arrive, wait, leave = row.locator(".figure").all_inner_texts()
        assert (arrive, leave) == (clock(call.arrive)[:5], clock(call.leave)[:5])
        assert bool(wait) == (call.wait_s >= 1)
    expect(page.locator(".lunch")).to_have_count(1)
    expect(visits.get_by_text("Waze")).to_have_count(7)
    expect(page.locator("table")).to_contain_text("Open 08:00–09:00, 10:00–10:30")

    friday = tab.open(sample.folder / "sheets" / "friday.html")
    assert len(re.findall(rb"/Type\s*/Page\b", friday.pdf(format="A4"))) == 1
