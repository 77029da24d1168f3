"""Single cells: coordinates, weekdays, weeks and hours."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo.clients import WEEKDAYS
from geo.errors import InputError
from geo.sheets import parse_position, parse_time_of_day, parse_weekdays
from geo.sheets.values.dates import read_date
from geo.sheets.values.hours import parse_hours, parse_minutes
from geo.sheets.values.weekdays import parse_weeks


@pytest.mark.parametrize(
    "text",
    [
        "-25.4796,-49.3119",
        " -25.4796 -49.3119 ",
        "-25,4796;-49,3119",
        "-25,4796,-49,3119",
        "-25,4796, -49,3119",
        "(−25.4796, –49.3119)",
        "25.4796S 49.3119W",
        "25,4796° S, 49,3119° O",
        "49.3119 W, 25.4796 S",
        "lon: -49.3119, lat: -25.4796",
        "25°28'46.6\"S 49°18'42.8\"W",
        "25°28'46.6\"S49°18'42.8\"W",
        "25º28’46,6”S 49º18’42,8”O",
        "25˚28´46,6´´ Sul / 49˚18´42,8´´ Oeste",
        "25°28′46.6″S, 49°18′42.8″W",
        "25o28'46.6''S 49o18'42.8''W",
        "25d28m46.6sS 49d18m42.8sW",
        "S 25 28 46.6 W 49 18 42.8",
        "-25:28:46.6 -49:18:42.8",
        "-25°28.776' -49°18.714'",
        "POINT (-49.3119 -25.4796)",
        "SRID=4326;Point Z(-49.3119 -25.4796 900)",
        "https://www.google.com/maps/@-25.4796,-49.3119,15z",
        "https://maps.google.com/?q=-25.4796,-49.3119",
        "https://www.google.com/maps/search/?api=1&query=-25.4796%2C-49.3119",
        "https://www.google.com/maps/place/Sol/@-25.5,-49.2,17z/data=!4m5!8m2!3d-25.4796!4d-49.3119",
        "https://www.google.com/maps/place/25%C2%B028'46.6%22S+49%C2%B018'42.8%22W",
        "https://waze.com/ul?ll=-25.4796,-49.3119&navigate=yes",
        "geo:-25.4796,-49.3119?z=3",
    ],
)
def test_positions(text):
    position = parse_position(text)
    assert (position.lat, position.lon) == pytest.approx((-25.4796, -49.3119), abs=2e-5)


def test_north_east_and_a_minus_before_zero_degrees():
    assert parse_position("38°42'N 9°06'L").lon == pytest.approx(9.1)
    assert parse_position("-0°30', -78°30'").lat == -0.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a position"),
        ("-25,48", "not a position"),
        ("nan,inf", "not a position"),
        ("25°61'S 49°18'W", "not a position"),
        ("25.4S 49.3S", "not a position"),
        ("-25.4N -49.3W", "not a position"),
        ("-125.4,-49.3", "out of range"),
        ("https://maps.app.goo.gl/abc123", "holds no coordinates"),
    ],
)
def test_what_is_no_position(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_position(text)


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        ("Monday|seg|SEG.|2ª feira|2a|2ª|2º|2a-feira|2f|2 feira|Segunda-Feira|lunes|Mo|1 - Segunda", "mon"),
        ("seg 05/01|segunda-feira, 5 de janeiro de 2026|toda segunda|Mondays", "mon"),
        ("TERÇA|terca|Tues|martes|mar|3ª-feira", "tue"),
        ("Sábado|sab|7ª", "sat"),
        ("Seg/Qui|qui, seg|2ª e 5ª|Mon & Thu|lunes y jueves|seg qui|segunda-feira; quinta-feira", "mon thu"),
        ("Seg-Qua-Sex|2a,4a,6a", "mon wed fri"),
        ("Ter-Dom|terça a domingo|Tue – Sun|de 3ª a dom", "tue wed thu fri sat sun"),
        ("mon-fri|segunda-feira à sexta-feira|2a a 6a|dias úteis|Monday to Friday", "mon tue wed thu fri"),
        ("sex-seg", "mon fri sat sun"),
        ("seg-ter, sáb", "mon tue sat"),
        ("todos os dias|daily", "mon tue wed thu fri sat sun"),
    ],
)
def test_weekdays(texts, days):
    for text in texts.split("|"):
        assert [day[:3] for day in parse_weekdays(text)] == days.split(), text


@pytest.mark.parametrize("text", ["", "Funday", "S", "qu", "8", "0", "exceto segunda", "seg?", "1ª"])
def test_what_is_no_weekday(text):
    with pytest.raises(InputError, match="not a weekday"):
        parse_weekdays(text, "iso")


def test_bare_numbers_need_a_numbering():
    assert parse_weekdays("2/5", "brazil") == parse_weekdays("1,4", "iso") == ("monday", "thursday")
    assert parse_weekdays("1.0", "brazil") == parse_weekdays("7", "iso") == ("sunday",)
    with pytest.raises(InputError, match="ambiguous"):
        parse_weekdays("2-6")


@pytest.mark.parametrize(
    "text",
    ["2026-03-02", "2026-03-02T08:00:00", "2/3/26", "02.03.2026", "2-Mar-2026", "March 2, 2026", "46083"],
)
def test_dates(text):
    assert read_date(text).isoformat() == "2026-03-02"


@pytest.mark.parametrize(
    ("texts", "weeks"),
    [
        ("2|2.0|Semana 2|S2|2ª|2ª semana|B|par", (2,)),
        ("1 e 3|1,3|1/3|S1, S3", (1, 3)),
        ("1-3|1 a 3", (1, 2, 3)),
        ("todas|every week", ()),
    ],
)
def test_weeks(texts, weeks):
    for text in texts.split("|"):
        assert parse_weeks(text) == weeks, text


@pytest.mark.parametrize(
    ("texts", "hours"),
    [
        ("8|8h|08:00|8:00:00|8 am|8hs|8 horas|800|8.0|0.333333|8H00|1899-12-30 08:00:00", 8),
        ("8h30|08h30min|8.30|8,30|0830|8:30 a.m.|0,354167", 8.5),
        ("2 pm|2PM|14h|2 da tarde|2:00 p. m.", 14),
        ("12 pm|meio-dia|0.5", 12),
        ("12 am|0|00:00", 0),
        ("24:00|24h|meia-noite", 24),
    ],
)
def test_times_of_day(texts, hours):
    for text in texts.split("|"):
        assert parse_time_of_day(text) == hours * 3600, text


@pytest.mark.parametrize("text", ["", "25h", "8:60", "8.5", "-8", "13 am", "cedo", "8h-12h", "8 min"])
def test_what_is_no_time_of_day(text):
    with pytest.raises(InputError, match="not a time of day"):
        parse_time_of_day(text)


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (("8h", "18h"), [(8, 18)]),
        (("8h", ""), [(8, 24)]),
        (("", "11h30"), [(0, 11.5)]),
        (("até 11h30",), [(0, 11.5)]),
        (("a partir das 14h",), [(14, 24)]),
        (("das 8h às 18h",), [(8, 18)]),
        (("9-5pm",), [(9, 17)]),
        (("2-6 pm",), [(14, 18)]),
        (("9 a.m. to 5 p.m.",), [(9, 17)]),
        (("10:00", "10:00"), [(10, 10)]),
        (("18h", "00:00"), [(18, 24)]),
        (("18h", "2h"), [(18, 24)]),
        (("24h",), []),
        (("00:00", "24h"), []),
        (("8h", "24h"), [(8, 24)]),
        (("8h-12h / 14h-18h",), [(8, 12), (14, 18)]),
        (("8:00-12:00,14:00-18:00",), [(8, 12), (14, 18)]),
        (("8 a 12 y 14 a 18",), [(8, 12), (14, 18)]),
        (("8h;14h", "12h;18h"), [(8, 12), (14, 18)]),
        (("14h", "18h", "8h", "12h"), [(8, 12), (14, 18)]),
        (("", "12h", "14h", ""), [(0, 12), (14, 24)]),
        (("8h", "13h", "12h", "18h"), [(8, 18)]),
    ],
)
def test_opening_hours(cells, hours):
    assert [(start / 3600, end / 3600) for start, end in parse_hours(*cells).windows_s] == hours


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("18h", "8h"), "before it opens"),
        (("9", "5"), "before it opens"),
        (("8h;14h", "18h"), "do not pair up"),
        (("8h;14h", ""), "do not pair up"),
        (("8-9, 10-11, 12-13",), "more than two"),
        (("fechado",), "not a time"),
    ],
)
def test_what_are_no_opening_hours(cells, cause):
    with pytest.raises(InputError, match=cause):
        parse_hours(*cells)


def test_lengths_of_visits():
    for text in ("90", "90 min", "90'", "1h30", "1 h 30 min", "1,5h", "01:30", "1:30:00", "0.0625"):
        assert parse_minutes(text) == 90, text
    for text in ("-5", "15:00", "rápido", "1e9"):
        with pytest.raises(InputError, match="not the length of a visit"):
            parse_minutes(text)


PIECES = [*"0123456789.,;:/-+−°º'’\"” ()SNWOLEhaª\n", "25", "49", "seg", "dom", "feira", "pm", "e9", "POINT"]
TEXTS = st.text() | st.lists(st.sampled_from(PIECES), max_size=16).map("".join)


@settings(max_examples=1500)
@given(TEXTS)
def test_any_text_gives_a_value_or_a_clear_error(text):
    with suppress(InputError):
        position = parse_position(text)
        assert abs(position.lat) <= 90
        assert abs(position.lon) <= 180
    with suppress(InputError):
        days = parse_weekdays(text, "iso")
        assert days
        assert days == tuple(day for day in WEEKDAYS if day in days)
    with suppress(InputError):
        assert all(1 <= week <= 53 for week in parse_weeks(text))
    with suppress(InputError):
        assert all(0 <= start <= end <= 86400 for start, end in parse_hours(text).windows_s)
    with suppress(InputError):
        assert 0 <= parse_minutes(text) <= 1440


@given(st.floats(-90, 90), st.floats(-180, 180), st.sampled_from([", ", " ", ";"]), st.sampled_from(".,"))
def test_written_positions_come_back(lat, lon, separator, point):
    def sexagesimal(value, letters):
        minutes, seconds = divmod(round(abs(value) * 3600, 3), 60)
        return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.3f}\"{letters[value < 0]}"

    for halves in ((f"{lat:.7f}", f"{lon:.7f}"), (sexagesimal(lat, "NS"), sexagesimal(lon, "EW"))):
        position = parse_position(separator.join(half.replace(".", point) for half in halves))
        assert (position.lat, position.lon) == pytest.approx((lat, lon), abs=1e-6)
