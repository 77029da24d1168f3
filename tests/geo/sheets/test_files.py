"""Files: their sheets and folders, damage, and limits."""

import datetime as dt
import json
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
    SPOTS,
    column,
    located,
    read_file,
    reasons,
    visits_of,
    warned,
    write_workbook,
)


def listing(*names):
    return [["Nome", "lat", "lon"], *([name, *spot] for name, spot in zip(names, SPOTS, strict=False))]


def placemark(name, inside="<Point><coordinates>-49.21,-25.41</coordinates></Point>"):
    return f"<Placemark><name>{name}</name>{inside}</Placemark>"


def folder(name, *inside):
    return f"<Folder><name>{name}</name>{''.join(inside)}</Folder>"


def kml(*inside):
    return f'<?xml version="1.0"?>\n<kml><Document><name>Sexta</name>{"".join(inside)}</Document></kml>'


def test_sheets_with_equal_claims_need_a_choice(tmp_path):
    path = write_workbook(tmp_path / "c.xlsx", {"Ana": listing("Sol"), "João": listing("Lua", "Mar")})
    with pytest.raises(InputError, match=r'several sheets hold clients: "Ana", "João".*--sheet'):
        read_file(path)
    assert (
        column(read_file(path, sheet="joao"), "name")
        == column(read_file(path, sheet="2"), "name")
        == ["Lua", "Mar"]
    )
    every = read_file(path, sheet="*")
    assert [(v.rep, v.id) for v in every.listings] == [
        ("Ana", "Ana:2"),
        ("João", "João:2"),
        ("João", "João:3"),
    ]
    with pytest.raises(InputError, match='no "Rui"; the file has "Ana", "João"'):
        read_file(path, sheet="Rui")


def test_the_fullest_visible_sheet_is_read_and_others_are_named(tmp_path):
    full = [["Dia", *listing()[0]], ["seg", "Sol", *SPOTS[0]]]
    sheets = {"Antigos": listing("Lua", "Mar"), "Atual": full, "Cópia": full}
    sheet = read_file(write_workbook(tmp_path / "c.xlsx", sheets, hidden=["Cópia"]))
    assert column(sheet, "name") == ["Sol"]
    assert 'from "Atual", and not from "Antigos"' in warned(sheet)


def test_sheet_names_give_rep_week_and_weekday(tmp_path):
    sheets = {
        name: listing("Sol") for name in ("Ana - Seg - Semana 1", "Ana - Ter - Semana 2", "Rui Lima 2ª S1")
    }
    sheets["Ana - Ter - Semana 2"].append(["Lua", "", -49.2])
    sheet = read_file(write_workbook(tmp_path / "c.xlsx", sheets))
    assert [(v.rep, v.week, v.weekday) for v in visits_of(sheet.listings)] == [
        ("Ana", 1, "monday"),
        ("Ana", 2, "tuesday"),
        ("Rui Lima", 1, "monday"),
    ]
    assert reasons(sheet) == {3: "latitude is empty (sheet Ana - Ter - Semana 2)"}


@pytest.mark.parametrize(("name", "weekday"), [("Terça", "tuesday"), ("Mar", None), ("Quinta do Sol", None)])
def test_a_lone_sheets_name(tmp_path, name, weekday):
    assert column(read_file(write_workbook(tmp_path / "c.xlsx", {name: listing("Sol")})), "weekday") == [
        weekday
    ]


def test_a_weekday_sheet_without_positions_is_left_out_row_by_row(tmp_path):
    sheets = {"Seg": listing("Sol"), "Ter": listing("Lua"), "Qua": [["Nome", "Bairro"], ["Mar", "Centro"]]}
    sheet = read_file(write_workbook(tmp_path / "c.xlsx", sheets | {"Qui": listing(), "Sex": [["Folga"]]}))
    assert reasons(sheet) == {2: "latitude and longitude are empty (sheet Qua)"}


def test_a_sheet_or_folder_of_clients_may_be_called_base(tmp_path, read):
    sheets = {"Base": listing("Sol", "Lua"), "Depósito": listing("Galpão")}
    sheet = read_file(write_workbook(tmp_path / "c.xlsx", sheets))
    assert (column(sheet, "name"), [depot.name for depot in sheet.bases]) == (["Sol", "Lua"], ["Galpão"])
    assert len(read_file(write_workbook(tmp_path / "c.xlsx", {"Base": listing("Sol")})).listings) == 1
    assert len(read(kml(folder("Base", placemark("Sol"), placemark("Lua")))).listings) == 2


def test_spreadsheet_times_and_offsets(tmp_path):
    header = ["", "id", "opens", "closes", "service_min", "lat", "lon"]
    row = ["", 7, dt.time(8, 30), dt.timedelta(hours=24), dt.time(0, 20), *SPOTS[0]]
    (visit,) = read_file(
        write_workbook(tmp_path / "c.xlsx", {"P": [[], [], header, row]}), columns={"id": "B"}
    ).listings
    assert (visit.row, visit.id, visit.windows_s, visit.service_min) == (4, "7", ((30600, 86400),), 20)


def test_a_csv_pasted_into_one_column(tmp_path):
    lines = [[line] for line in located("name", "Sol", "Lua").splitlines()]
    assert column(read_file(write_workbook(tmp_path / "c.xlsx", {"P": lines})), "name") == ["Sol", "Lua"]


def test_kml_folders_of_reps_and_days(read):
    days = [folder("Segunda", placemark("Sol")), folder("Terça-feira", placemark("Lua"))]
    text = kml(placemark("Depot"), folder("Ana", *days), folder("Rui", days[0]))
    sheet = read(text)
    assert [(v.rep, v.weekday) for v in visits_of(sheet.listings)] == [
        ("Ana", "monday"),
        ("Ana", "tuesday"),
        ("Rui", "monday"),
    ]
    assert len(sheet.bases) == 1
    assert column(read(text, sheet="Rui"), "name") == ["Sol"]


def test_kml_drawings_and_descriptions(read):
    ring = "<coordinates>-49.2,-25.4 -49.22,-25.4 -49.22,-25.42 -49.2,-25.4</coordinates>"
    described = "<description><![CDATA[Ordem: 3<br>Tel: 1]]></description>"
    sheet = read(
        kml(
            placemark("Path", f"<LineString>{ring}</LineString>"),
            placemark("Mall", f"{described}<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"),
            placemark("Nowhere", ""),
        )
    )
    assert [(v.name, v.order, round(v.lat, 1)) for v in sheet.listings] == [("Mall", 3, -25.4)]
    assert [row.name for row in sheet.skipped] == ["Nowhere"]
    assert "lines are not places" in warned(sheet)
    assert "a point inside it" in warned(sheet)


def test_geojson_features_of_every_kind(read):
    geometries = [
        {"type": "Point", "coordinates": [-49.21, -25.41, 900]},
        {"type": "MultiPoint", "coordinates": [[-49.22, -25.42]]},
        {
            "type": "Polygon",
            "coordinates": [[[-49.2, -25.4], [-49.3, -25.4], [-49.3, -25.5], [-49.2, -25.4]]],
        },
        None,
        {"type": "Point", "coordinates": [None]},
    ]
    features = [
        {"id": f"0{n}", "properties": {"days": ["seg"]}, "geometry": g} for n, g in enumerate(geometries)
    ]
    sheet = read(json.dumps({"type": "FeatureCollection", "features": features}))
    assert (column(sheet, "id"), list(reasons(sheet))) == (["00", "01", "02"], [4, 5])
    assert set(column(sheet, "weekday")) == {"monday"}


def test_a_shapefile_without_its_side_files(tmp_path):
    points = gpd.points_from_xy([673200.5], [7180500.5])
    gpd.GeoDataFrame({"nome": ["Açaí"]}, geometry=points, crs=31982).to_file(
        tmp_path / "c.shp", encoding="cp1252"
    )
    assert "--crs was not used" in warned(read_file(tmp_path / "c.shp", crs="EPSG:31983"))
    for suffix in (".prj", ".cpg"):
        (tmp_path / f"c{suffix}").unlink()
    with pytest.raises(InputError, match="--crs"):
        read_file(tmp_path / "c.shp")
    assert column(read_file(tmp_path / "c.shp", crs="EPSG:31982"), "name") == ["Açaí"]
    with pytest.raises(InputError, match=r"c\.shp"):
        read_file(tmp_path / "c.dbf")
    (tmp_path / "c.dbf").unlink()
    with pytest.raises(UnreadableFileError, match=r"c\.dbf is missing"):
        read_file(tmp_path / "c.shp")


def test_other_scripts_and_mixed_encodings(read):
    text = located("name", "Пекарня Солнце", "Магазин у дома", "Аптека на площади")
    sheet = read(text.encode("cp1251"))
    assert (sheet.listings[0].name, "save the file as UTF-8" in warned(sheet)) == ("Пекарня Солнце", True)
    mixed = located("name", "Café", "Pão").encode().replace("ã".encode(), b"\xe3")
    assert column(read(mixed), "name") == ["Café", "Pão"]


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
