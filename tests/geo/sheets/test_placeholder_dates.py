from datetime import date, datetime

import pytest

from flows.locale.translating import catalogue
from geo.messages import translate
from tests.geo.sheets.making import SPOTS, column, located, read_file, warned, write_workbook

PLACEHOLDERS = (
    *("31.12.9999", "1900-01-01", "30/12/1899", "0001-01-01", "1753-01-01", "1970-01-01", "2099-12-31"),
    *("4712-12-31", "00/00/0000", "0000-00-00", "00.00.00", "00/01/1900", "12/31/9999", "31/12/99"),
    *("99991231", "19000101", "00000000", "2958465", "31-DEC-4712", "31/12/1970", "01/01/2099"),
    *("9999-12-31 23:59:59.997", "0001-01-01T00:00:00Z", "1/1/0001 12:00:00 AM", "0000-00-00 00:00:00"),
)


def warning(text, count):
    return f'placeholder dates such as "{text}" were read as an empty last visit; rows like this: {count}'


def grid(*cells):
    return [["Última visita", "lat", "lon"], *([c, *spot] for c, spot in zip(cells, SPOTS, strict=False))]


@pytest.mark.parametrize("text", PLACEHOLDERS)
def test_a_placeholder_is_no_date(read, text):
    sheet = read(located("Última visita", text, "25/02/2026", text))
    assert column(sheet, "last_visit") == [None, date(2026, 2, 25), None]
    assert sheet.warnings == (warning(text, 2),)
    assert sheet.listings[0].extra == {"Última visita": text}


def test_the_years_between_are_real(read):
    sheet = read(located("last_visit", "1971-01-01", "2098-12-31", "20260302"))
    assert column(sheet, "last_visit") == [date(1971, 1, 1), date(2098, 12, 31), date(2026, 3, 2)]
    assert not sheet.warnings


@pytest.mark.parametrize("header", ["last_visit", "Última visita", "DTULTVISITA", "Last service date"])
def test_a_column_of_only_placeholders_is_recognised(read, header):
    sheet = read(located(header, *PLACEHOLDERS))
    assert (sheet.columns["last_visit"], set(column(sheet, "last_visit"))) == (header, {None})
    assert sheet.warnings == (warning("31.12.9999", len(PLACEHOLDERS)),)


@pytest.mark.parametrize("placeholder", ["31/12/9999", "12/31/9999", "01/02/1900", "1900-01-01"])
@pytest.mark.parametrize(
    "cells", [("03/02/2026", "03/05/2026"), ("02/03/2026", "05/03/2026"), ("02/25/2026",), ("2026-03-02",)]
)
def test_placeholders_do_not_sway_the_order_of_day_and_month(read, placeholder, cells):
    empty, filled = (read(located("Última visita", *cells, last)) for last in ("", placeholder))
    assert column(filled, "last_visit") == column(empty, "last_visit")
    assert filled.warnings == (*empty.warnings, warning(placeholder, 1))


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_date_cells_of_a_workbook(tmp_path, suffix):
    cells = [date(1899, 12, 30), date(9999, 12, 31), date(1900, 1, 1), date(1753, 1, 1), date(1970, 1, 1)]
    cells += [datetime(4712, 12, 31, 23, 59, 59), date(2026, 3, 2)]
    sheet = read_file(write_workbook(tmp_path / f"clients{suffix}", {"Clientes": grid(*cells)}))
    assert column(sheet, "last_visit") == [None] * 6 + [date(2026, 3, 2)]
    assert sheet.warnings == (warning("9999-12-31" if suffix == ".xlsx" else "1899-12-30", 6),)


def test_several_sheets_share_one_warning(tmp_path):
    sheets = {"Segunda": grid("31.12.9999", "2026-03-02"), "Terça": grid("1900-01-01", "00/00/0000")}
    sheet = read_file(write_workbook(tmp_path / "clients.xlsx", sheets))
    assert sheet.warnings == (warning("31.12.9999", 3),)
    assert translate(sheet.warnings[0], catalogue("pt")).startswith('datas fictícias como "31.12.9999"')


def test_inactive_rows_and_unreadable_cells_are_not_counted(read):
    sheet = read(located("status;last_visit", "inativo;1900-01-01", "ativo;31.12.9999", "ativo;31/02/2026"))
    assert sheet.warnings[0] == warning("31.12.9999", 1)
    assert 'last visit "31/02/2026" was not read' in warned(sheet)


def test_a_column_of_times_is_not_taken_for_placeholders(read):
    sheet = read(located("Hora última visita;Data última visita", *["00:00;2026-03-02"] * 2))
    assert (sheet.columns["last_visit"], sheet.warnings) == ("Data última visita", ())
