import json
import sqlite3
import sys
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import shapely
import xlsxwriter
from pyproj import Transformer

from chanplan import InputError, read_problem
from reports.export.tables import as_geojson
from scenarios.readers.shapes import read_polygons
from scenarios.readers.sites import read_sites
from scenarios.readers.tables import Vocabulary, read_table
from scenarios.readers.tables.workbook import workbook_grid
from scenarios.schema.layouts import SitesLayout
from scenarios.schema.sources import SiteOptions, TableOptions
from sim.layout.listed import listed
from sim.layout.projection import Projection


def read(tmp_path, contents, **options):
    (tmp_path / "sites").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return read_sites(tmp_path / "sites", SiteOptions(**options))


def first(found):
    return found.cells["lat"][0], found.cells["lon"][0]


@pytest.mark.parametrize(
    ("titles", "values"),
    [
        ("LatDeg;LatMin;LatSec;LatDir;LonDeg;LonMin;LonSec;LonDir", "33;51;36;S;0;30;0;W"),
        ("LAT_D;LAT_M;LAT_S;LONG_D;LONG_M;LONG_S", "-33;51;36;-0;30;0"),
        ("NB_DG_LAT;NB_MN_LAT;CD_NS_LAT;NB_DG_LON;NB_MN_LON;CD_EW_LON", "33;51,6;S;0;30;W"),
        ("Latitude;Min;Sec;a;Longitude;Min;Sec;b", "33;51;36;Sur;0;30;;Oeste"),
        ("lat;lat_min;lon;lon_min", "-33.86;-34;-0.5;-1"),
        ("lat;lon", "-33-51-36;-0-30-00"),
        ("lat;lon", "33-51-36,0-S;0–30–00W"),
    ],
)
def test_minutes_and_seconds_count(tmp_path, titles, values):
    assert first(read(tmp_path, f"id;{titles}\na;{values}\n")) == pytest.approx((-33.86, -0.5))


def test_a_floor_plan_is_in_metres(tmp_path):
    text = "id,x,y,azimuth\na,0,0,90\nb,20,5,0\nc,35,15,0\n"
    assert "--crs local" in " ".join(read(tmp_path, text).notes)
    spec = SitesLayout(kind="sites", file=tmp_path / "sites", crs="Local")
    layout = listed(spec, read_sites(spec.file, spec))
    assert layout.xy.tolist() == [[0, 0], [20, 5], [35, 15]]
    assert (layout.projection, layout.azimuth_deg[0]) == (None, 90)
    with pytest.raises(InputError, match="--crs local"):
        read(tmp_path, "id,x,y\na,10,120\n")


def test_a_grid_with_the_northing_first_says_how_it_was_taken(tmp_path):
    text = "id,X,Y\na,486786,637365\n"
    assert "'X' was taken as the easting" in read(tmp_path, text, crs="EPSG:2180").notes[0]
    found = read(tmp_path, text, crs="EPSG:2180", columns={"x": "Y", "y": "X"})
    assert first(found) == pytest.approx((52.23, 21.01), abs=0.01)


@pytest.mark.parametrize("titles", ["lat,lon", "y,x"])
@pytest.mark.parametrize(("bad", "said"), [("tbd,8", "tbd"), ("471,8", "471"), ("47,", "one of")])
def test_one_bad_point_costs_its_row_and_many_the_file(tmp_path, titles, bad, said):
    text = f"id,{titles}\na,47,8\nb,{bad}\nc,47.1,8\nd,47.2,8\n"
    found = read(tmp_path, text)
    assert found.cells["id"].tolist() == ["a", "c", "d"]
    assert any("line 3" in note and said in note for note in found.notes)
    with pytest.raises(InputError, match=r"line 3.*2 rows have a bad"):
        read(tmp_path, f"{text}e,{bad}\n")


def test_a_bad_feature_is_quoted(tmp_path):
    points = [[8, 47], ["east", 47], [8, 47.1]]
    features = [{"geometry": {"type": "Point", "coordinates": xy}} for xy in points]
    found = read(tmp_path, json.dumps({"features": features}))
    assert len(found.cells) == 2
    assert any("feature 2" in note and "'east'" in note for note in found.notes)


@pytest.mark.parametrize(
    "document",
    [
        {"errors": [], "result": {"items": [{"id": "a", "lat": 47, "lon": 8}]}},
        [{"id": "a", "coordinates": {"lat": 47, "lng": 8}, "owner": {"id": "b"}}],
        [{"id": "a", "location": {"type": "Point", "coordinates": [8, 47]}}],
        {"sites": [{"id": "s", "lat": 47, "lon": 8, "sectors": [{"id": "a"}]}]},
        {"features": [{"attributes": {"id": "a"}, "geometry": {"x": 8, "y": 47}}]},
        {"columns": ["id", "lat", "lon"], "data": [["a", 47, 8]]},
        {"a": {"lat": 47, "lon": 8}},
    ],
)
def test_records_wrapped_or_nested(tmp_path, document):
    cells = read(tmp_path, json.dumps(document)).cells
    assert cells[["id", "lat", "lon"]].to_numpy().tolist() == [["a", 47, 8]]


@pytest.mark.parametrize(("encoding", "name"), [("windows-1251", "Москва"), ("GB2312", "北京")])
def test_kml_in_its_declared_encoding_with_every_point(tmp_path, encoding, name):
    points = "".join(f"<Point><coordinates>8,{y}</coordinates></Point>" for y in (47, 47.1))
    text = (
        f'<?xml version="1.0" encoding="{encoding}"?><kml><Placemark><name>{name}</name>'
        f"<MultiGeometry>{points}</MultiGeometry></Placemark></kml>"
    )
    cells = read(tmp_path, text.encode(encoding)).cells
    assert (cells["id"][0], cells["lat"].tolist()) == (name, [47, 47.1])


@pytest.mark.parametrize(("encoding", "title"), [("gbk", "小区名称"), ("cp866", "широта")])
def test_the_encoding_that_makes_sense_of_the_titles_is_suggested(tmp_path, encoding, title):
    (tmp_path / "a").write_bytes(f"{title},b\n1,2\n".encode(encoding))
    with pytest.raises(InputError, match=f"--encoding {encoding}"):
        read_table(tmp_path / "a", Vocabulary.of("sites"), TableOptions())


def test_a_sheet_is_read_as_it_is_shown(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "operator", "error", "formula", "span", "clock"])
        sheet.merge_range("G1:H1", "Lat")
        sheet.write_row("G2", ["Deg", "Min"])
        sheet.write_column("A3", [12, 13], book.add_format({"num_format": "0000"}))
        sheet.merge_range("B3:B4", "Alpha")
        sheet.write_formula("C3", "=1/0", None, "#DIV/0!")
        sheet.write_column("D3", ["=1+1", "=1+2"])
        sheet.write_column("E3", [1, 25.5 / 24], book.add_format({"num_format": "[h]:mm"}))
        sheet.write_column("F3", [1, 25.5 / 24], book.add_format({"num_format": "h:mm"}))
    grid = workbook_grid((tmp_path / "a.xlsx").read_bytes(), Vocabulary.of("sites"), None)
    assert grid.rows[0][6:] == ["Lat Deg", "Lat Min"]
    assert [row[:6] for row in grid.rows[2:]] == [
        ["0012", "Alpha", "", "uncalculated formula", "24:00:00", "24:00:00"],
        ["0013", "Alpha", "", "uncalculated formula", "25:30:00", "25:30:00"],
    ]
    for said in (
        "C3 (#DIV/0!)",
        "2 spreadsheet cells have a formula that was never",
        "first is B3",
    ):
        assert said in " ".join(grid.notes)


def write_layer(path, shape=None, **options):
    raw = pytest.importorskip("pyogrio.raw")
    point = shapely.Point(Transformer.from_crs(4326, 32632, always_xy=True).transform(8, 47))
    shape = shape(point) if shape else point
    fields = [np.array(["007"], object), np.array([120.0])]
    geometry = np.array([shape.wkb], object)
    kind = {"geometry_type": shape.geom_type, "crs": "EPSG:32632"}
    raw.write(str(path), geometry, fields, ["id", "azimuth"], **kind, **options)
    return path


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("ending", ["shp", "gpkg", "tab", "mif"])
def test_gis_layers_in_their_own_system(tmp_path, ending, zipped):
    path = write_layer(tmp_path / f"masts.{ending}")
    if zipped:
        with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
            for file in tmp_path.glob("masts.*"):
                archive.write(file, f"data/{file.name}")
    found = read_sites(path)
    assert first(found) == pytest.approx((47, 8), abs=1e-5)
    assert (found.cells["id"][0], found.cells["azimuth_deg"][0]) == ("007", 120)


def test_a_layer_as_a_boundary_and_layers_by_name(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", lambda point: point.buffer(100))
    assert read_polygons(path).contains(shapely.Point(8, 47))
    write_layer(path, layer="masts")
    with pytest.raises(InputError, match="2 layers"):
        read_sites(path)
    assert len(read_sites(path, SiteOptions(sheet="masts")).cells) == 1


def test_gis_files_that_cannot_be_read_say_why(tmp_path, monkeypatch):
    shapefile, package = write_layer(tmp_path / "a.shp"), write_layer(tmp_path / "b.gpkg")
    with pytest.raises(InputError, match="refers to other files"):
        read(tmp_path, '!table\n!version 100\nOpen Table "a" Hide\n')
    with closing(sqlite3.connect(package)) as database:
        database.execute("PRAGMA writable_schema = ON")
        definition = "CREATE VIRTUAL TABLE v USING VirtualShape(a)"
        database.execute("INSERT INTO sqlite_master VALUES ('table','v','v',0,?)", [definition])
        database.commit()
    with pytest.raises(InputError, match="'v' is virtual"):
        read_sites(package)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install '\.\[gis\]'"):
        read_sites(shapefile)
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"\.dbf must be beside it"):
        read_sites(shapefile)


def test_geojson_is_cut_at_the_antimeridian():
    shapes = np.array([shapely.box(-2000, -500, 2000, 500), shapely.Point(0, 0)])
    text = as_geojson(pd.DataFrame({"cell": ["a", "b"]}), shapes, Projection(-17, 179.99))
    area, point = shapely.from_geojson(text).geoms
    assert (area.bounds[0], area.bounds[2], point.x) == (-180, 180, 179.99)
    assert [part.area < 1e-3 and part.exterior.is_ccw for part in area.geoms] == [True, True]


def test_a_graph_with_fewer_edges_than_it_declares_is_noted(tmp_path, caplog):
    for declared in (1, 3):
        (tmp_path / "a.col").write_text(f"p edge 3 {declared}\ne 1 2\n")
        assert len(read_problem(tmp_path / "a.col").cells) == 3
    assert ["declares 3 edges but lists 1" in line for line in caplog.messages] == [True]
