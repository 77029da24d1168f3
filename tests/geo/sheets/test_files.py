"""Files: their sheets, folders, features and encodings."""

import datetime as dt
import json

import geopandas as gpd
import pytest

from geo.errors import InputError, UnreadableFileError
from tests.geo.sheets.making import (
    SPOTS,
    column,
    listing,
    located,
    read_file,
    reasons,
    visits_of,
    warned,
    write_workbook,
)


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
