"""The sample week, saved in every form, gives the same routes to plan."""

import datetime as dt
import zipfile
from collections import defaultdict
from itertools import groupby
from xml.sax.saxutils import escape

import geopandas as gpd
import pyproj
import pytest

from tests.geo.sheets.making import (
    PORTUGUESE_DAYS,
    as_csv,
    as_grid,
    read_file,
    sample_rows,
    visits_of,
    write_workbook,
)

ROWS = sample_rows()
GRID = as_grid(ROWS)
DAY_NUMBER = {day: number for number, day in enumerate(PORTUGUESE_DAYS)}
PORTUGUESE = ["Código", "Cliente", "Endereço", "Tipo", "Dia da Semana", "Sequência", "Latitude", "Longitude"]


def assert_is_the_sample(sheet, ids=True):
    assert sheet.skipped == ()
    expected, routes = defaultdict(list), defaultdict(list)
    for row in ROWS:
        expected[row["weekday"].lower() or None].append(row)
    for visit in visits_of(sheet.bases + sheet.listings):
        routes[visit.weekday].append(visit)
    assert routes.keys() == expected.keys()
    assert [depot.kind for depot in routes[None]] == ["depot"]
    for day, visits in routes.items():
        visits.sort(key=lambda visit: visit.order or 0)
        assert [(v.name, v.rep, v.week) for v in visits] == [
            (row["name"], None, None) for row in expected[day]
        ]
        for axis in ("lat", "lon"):
            typed = [float(row[axis]) for row in expected[day]]
            assert [getattr(visit, axis) for visit in visits] == pytest.approx(typed, abs=2e-8)
        if ids:
            assert [visit.id for visit in visits] == [row["id"] for row in expected[day]]


def changed(without=(), **columns):
    """Return the sample's grid with some columns dropped, and others computed from each row."""
    rows = [row | {name: make(row) for name, make in columns.items()} for row in ROWS]
    return as_grid([{name: cell for name, cell in row.items() if name not in without} for row in rows])


def on_axes(write):
    return changed(lat=lambda row: write(row["lat"], "S"), lon=lambda row: write(row["lon"], "W"))


def in_one_cell(header, template):
    return changed(("lat", "lon"), **{header: lambda row: template.format(**row)})


def on_days(write):
    return changed(weekday=lambda row: row["weekday"] and write(DAY_NUMBER[row["weekday"]]))


def sexagesimal(template, letters="SW"):
    def write(text, letter):
        minutes, seconds = divmod(abs(float(text)) * 3600, 60)
        parts = int(minutes // 60), int(minutes % 60), f"{seconds:.6f}".replace(".", ",")
        return template.format(*parts, letters["SW".index(letter)])

    return on_axes(write)


def by_day():
    return [(PORTUGUESE_DAYS[day], list(rows)) for day, rows in groupby(ROWS[1:], lambda row: row["weekday"])]


def without_weekday(rows):
    return as_grid([{name: cell for name, cell in row.items() if name != "weekday"} for row in rows])


def in_blocks():
    grid = without_weekday(ROWS[:1])
    for day, rows in by_day():
        grid += [[], [f"{day.upper()}-FEIRA"], *without_weekday(rows), [f"Total {day}", len(rows)]]
    return grid


def date(day):
    return dt.date(2026, 3, 2) + dt.timedelta(days=day)


ONCE = changed(weekday=lambda row: row["weekday"] if row["order"] == "1" else "")
COMMAS = on_axes(lambda text, _: text.replace(".", ","))
GRIDS = {
    "portuguese": [PORTUGUESE, *COMMAS[1:]],
    "spanish": [["CÓDIGO", "Nombre", "Dirección", "TIPO", "Día", "Orden", "Latitud", "Longitud"], *GRID[1:]],
    "database": [
        ["CD_CLIENTE", "NM_CLIENTE", "DS_ENDERECO", "TP_PONTO", "DIASEMANA", "NR_SEQ", "VL_LATITUDE", "lng"],
        *GRID[1:],
    ],
    "titles and totals": [
        ["Roteiro de visitas"],
        ["Emitido em", "05/01/2026"],
        [],
        *GRID,
        [],
        ["Total", 127],
    ],
    "sums": [*GRID, ["TOTAL GERAL", "", "", "", "", 1721, -3261.865054875, -6304.555352952]],
    "blank rows and columns": [
        line for row in GRID for line in (["", *row[:3], "", *row[3:], ""], [""] * 11)
    ],
    "no header": GRID[1:],
    "units": [GRID[0], ["", "", "", "", "", "", "(graus)", "(graus)"], *GRID[1:]],
    "two-row header": [[*GRID[0][:6], "Coordenadas", ""], [""] * 6 + ["Lat", "Long"], *GRID[1:]],
    "weekday once": ONCE,
    "weekday headings": in_blocks(),
    "ticks": changed(
        ("weekday",),
        **{
            pt[:3]: lambda row, en=en: "x" * (row["weekday"] == en)
            for en, pt in PORTUGUESE_DAYS.items()
            if en
        },
    ),
    "shuffled": [GRID[0], *sorted(GRID[1:], key=lambda row: row[6])],
    "2ª feira": on_days(lambda day: f"{day + 2}ª feira"),
    "lunes": on_days(["lunes", "martes", "MIÉRCOLES", "jueves", "viernes"].__getitem__),
    "iso numbers": on_days(lambda day: str(day + 1)),
    "brazilian numbers": on_days(lambda day: str(day + 2)),
    "day first": on_days(lambda day: f"{date(day):%d/%m/%Y}"),
    "month first": on_days(lambda day: f"{date(day):%m/%d/%Y}"),
    "curly marks": sexagesimal("{}º{}’{}”{}", "SO"),
    "plain marks": sexagesimal("{3} {0}° {1}' {2}\""),
    "unicode minus": on_axes(lambda text, _: text.replace("-", "−")),
    "lost point": on_axes(lambda text, _: text.replace(".", "")),
    "lost point and zeros": on_axes(lambda text, _: text.replace(".", "").rstrip("0")),
    "thousands": on_axes(lambda text, _: f"{int(text.replace('.', '')):,}".replace(",", ".")),
    "one cell": in_one_cell("Coordenadas", "{lat}, {lon}"),
    "wkt": in_one_cell("WKT", "POINT ({lon} {lat})"),
    "link": in_one_cell("Link", "https://www.google.com/maps/place/x/@-25.4,-49.2,17z/data=!3d{lat}!4d{lon}"),
    "all swapped": changed(lat=lambda row: row["lon"], lon=lambda row: row["lat"]),
}


@pytest.mark.parametrize("form", GRIDS)
@pytest.mark.parametrize("delimiter", ",;")
def test_text_forms(read, form, delimiter):
    assert_is_the_sample(read(as_csv(GRIDS[form], delimiter)))


@pytest.mark.parametrize(
    "form", ["portuguese", "sums", "no header", "weekday headings", "blank rows and columns"]
)
@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_spreadsheet_forms(tmp_path, form, suffix):
    sheets = {"Leia-me": [["Clientes de Curitiba"], ["Atualize toda sexta"]], "Dados": GRIDS[form]}
    assert_is_the_sample(read_file(write_workbook(tmp_path / f"clients{suffix}", sheets)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t|")
def test_encodings_and_delimiters(read, encoding, delimiter):
    sheet = read(as_csv(GRIDS["portuguese"], delimiter).encode(encoding), name="clientes.txt")
    assert_is_the_sample(sheet)
    assert sheet.warnings == ()


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman"])
def test_excels_other_encodings(read, encoding):
    assert_is_the_sample(read(as_csv(GRIDS["portuguese"], ";").encode(encoding)))


def test_sep_line_is_not_a_row(read):
    sheet = read("sep=;\r\n" + as_csv(COMMAS, ";"))
    assert_is_the_sample(sheet)
    assert sheet.bases[0].row == 2


def test_typed_cells_and_merged_weekdays(tmp_path):
    grid = changed(
        id=lambda row: int(row["id"]),
        weekday=lambda row: date(DAY_NUMBER[row["weekday"]]) if row["order"] == "1" else "",
        lat=lambda row: float(row["lat"]),
        lon=lambda row: float(row["lon"]),
    )
    starts = [number for number, row in enumerate(grid[1:], 2) if row[4]]
    merged = [f"E{top}:E{end - 1}" for top, end in zip(starts, [*starts[1:], len(grid) + 1], strict=True)]
    sheet = read_file(write_workbook(tmp_path / "clients.xlsx", {"Plan1": grid}, merged))
    assert_is_the_sample(sheet)
    assert sheet.warnings == ()


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@pytest.mark.parametrize("depot", ["every day", "first day", "own sheet"])
def test_a_sheet_per_weekday(tmp_path, suffix, depot):
    sheets = {"Base": without_weekday(ROWS[:1])} if depot == "own sheet" else {}
    for number, (day, rows) in enumerate(by_day()):
        has_depot = depot == "every day" or (depot == "first day" and number == 0)
        sheets[f"Rota {day}"] = without_weekday(ROWS[:has_depot] + rows)
    assert_is_the_sample(read_file(write_workbook(tmp_path / f"clients{suffix}", sheets)))


def test_utm(read):
    to_utm = pyproj.Transformer.from_crs(4326, 31982, always_xy=True).transform
    grid = changed(
        ("lat", "lon"),
        UTM_E=lambda row: f"{to_utm(row['lon'], row['lat'])[0]:.4f}".replace(".", ","),
        UTM_N=lambda row: f"{to_utm(row['lon'], row['lat'])[1]:.4f}".replace(".", ","),
    )
    assert_is_the_sample(read(as_csv(grid, ";"), crs="EPSG:31982"))


def frame(crs):
    places = [{name: row[name] for name in GRID[0][:6]} for row in ROWS]
    points = gpd.points_from_xy([row["lon"] for row in ROWS], [row["lat"] for row in ROWS])
    return gpd.GeoDataFrame(places, geometry=points, crs=4326).to_crs(crs)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".shp.zip"])
@pytest.mark.parametrize("crs", [4326, 31982, 3857])
def test_gis_files_in_their_own_crs(tmp_path, suffix, crs):
    path = tmp_path / f"clients{suffix}"
    frame(crs).to_file(path, driver="ESRI Shapefile" if "shp" in suffix else None)
    assert_is_the_sample(read_file(path))


def test_kml_with_extended_data(tmp_path):
    frame(4326).rename(columns={"id": "codigo"}).to_file(tmp_path / "clients.kml", driver="KML")
    assert_is_the_sample(read_file(tmp_path / "clients.kml"))


@pytest.mark.parametrize("zipped", [False, True])
def test_kml_with_a_folder_per_weekday(tmp_path, zipped):
    def folder(name, rows):
        marks = (
            f"<Placemark><name>{escape(row['name'])}</name>"
            f"<Point><coordinates>{row['lon']},{row['lat']},0</coordinates></Point></Placemark>"
            for row in rows
        )
        return f"<Folder><name>{name}</name>{''.join(marks)}</Folder>"

    folders = folder("Depósito", ROWS[:1]) + "".join(folder(day, rows) for day, rows in by_day())
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><name>PR</name>{folders}</Folder></kml>'
    path = tmp_path / ("clients.kmz" if zipped else "clients.kml")
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", text)
    else:
        path.write_text(text, encoding="utf-8")
    assert_is_the_sample(read_file(path), ids=False)


def test_gpx_with_a_route_per_weekday(read):
    def points(tag, rows, more=""):
        return "".join(
            f'<{tag} lat="{row["lat"]}" lon="{row["lon"]}"><name>{row["name"]}</name>{more}</{tag}>'
            for row in rows
        )

    routes = "".join(
        f"<rte><name>{day}</name>{points('rtept', ROWS[:1] + rows + ROWS[:1])}</rte>"
        for day, rows in by_day()
    )
    waypoints = points("wpt", ROWS[:1], "<type>depot</type>") + points("wpt", ROWS[1:])
    text = f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{waypoints}{routes}</gpx>'
    assert_is_the_sample(read(text, name="clients.gpx"), ids=False)
