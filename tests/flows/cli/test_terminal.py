"""What the terminal says of a plan, in both languages."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from flows.cli.terminal import Terminal
from flows.model.times import hour_and_minute
from flows.result import Skipped
from geo.messages import Message
from tests.command import DEPOT, clients, roteiro, sales_force
from tests.flows.publish import follow_ups
from tests.flows.publish.runs import ending_early, with_about, with_named_routes
from tests.paths import CASES, SAMPLE


@pytest.fixture
def shown(capsys):
    def show(plan):
        Terminal().show(plan, Path("run"))
        return capsys.readouterr()

    return show


@pytest.fixture
def timed(plan_of):
    return plan_of([DEPOT, *clients(6, weekday="monday")], service_min=30, cost_per_km=2)


def row(text, name):
    return next(
        re.split(r"\s{2,}", line.strip()) for line in text.splitlines() if line.startswith(f" {name}")
    )


def test_each_days_end_the_notes_the_year_and_the_price_of_ending_early(timed, shown):
    route, out = timed.routes[0], shown(ending_early(timed)).out
    ends = " → ".join(hour_and_minute(trip.timetable.finish) for trip in (route.current, route.best))
    assert row(out, "Day") == ["Day", "Stops", "Current km", "Best km", "Saving", "Day ends", "Proven"]
    assert row(out, "Monday")[-2:] == [ends, "yes*"]
    assert "* Among routes that end no later than today's." in out
    assert "Monday: Ending no later than today costs 2.0 km. With --allow-longer-days" in out
    assert timed.weeks[0].notes[0] in out
    assert re.search(r"km \(R\$ [\d,.]+\) saved per year: 52 weeks, in a cycle of 1 week\.", out)


def test_a_figure_of_one_week_among_several_names_its_week(plan_of, timed, shown):
    assert "In week 1: In straight lines" in shown(plan_of(CASES / "days/odd-weeks.csv")).out
    assert "In week" not in shown(timed).out


def test_the_shortest_day_is_measured_from_leaving_to_returning(timed, shown):
    today, best = timed.routes[0].current.day_s, timed.routes[0].best.day_s
    out = shown(with_about(timed, minimize="day")).out
    assert row(out, "Monday")[4:6] == [f"{today / 60:.0f} → {best / 60:.0f}", f"{1 - best / today:.1%}"]


def test_the_widest_table_fits_80_columns_with_a_line_per_route(timed, shown, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("COLUMNS", "80")
    lines = shown(with_about(timed, minimize="day", lang="pt")).out.splitlines()
    monday = next(line for line in lines if line.startswith(" segunda-feira "))
    assert len(monday) <= 80
    assert re.search(r"\d+ → \d+ .* \d\d:\d\d → \d\d:\d\d sim", monday)


def test_doubts_stand_above_the_table_on_standard_output_alone(timed, shown):
    inactive = (Skipped(row=9, id="9", name="Shut", reason="closed"),)
    said = shown(
        replace(timed, doubts=("doubt\x1b[2J",), warnings=("doubt\x1b[2J", "other"), inactive=inactive)
    )
    assert said.out.startswith("Warning: doubt [2J\n")
    assert said.err == "Warning: other\n"
    assert "1 inactive client is not visited" in said.out


def test_no_percentage_or_year_without_a_fair_comparison(plan_of, shown):
    plan = plan_of(CASES / "days" / "no-weekdays.csv", rebalance=True, rebalance_time_limit=0.3)
    out = shown(plan).out
    assert row(out, "Week")[4] == "-"
    assert plan.weeks[0].notes[0] in out
    assert "per year" not in out


def test_a_team_has_the_latest_end_of_each_rep(plan_of, shown):
    plan = plan_of(sales_force(7, 2), service_min=30)
    latest = max(route.best.timetable.finish for route in plan.routes if route.rep == "Rep 3")
    out = shown(plan).out
    assert row(out, "Rep ")[-2] == "Latest end"
    assert row(out, "Rep 3")[-2].endswith(f"→ {hour_and_minute(latest)}")


def test_many_routes_without_reps_keep_a_row_each(timed, shown):
    out = shown(with_named_routes(timed, [f"R{number}" for number in range(40)])).out
    assert len(re.findall(r"^ R\d+ ", out, re.MULTILINE)) == 40
    assert row(out, "Route")[0] == "Route"


def test_a_portuguese_plan_is_shown_in_portuguese(plan_of, shown):
    rows = clients(6, weekday="monday")
    said = shown(plan_of([*rows, {"id": "x", "lon": -49.2, "weekday": "monday"}], lang="pt"))
    assert row(said.out, "Dia") == ["Dia", "Paradas", "km atual", "Melhor km", "Economia", "Provada"]
    assert re.fullmatch(r"6 \d+,\d \d+,\d \d+,\d% sim", " ".join(row(said.out, "segunda-feira")[1:]))
    assert [line.split(":")[0] for line in said.err.splitlines()] == ["Aviso", "Ficou de fora"]
    assert not re.search(r"\b(the|row|Report|week)\b", said.out + said.err)


@pytest.fixture
def added(timed, shown):
    """Return the lines that a follow-up adds."""

    def lines(follow_up):
        plan = with_about(timed, as_of=follow_ups.AS_OF)
        before = shown(replace(plan, follow_up=None)).out.splitlines()
        return shown(replace(plan, follow_up=follow_up)).out.splitlines()[len(before) - 1 : -1]

    return lines


def test_an_ordinary_weeks_follow_up_takes_a_line_or_two(added):
    assert added(follow_ups.ordinary()) == [
        "Visits since 8 Mar: 30 planned, 30 made.",
        "Clients seen on time: 100% → 100% (1,000 of 1,000 on 15 Mar).",
    ]
    assert added(follow_ups.counted("plans", (0, 0, 10, 0), (0, 0, 12, 0))) == [
        "Visits since 8 Mar: 22 planned, 22 not reported. "
        "Nothing is known of what was driven: give a visit log with --log, or a last_visit column."
    ]


def test_a_large_follow_up_names_the_first_few(added):
    large = follow_ups.large()
    lines = added(replace(large, overdue=(follow_ups.overdue("[red]\x1b[2J"), *large.overdue)))
    assert lines[1].startswith("Rep 40: 139 planned, 100 made, 39 missed, 1 unplanned; Rep 39")
    assert "and 37 more" in " ".join(lines)
    assert lines[-5:-3] == [
        "3,001 clients are overdue",
        "  [red] [2J · Rep 1: last visited on 8 Feb; due on 8 Mar; next planned for 16 Mar",
    ]
    assert lines[-1] == "  and 2,998 more, in the report"


def test_the_average_weeks_saving_follows_the_table(timed, shown):
    out = shown(follow_ups.with_mean_week(timed)).out
    assert "25.0 km (25.0%) less in an average week.\n" in out
    assert "saved per year" in out


def test_progress_is_translated(capsys):
    with Terminal("pt") as terminal:
        terminal.say(Message("Stopped."))
        for done in (0, 10):
            terminal.count(Message("Routes"), done, 50)
    assert capsys.readouterr().err == "Interrompido.\nRotas\nRotas: 10 de 50\n"


@pytest.mark.parametrize(
    ("settings", "flags", "start"),
    [
        ("", ["--lang", "pt"], 'Erro: --solver: "exact" não pode ser calibrado'),
        ('lang = "pt"', [], 'Erro: --solver: "exact" não pode ser calibrado'),
        ('lang = "pt"', ["--lang", "en"], 'Error: --solver: "exact" cannot be tuned'),
    ],
)
def test_errors_follow_the_flag_or_else_the_settings_file(tmp_path, settings, flags, start):
    (tmp_path / "roteiro.toml").write_text(settings)
    ended = roteiro("calibrate", SAMPLE, "--solver", "exact", *flags, cwd=tmp_path)
    assert (ended.status, ended.stderr[: len(start)]) == (2, start)
