"""The small files of tests/cases/sheets. Cases 11 and 19 need a run, and are tested with the flows."""

import pytest

from geo.errors import InputError
from tests.geo.sheets.making import column, read_file, reasons, warned
from tests.paths import CASES

SHOPS = [f"Loja {number}" for number in range(1, 7)]


def case(number):
    (path,) = (CASES / "sheets").glob(f"{number}-*")
    return read_file(path)


def hours(*pairs):
    return [((opens * 3600, closes * 3600),) for opens, closes in pairs]


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("02", {"lat": [-25.4284, -25.4372, -25.4431, -25.4195]}),
        ("03", {"route": ["R1", "R2"] * 3}),
        ("03b", {"route": ["1", "2"] * 3, "order": [3, 1, 1, 3, 2, 2]}),
        ("04b", {"rep": ["000000", "000001"] * 3, "id": [f"00010{n // 2}-0{n % 2 + 1}" for n in range(6)]}),
        (
            "05",
            {
                "windows_s": hours((13, 15), (8, 9), (8, 15), (8, 14), (8, 15), (8, 15)),
                "service_min": [12.5, 10, 10, 15, 10, 10],
            },
        ),
        ("09", {"name": ["Loja 1", "Loja 2", "Loja 4", "Loja 5", "Loja 6"]}),
        (
            "12",
            {
                "name": [*SHOPS[:3], ""],
                "address": ["Rua Um, 1", "Rua Um, 2", "Rua Um, 3", ""],
                "lon": [-49.2733, -49.2699, -49.2862, -49.2646],
            },
        ),
        ("13", {"id": [f"00010{n // 3}-000{n % 3 + 1}" for n in range(6)]}),
        ("13b", {"id": [f"BR00{n}X" for n in range(6)]}),
        ("14", {"name": SHOPS, "id": list("123456")}),
        ("15", {"weekday": ["saturday", "saturday", "sunday"] * 2}),
        ("18", {"name": SHOPS, "extra": [{"bairro": "Centro"}] * 3 + [{"bairro": "Batel"}] * 3}),
        ("22", {"windows_s": hours(*((hour, hour + 1) for hour in range(9, 15)))}),
    ],
)
def test_read_without_a_word(number, expected):
    sheet = case(number)
    assert {name: column(sheet, name) for name in expected} == expected
    assert (sheet.warnings, sheet.skipped) == ((), ())


@pytest.mark.parametrize(
    ("number", "expected", "said"),
    [
        ("01", {"lat": [-8.063122, -8.047651, -8.11953, -8.00892]}, "decimal point was lost"),
        ("04", {"rep": ["10", "11"] * 3, "id": list(map(str, range(100, 106)))}, '"PERIODICIDADE"'),
        ("06", {"week": [1] * 4 + [2] * 4 + [3] * 4, "weekday": ["monday"] * 12}, "several weeks"),
        ("07", {"name": SHOPS, "weekday": [None] * 6}, '--column "weekday=Visit Date"'),
        ("08", {"name": [name for name in SHOPS if name != "Loja 3"]}, '"Frequência"'),
        ("16", {"name": SHOPS}, '"41 Ana Souza" / "41 Ana Souza Lima"'),
        ("21", {"service_min": [6, 10, 5, 15, 6, 10]}, "read as seconds"),
    ],
)
def test_read_with_one_warning(number, expected, said):
    sheet = case(number)
    assert {name: column(sheet, name) for name in expected} == expected
    assert (len(sheet.warnings), sheet.skipped) == (1, ())
    assert said in warned(sheet)


def test_the_flagged_row_is_the_depot():
    assert [(base.kind, base.name) for base in case("09").bases] == [("depot", "Loja 3")]


def test_days_that_read_two_ways_are_named():
    sheet = case("10")
    assert [reason[:11] for reason in reasons(sheet).values()] == ['"2ª quinta"', '"3ª quarta"']
    assert '"Seg-Qui" were read as a range, with a visit on each of 4 days' in warned(sheet)


@pytest.mark.parametrize(
    ("number", "cause"),
    [("17", "the columns are center_desc, usuario, lunes"), ("20", "links to another map.*Export to KML")],
)
def test_refused(number, cause):
    with pytest.raises(InputError, match=cause):
        case(number)
