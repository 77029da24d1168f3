"""What is saved under the name .xls: web pages, XML, and damaged workbooks."""

import quopri
import struct

import pytest

from geo.errors import InputError, UnreadableFileError
from tests.geo.sheets.making import column, write_workbook

PAGE = """<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><title>Relatório</title>
<style>td { color: red }</style><xml><x:ExcelWorkbook></x:ExcelWorkbook></xml></head><body>
<table><tr><td colspan=4>Clientes por vendedor</table>
<TABLE><tr><th>Vendedor<th>Nome<th>Latitude<th>Longitude
<tr><td rowspan="2">Ana</td><td><b>Sol</b> &amp;
   Cia&nbsp;</td><td x:num="-25.4111">-25,41</td><td>-49,2111</td></tr>
<tr><td>São João</td><td>-25,4222</td><td>-49,2222</td></tr></TABLE></body></html>"""
ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="part"\n\n--part\n'
    b"Content-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
    + quopri.encodestring(PAGE.encode())
    + b"\n--part--\n"
)
XML = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><DocumentProperties/>
<Worksheet ss:Name="Plan1"><Table>
<Row ss:Index="2"><Cell><Data>Vendedor</Data></Cell><Cell><Data>Nome</Data></Cell>
<Cell><Data>Abre</Data></Cell><Cell><Data>lat</Data></Cell><Cell><Data>lon</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data ss:Type="String">Ana</Data></Cell><Cell><Data>Sol & Cia</Data></Cell>
<Cell><Data ss:Type="DateTime">1899-12-31T09:00:00.000</Data></Cell>
<Cell><Data ss:Type="Number">-25.4111</Data></Cell><Cell><Data ss:Type="Number">-49.2111</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data>São João</Data></Cell>
<Cell ss:Index="4"><Data>-25.4222</Data></Cell><Cell><Data>-49.2222</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize(
    "content", [PAGE, PAGE.encode("cp1252"), ARCHIVE, XML], ids=["html", "windows", "mhtml", "xml"]
)
def test_markup_is_read_as_a_spreadsheet_shows_it(read, content):
    sheet = read(content, name="clients.xls")
    assert [(row.row, row.rep, row.name, row.lat) for row in sheet.listings] == [
        (3, "Ana", "Sol & Cia", -25.4111),
        (4, "Ana", "São João", -25.4222),
    ]
    assert (sheet.skipped, sheet.warnings) == ((), ())


def test_stray_markup_before_the_table_does_no_harm(read):
    assert len(read(PAGE.replace("<body>", "<body><td>x</td><![ y")).listings) == 2


def test_a_time_in_xml(read):
    assert column(read(XML), "windows_s") == [((9 * 3600, 24 * 3600),), ()]


@pytest.mark.parametrize("content", [PAGE, XML], ids=["html", "xml"])
def test_markup_that_is_cut_short_is_refused(read, content):
    with pytest.raises(UnreadableFileError, match="cut short"):
        read(content[: content.index("São")])


def test_a_workbook_that_claims_billions_of_cells_is_refused(read, tmp_path):
    data = write_workbook(tmp_path / "whole.xls", {"P": [["lat", "lon"], [-25.4111, -49.2111]]}).read_bytes()
    # The record DIMENSIONS: the first row, the one after the last, and the same for columns.
    at = data.index(struct.pack("<HHII", 0x200, 14, 0, 2)) + 4
    damaged = data[:at] + struct.pack("<IIHH", 0, 4_000_000_000, 0, 60_000) + data[at + 12 :]
    with pytest.raises(InputError, match="damaged"):
        read(damaged, name="clients.xls")
