"""The follow-up, rescheduled visits and the average week, in the files of a run."""

import json
import pickle
import re
from dataclasses import replace
from html import unescape

import icalendar
import pytest
from playwright.sync_api import expect

from flows.model.calendar import DayOff, RescheduledVisit
from flows.publish import jobs, plan_json
from flows.publish.archive.listing import write_summary
from flows.publish.markdown import markdown
from flows.result import FollowUp, Regular, Skipped
from tests.command import DEPOT, sales_force
from tests.flows.publish import follow_ups
from tests.flows.publish.follow_ups import AS_OF, counted, day, gap, overdue, with_mean_week
from tests.flows.publish.runs import HOSTILE, planned, published, with_about, with_first_route
from tests.flows.publish.teams import large_team


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Three reps in a dated cycle of two weeks."""
    shops = sales_force(3, 5, ("monday",))[1:]
    rows = [shop | {"week": week, "id": f"{week}-{shop['id']}"} for week in (1, 2) for shop in shops]
    dates = {"as_of": str(AS_OF), "cycle_start": str(AS_OF)}
    return planned([DEPOT, *rows], tmp_path_factory.mktemp("dated"), **dates).plan


@pytest.fixture
def publish(plan, tmp_path):
    return lambda base=plan, **changes: published(replace(base, **changes), tmp_path / "run")


def rep_page(plan, number):
    return f"reps/{plan.weeks[0].reps[number - 1].key}.html"


def texts(locator):
    return [" ".join(text.split()) for text in locator.all_text_contents()]


def visible(html):
    return " ".join(unescape(re.sub(r"(?s)<(script|style).*?</\1>|<.*?>", " ", html)).split())


def test_the_report_opens_with_every_part(tab, publish):
    run = publish(follow_up=follow_ups.troubled(), warnings=("a warning",))
    page = tab.open(run.folder / "index.html")
    section = page.locator("main > :first-child")
    expect(section).to_contain_text("8 Mar: 30 planned, 17 made, 5 missed, 8 not reported, 2 unplanned.")
    assert texts(section.locator("tbody td")) == "10 9 1 0 0 12 8 4 0 2 8 – – 8 –".split()  # noqa: SIM905
    assert texts(section.locator("li p")) == [
        "last visited on 8 Feb; missed on 8 Mar; next planned for 16 Mar",
        "no visit on record; due on 8 Mar; no further visit in this plan",
        "last visited on 8 Feb 2026; due on 8 Mar; next planned for 16 Mar",
        "intervals are 25.0% longer than asked for; short by 1 h 30 min a week, or 8 of 40 visits in a cycle",
        "no room at all; short by 1 h 30 min a week, or 40 of 40 visits in a cycle",
        "last visited on 11 Mar; next planned for 18 Mar; 7 days apart, usually every 28 days; "
        "because the client is pinned",
        "planned for 11 Mar, not reported; next planned for 18 Mar; 7 days apart, usually every 28 days; "
        "because of what the sheet states",
        "planned for 16 Mar; no further visit in this plan; usually every 3.5 days; for lack of room",
        "no visit on 17 Mar; next planned for 14 Apr",
    ]
    expect(page.locator("#shortages h3")).to_have_text(
        "Room is short by 3 h 00 min a week, counting driving alone"
    )
    expect(section.locator("figcaption")).to_contain_text("88% → 85% → 92% → 99% (999 of 1,000 on 15 Mar)")
    assert plan_json.loads(run.text("plan.json")).follow_up == run.plan.follow_up


def test_an_ordinary_week_comes_after_the_warnings_and_has_no_lists(tab, publish):
    page = tab.open(publish(follow_up=follow_ups.ordinary(), warnings=("a warning",)).folder / "index.html")
    expect(page.locator("#warnings ~ #follow-up")).to_be_visible()
    expect(page.locator("#follow-up h3")).to_have_count(0)
    assert texts(page.locator("#follow-up .chart span")) == ["0", "50", "100"]


def test_nothing_to_say_takes_no_section(publish):
    assert 'id="follow-up"' not in publish(follow_up=FollowUp(evidence="log", since=None)).text("index.html")


def test_what_is_only_assumed_never_reads_as_done(tab, plan, publish):
    gaps = (gap("Paz", first_is_assumed=True),)
    run = publish(follow_up=counted("plans", (0, 0, 10, 0), (0, 0, 12, 0), broken_gaps=gaps))
    pages = [
        tab.open(run.folder / name).inner_text("#follow-up") for name in ("index.html", rep_page(plan, 1))
    ]
    for text in (*pages, markdown(run.plan, run.folder).replace("\\", "")):
        assert re.search(r"Nothing is known of what was driven.*--log.*last_visit", text)
        assert re.search(r"planned for 11\sMar, not reported", text, re.IGNORECASE)
        assert not re.search(r"\d made|Made|[Mm]issed|visited", text)


def test_a_reps_page_and_its_job_hold_only_that_reps_part(plan, publish):
    run = publish(follow_up=follow_ups.troubled())
    first, third = (visible(run.text(rep_page(plan, number))) for number in (1, 3))
    assert "10 planned, 9 made, 1 missed." in first
    assert re.findall(r"Sol|Lua|Mar #|Rio|Paz|Luz|Flor|Room is|Rep 2|seen on time", first) == [
        "Sol",
        "Rio",
        "Flor",
    ]
    assert "8 planned, 8 not reported." in third
    assert sum(b"Lua" in job and b"Flor" in job for job in map(pickle.dumps, jobs(run.plan))) == 2


def test_long_lists_fold_and_lose_nobody(tab, publish):
    run = publish(follow_up=follow_ups.large())
    page = tab.open(run.folder / "index.html")
    expect(page.locator("#overdue li")).to_have_count(3000)
    assert page.locator("#follow-up").bounding_box()["height"] < 650
    text = markdown(run.plan, run.folder).replace("\\", "")
    assert "## 3,000 clients are overdue" in text
    assert text.count("Late-") == 10
    assert "and 2,990 more, in the report" in text


def test_users_text_stays_text_and_fits_a_phone(tab, plan, publish):
    names = [*HOSTILE, "W" * 200]
    follow_up = follow_ups.troubled()
    follow_up = replace(
        follow_up,
        overdue=tuple(replace(overdue(name), rep=name) for name in names),
        reps=tuple(replace(follow_up.reps[0], rep=name) for name in names[2:5]),
        shortages=tuple(replace(follow_up.shortages[0], rep=name) for name in names),
    )
    run = publish(with_about(plan, lang="pt"), follow_up=follow_up)
    page = tab.open(run.folder / "index.html", width=360)
    page.click("#overdue summary")
    assert texts(page.locator("#overdue li b")) == names
    assert page.evaluate("[window.pwned, document.documentElement.scrollWidth]") == [None, 360]
    assert not re.search(r"(?<!\\)<", markdown(run.plan, run.folder))


@pytest.mark.parametrize(
    ("cause", "said"),
    [
        ("missed", "Makes up for the visit missed on 8 Mar"),
        ("postponed", "Postponed from 8 Mar"),
        ("rhythm", "Moved from 8 Mar to keep the client's rhythm"),
    ],
)
def test_a_rescheduled_visit_is_marked_and_no_page_speaks_of_a_day_off(plan, publish, cause, said):
    route = plan.routes[0]
    place = route.places[route.best.path[1]]
    visit = RescheduledVisit(id=place.id, name=place.name, row=place.row, due=day(-7), cause=cause)
    row = Skipped(row=99, id="x", name="X", reason="no room", cells={"rep": route.rep}, date=route.date)
    regular = Regular(routes=(route,), weeks=plan.weeks)
    run = publish(with_first_route(plan, rescheduled=(visit,)), skipped=(row,), regular=regular)
    for name in (f"sheets/{route.key}.html", f"maps/{route.key}.html", "index.html", rep_page(plan, 1)):
        text = visible(run.text(name))
        assert text.count(said) == 1, name
        assert not re.search("days? off", text), name
    assert "1 moved" in run.text("index.html")
    assert said not in visible(run.text(rep_page(plan, 2)))
    events = icalendar.Calendar.from_ical(run.text(f"calendars/{plan.calendar.reps[0].key}.ics")).walk(
        "vevent"
    )
    assert sum(said in visible(event["description"]) for event in events) == 1


def test_a_visit_lost_to_a_day_off_still_says_so(plan, publish):
    calendar = replace(plan.calendar, days_off=(DayOff(date=day(1), name=""),))
    run = publish(calendar=calendar, skipped=(Skipped(row=9, id="x", name="X", reason="", date=day(1)),))
    assert "misses a visit for a day off" in run.text("index.html")


@pytest.mark.parametrize(("minimize", "saved"), [("distance", "25.0 km"), ("day", "30 min")])
def test_the_average_week_leads_and_a_single_week_claims_no_same_clients(tab, plan, publish, minimize, saved):
    mean = with_mean_week(with_about(plan, minimize=minimize))
    first = replace(mean.weeks[0], notes=(*mean.weeks[0].notes, "Only the first."))
    run = publish(mean, weeks=(first, mean.weeks[1]))
    page = tab.open(run.folder / "index.html")
    expect(page.locator(".eyebrow")).to_have_text("In an average week · a cycle of 2 weeks")
    expect(page.locator("h1")).to_contain_text(saved)
    expect(page.locator(".facts")).to_contain_text("30 min less at the wheel in an average week")
    expect(page.locator(".facts")).to_contain_text("saved per year")
    expect(page.locator(".hero")).not_to_contain_text("this week")
    expect(page.locator(".hero .beside")).to_have_text("Each side has its own weeks.")
    expect(page.locator(".week .beside")).to_have_text("Only the first.")
    assert re.match(rf"# {saved} .* in an average week", markdown(run.plan, run.folder).replace("\\", ""))
    lede = tab.open(run.folder / rep_page(plan, 1)).inner_text(".lede")
    assert re.search(r"% (less than the current routes|shorter)\.", lede)
    write_summary(run.plan, run.folder)
    summary = json.loads(run.text("summary.json"))
    assert (summary["current_m"], summary["best_m"]) == (100_000, 75_000)


def test_territories_show_the_average_week_and_the_follow_up(plan, publish):
    run = publish(with_mean_week(plan), territories=large_team(3, 30), follow_up=follow_ups.troubled())
    text = visible(run.text("index.html"))
    assert "30 min less at the wheel in an average week" in text
    assert text.index("3 clients are overdue") < text.index("Who covers which area")
