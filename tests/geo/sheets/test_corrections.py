"""Corrected positions, as the reader applies them."""

from geo.sheets import ReadOptions, read_clients
from geo.sheets.options import Correction
from tests.command import clients, write_sheet

RIGHT = {"lat": -25.44, "lon": -49.26}


def read(tmp_path, rows, **correction):
    options = ReadOptions(corrections=(Correction(**{"id": "", "name": "", **RIGHT, **correction}),))
    return read_clients(write_sheet(tmp_path / "a.csv", [*rows, *clients(8, weekday="monday")]), options)


def test_all_of_a_clients_rows_move_however_the_numbers_are_written(tmp_path):
    wrong = {"id": "7", "name": "Renamed", "lat": "25,500", "lon": "-49,3"}
    sheet = read(tmp_path, [wrong | {"weekday": day} for day in ("mon", "thu")], id="7", was="25.5; -49.3")
    assert [(row.lat, row.lon) for row in sheet.clients["id:7"].listings] == [(-25.44, -49.26)] * 2
    assert (sheet.skipped, sheet.warnings) == ((), ())


def test_without_an_id_the_name_and_address_tell_and_other_problems_stay(tmp_path):
    rows = [{"name": "Sol", "address": "Rua A", "weekday": day} for day in ("mon", "someday")]
    sheet = read(tmp_path, [*rows, rows[0] | {"address": "Rua B"}], name="SOL", address="Rua A", was="")
    assert (sheet.listings[0].row, sheet.listings[0].lat) == (2, -25.44)
    assert [("someday" in row.reason, "empty" in row.reason) for row in sheet.skipped] == [
        (True, False),
        (False, True),
    ]


def test_a_correction_that_no_longer_applies_is_told_of(tmp_path):
    moved = read(tmp_path, [], id="c1", was="1; 2")
    assert moved.listings[0].lat == clients(1)[0]["lat"]
    assert moved.warnings == (
        "row 2 (Shop c1): the sheet has changed its position, so the corrected one is not used",
    )
    assert "no such row" in read(tmp_path, [], id="gone", was="1; 2").warnings[0]
