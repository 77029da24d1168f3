"""Files that are damaged, locked or too large."""

import os
import random
import threading
import zipfile
from contextlib import suppress

import geopandas as gpd
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geo.errors import InputError, UnreadableFileError
from geo.sheets import FIELDS, limits
from tests.geo.sheets.making import (
    column,
    listing,
    located,
    read_file,
    write_workbook,
)


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    grid = listing(*(f"Shop {n}" for n in range(30)))
    paths = [write_workbook(folder / f"c.{suffix}", {"P": grid}) for suffix in ("xlsx", "xls", "ods")]
    frame = gpd.GeoDataFrame(geometry=gpd.points_from_xy([-49.2] * 30, [-25.4] * 30), crs=4326)
    for suffix in ("gpkg", "geojson", "kml"):
        paths.append(folder / f"c.{suffix}")
        frame.to_file(paths[-1], driver="KML" if suffix == "kml" else None)
    return {path.name: path.read_bytes() for path in paths}


@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_half_copied_files_may_be_tried_again(read, whole_files, share):
    for name, data in whole_files.items():
        with pytest.raises(UnreadableFileError, match=name):
            read(data[: int(len(data) * share)], name=name)


def test_damaged_files_give_clients_or_a_clear_error(read, whole_files):
    draw = random.Random(0)
    for name, data in whole_files.items():
        for _ in range(15):
            at = draw.randrange(len(data))
            with suppress(InputError):
                assert read(data[:at] + draw.randbytes(3) + data[at + 3 :], name=name).listings


CELLS = [
    *FIELDS,
    "",
    "",
    "1",
    "0",
    "seg",
    "depot",
    "-25.41",
    "-49.21",
    "-25481109",
    "1e300",
    '"',
    "Total",
    "8h",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from(FIELDS), max_size=4),
    st.lists(st.lists(st.sampled_from(CELLS) | st.text(max_size=5), max_size=7), max_size=5),
)
def test_any_table_gives_clients_or_a_clear_error(read, header, rows):
    lines = [["lat", "lon", *header], ["-25.42", "-49.22"], *rows]
    with suppress(InputError):
        sheet = read("\n".join(map(";".join, lines)))
        assert all(abs(visit.lat) <= 90 and abs(visit.lon) <= 180 for visit in sheet.listings)
        assert not {row.row for row in sheet.skipped} & set(column(sheet, "row"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7 ...", "not a client list"),
        (random.Random(0).randbytes(3000), "not a client list"),
        ("<html><p>Please log in</p></html>", "web page"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "declares entities"),
        ("<kml><Folder></kml>", "line 1"),
    ],
    ids=["pdf", "noise", "html", "entities", "tags"],
)
def test_files_that_will_never_be_readable(read, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(content)
    assert not isinstance(error.value, UnreadableFileError)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.csv: there is no such file"):
        read_file(tmp_path / "nothing.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_file(tmp_path)


def test_a_locked_file(tmp_path):
    path = tmp_path / "c.csv"
    path.write_text(located("name", "Sol"))
    path.chmod(0)
    if os.access(path, os.R_OK):
        pytest.skip("this user can read any file")
    with pytest.raises(UnreadableFileError, match="open in another program"):
        read_file(path)


def test_a_file_that_changes_while_it_is_read(tmp_path, monkeypatch):
    path = tmp_path / "c.csv"
    path.write_text(located("name", "Sol"))
    fstat = os.fstat

    def fstat_after_a_write(descriptor):
        path.write_text(located("name", "Sol", "Lua"))
        return fstat(descriptor)

    monkeypatch.setattr(os, "fstat", fstat_after_a_write)
    with pytest.raises(UnreadableFileError, match="changed while"):
        read_file(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_text, args=[located("name", "Sol")]).start()
    assert column(read_file(tmp_path / "pipe"), "name") == ["Sol"]


def test_too_many_bytes_or_rows(tmp_path, read):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 250,000,000 bytes"):
        read_file(tmp_path / "big.csv")
    with pytest.raises(InputError, match="limit of 500,000 rows"):
        read("lat,lon\n" + "1.5,2.5\n" * (limits.ROWS + 1000))


def test_too_much_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "c.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", " " * 1_000_001)
    with pytest.raises(InputError, match="once unpacked"):
        read_file(tmp_path / "c.kmz")


def test_a_stray_value_in_the_far_corner(tmp_path):
    book = openpyxl.load_workbook(write_workbook(tmp_path / "c.xlsx", {"P": listing("Sol")}))
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "c.xlsx")
    assert column(read_file(tmp_path / "c.xlsx"), "name") == ["Sol"]
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "c.xlsx")
    with pytest.raises(InputError, match="as far as XFD1048576"):
        read_file(tmp_path / "c.xlsx")


@pytest.mark.parametrize(
    ("rows", "columns", "cause"), [(600_000, 1, "500,000 rows"), (400_000, 99, "as far as CU4")]
)
def test_an_ods_cell_repeated_beyond_the_limits(tmp_path, rows, columns, cause):
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value-type="float"'
        f' office:value="1" table:number-columns-repeated="{columns}"/></table:table-row></table:table>'
    )
    small = write_workbook(tmp_path / "small.ods", {"P": listing("Sol")})
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(tmp_path / "c.ods", "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b"</table:table>", row.encode()))
    with pytest.raises(InputError, match=cause):
        read_file(tmp_path / "c.ods")
