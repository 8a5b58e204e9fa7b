import gzip
import io
import json
import zipfile

import numpy as np
import pytest
import xlsxwriter
from pyproj import Transformer

from chanplan import InputError
from scenarios.readers.sites import read_sites
from scenarios.schema.sources import SiteOptions

ROWS = [["Zürich-1", 47.37, 8.54, 120], ["007", 47.38, 8.55, 240]]
HEADER = ["Cell", "Latitude", "Longitude", "Azimuth"]


def delimited(separator=",", decimal="."):
    rows = ([str(x).replace(".", decimal) for x in row] for row in [HEADER, *ROWS])
    return "".join(separator.join(row) + "\r\n" for row in rows)


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return data.getvalue()


def workbook():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet("Read me").write(0, 0, "Nothing here")
        sheet = book.add_worksheet("Sites")
        sheet.write(0, 0, "Our sites")
        for number, row in enumerate([HEADER, *ROWS], 2):
            sheet.write_row(number, 1, row)
    return data.getvalue()


def opendocument():
    def cell(x):
        kind = "string" if isinstance(x, str) else f'float" office:value="{x}'
        return (
            f'<table:table-cell office:value-type="{kind}"><text:p>{x}</text:p></table:table-cell>'
        )

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEADER, *ROWS]
    )
    table = f'<table:table table:name="S">{rows}</table:table>'
    body = f"<office:document-content>{table}</office:document-content>"
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest_xml": "<m/>",
    }
    return zipped(**parts, content_xml=body)


def kml():
    marks = "".join(
        f"<Placemark><name>{name}</name><ExtendedData><Data name='azimuth'><value>{azimuth}</value>"
        f"</Data></ExtendedData><Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
        for name, lat, lon, azimuth in ROWS
    )
    return f"<kml xmlns='http://www.opengis.net/kml/2.2'><Document>{marks}</Document></kml>"


def geojson():
    features = [
        {
            "properties": {"ID": name, "bearing": azimuth},
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
        }
        for name, lat, lon, azimuth in ROWS
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def read(tmp_path, contents, **options):
    (tmp_path / "sites").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return read_sites(tmp_path / "sites", SiteOptions(**options))


FORMS = {
    "tabs": delimited("\t"),
    "bars": delimited("|"),
    "spaces": delimited("   "),
    "decimal comma": "sep=;\n" + delimited(";", ","),
    "title": "Sites, March 2024\n\n# exported\n" + delimited(";", ",") + ";;;\nTotal: 2\n",
    "header twice": delimited() + delimited().splitlines()[0].upper(),
    "header last": "\n".join(delimited().splitlines()[i] for i in (1, 2, 0)),
    "duplicate rows": delimited() + delimited(),
    "units and total": delimited().replace("\r\n", "\n,deg,deg,[°]\n", 1) + "Total,9,9,9\n",
    "wide digits": delimited().replace("47.37", "４７．３７"),
    "utf-16": delimited("\t").encode("utf-16"),
    "utf-16 unmarked": delimited().encode("utf-16-be"),
    "cp1252": delimited().encode("cp1252"),
    "gzip": gzip.compress(delimited().encode()),
    "zip": zipped(sites_csv=delimited(), README_txt="About"),
    "xlsx": workbook(),
    "ods": opendocument(),
    "kml": kml(),
    "kmz": zipped(doc_kml=kml(), icon_png="x"),
    "geojson": geojson(),
    "wkt": 'id,WKT,azimuth\nZürich-1,POINT (8.54 47.37),120°\n="007",POINT(8.55 47.38),-120\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_cells(tmp_path, form):
    cells = read(tmp_path, FORMS[form]).cells
    assert cells[["id", "lat", "lon", "azimuth_deg"]].to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("33°51'36\"S", "18°30'00\"W"),
        ("S 33° 51′ 36″", "W 18° 30′"),
        ("33S51'36\"", "18W30"),
        ("-33:51:36", "-18 30 0"),
        ("33 51,6 S", "18.5W"),
        ("335136S", "0183000W"),
        ("33d51m36s S", "341.5"),
        ("−33,86", "-1.85E+01"),
    ],
)
def test_degrees_in_any_spelling(tmp_path, lat, lon):
    cells = read(tmp_path, f"id\tlat\tlon\na\t{lat}\t{lon}\n").cells
    assert (cells["lat"][0], cells["lon"][0]) == pytest.approx((-33.86, -18.5))


def test_metres_in_a_named_system(tmp_path):
    x, y = Transformer.from_crs(4326, 27700, always_xy=True).transform(0.12, 52.2)
    text = f'id,Easting,Northing\na,"{x:,.2f}","{y:,.2f}"\n'
    cells = read(tmp_path, text, crs="EPSG:27700").cells
    assert (cells["lat"][0], cells["lon"][0]) == pytest.approx((52.2, 0.12), abs=1e-6)
    with pytest.raises(InputError, match="far outside the area"):
        read(tmp_path, "id,x,y\na,8.5,47.3\n", crs="EPSG:2056")


@pytest.mark.parametrize(
    ("title", "value", "options"),
    [
        ("Power (dBm)", "40", {}),
        ("powerdBW", "10", {}),
        ("Power [W]", "10", {}),
        ("Power", "0,01 kW", {}),
        ("Power", "10", {"power_unit": "W"}),
        ("Power (mW)", "10000", {}),
        ("Power dB W", "10", {}),
        ("Output (M W)", "10000", {"columns": {"power": "Output (M W)"}}),
        ("TX_POWER_MW", "10000", {}),
        ("Power (dBm)", "10000mW", {}),
        ("OutputW", "10", {"columns": {"power": "OutputW"}}),
        ("Pow", "40", {"columns": {"power": "Pow"}, "power_unit": "dBm"}),
    ],
)
def test_power_in_any_unit(tmp_path, title, value, options):
    cells = read(tmp_path, f"id;lat;lon;{title};Height (ft)\na;1;2;{value};100\n", **options).cells
    assert (cells["power_dbm"][0], cells["height_m"][0]) == pytest.approx((40, 30.48))


@pytest.mark.parametrize(
    ("field", "title", "value", "expected"),
    [
        ("height_m", "Height (cm)", "2500", 25),
        ("height_m", "Height (ft)", "25 m", 25),
        ("height_m", "MastFt", "100", 30.48),
        ("height_m", "Shaft", "25", 25),
        ("azimuth_deg", "Azimuth (rad)", "3.14159265", 180),
        ("azimuth_deg", "Azimuth [gon]", "390", 351),
        ("tilt_deg", "M Tilt", "4°", 4),
        ("erlangs", "Traffic (mErl)", "2500", 2.5),
        ("erlangs", "Traffic (CCS)", "72", 2),
    ],
)
def test_a_stated_unit_is_converted(tmp_path, field, title, value, expected):
    text = f"id,lat,lon,{title}\na,47,8,{value}\n"
    assert read(tmp_path, text, columns={field: title}).cells[field][0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("titles", "values", "options"),
    [
        ("Latitude (rad),Longitude (rad)", "0.819456,0.129835", {}),
        ("Easting (km),Northing (km)", "2600,1200", {"crs": "EPSG:2056"}),
    ],
)
def test_positions_in_other_units(tmp_path, titles, values, options):
    cells = read(tmp_path, f"id,{titles}\nBern,{values}\n", **options).cells
    assert (cells["lat"][0], cells["lon"][0]) == pytest.approx((46.951, 7.439), abs=1e-3)


def test_a_column_that_measures_something_else_is_passed_over(tmp_path):
    text = "id,lat,lon,Height (m AMSL),Height (m AGL),Traffic (GB)\na,47,8,540,30,120\n"
    found = read(tmp_path, text)
    assert found.cells["height_m"][0] == 30
    assert np.isnan(found.cells["erlangs"][0])
    assert sum("was not read" in note for note in found.notes) == 2
    assert read(tmp_path, text, columns={"erlangs": "Traffic (GB)"}).cells["erlangs"][0] == 120


def test_what_was_merged_renamed_or_dropped_is_said(tmp_path):
    text = (
        "id,lat,lon\na,47,8\na,47,8\na,47.01,8\nb,0,0\nc,,\n,47.02,8\nd,47,8\ne,47,8.01\nfar,49,8\n"
    )
    found = read(tmp_path, text)
    assert found.cells["id"].tolist() == ["a", "a#2", "line7", "d", "e", "far"]
    for said in (
        "1 row was merged with an identical row",
        "a#2",
        "0°, 0°",
        "no position",
        "no id",
        "2 cells, such as a, share a position",
        "furthest is far",
    ):
        assert said in " ".join(found.notes)


def test_filters(tmp_path):
    text = "id,lat,lon,Operator,Band\na,47,8,X,900\nb,47,9,x,900.0\nc,47,8,Y,900\nd,47,8,X,1800\n"
    assert [x.split(":")[0] for x in read(tmp_path, text).obstacles] == [
        "it mixes 2 operators",
        "it mixes 3 bands",
    ]
    assert not read(tmp_path, text, mixed=True).obstacles
    where = {"operator": "X", "band": 900}
    assert read(tmp_path, text, where=where).cells["id"].tolist() == ["a", "b"]
    ring = [[7, 46], [8.5, 46], [8.5, 48], [7, 48], [7, 46]]
    (tmp_path / "edge.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert read(tmp_path, text, where=where, boundary=tmp_path / "edge.json").cells[
        "id"
    ].tolist() == ["a"]
    assert "too wide" in read(tmp_path, "id,lat,lon\na,47,8\nb,47,9\nc,-33,151\n").obstacles[0]


def test_columns_by_name_or_number(tmp_path):
    columns = {"id": "1", "lat": "3", "lon": "2"}
    cells = read(tmp_path, "a,8,47\n", header=False, columns=columns).cells
    assert cells[["id", "lat", "lon"]].to_numpy().tolist() == [["a", 47, 8]]
    assert np.isnan(read(tmp_path, delimited(), columns={"azimuth": ""}).cells["azimuth_deg"]).all()


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("a,47.1,8.1\nb,47.2,8.2\n", "no header row"),
        ("id,x,y\na,2667406,1259899\n", "line 2: .* --crs"),
        ("id,lat,lon\na,47.1,8.1\nb,north,8.2\n", "line 3, column 'lat': found 'north'"),
        ("id,lat,lon\na,144.9,-37.8\n", "swapped"),
        ("id,lat,lon\na,47,1,8,1\n", "line 2 has 5 values for 3 columns"),
        ("id,lat,lon\na,47.1,\nb,47,8\n", "only one of its two"),
        ("id,lat,lon,power\na,47,8,20\n", "power_unit"),
        ('id,lat,lon,height\na,47,8,"1,250"\n', "decimal"),
        ('id,lat,lon\n"a,47,8\nb,47,8\n', "line 2: a quotation mark"),
        ("id,lat,lon,lat\na,47,8,48\n", "two different columns"),
        ("id,north,lon\na,47,8\n", "--column lat=NAME"),
        (zipped(a_csv="x", b_csv="y"), "holds 2 files"),
        (gzip.compress(b"id,lat,lon\n" * 99)[:-12], "cannot be unpacked"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\1\2\3" * 9, "a NUL byte"),
        ("", "empty"),
        ("id,lat,lon\nМосква,55,37\n".encode("cp1251"), "line 2 .* option encoding"),
        ("id,lat,lon\nBiałystok,53,23\n".encode("cp1250"), "line 2 .* option encoding"),
    ],
    ids=range(17),
)
def test_ambiguous_or_broken_lists_are_refused(tmp_path, contents, message):
    with pytest.raises(InputError, match=f"sites: .*{message}"):
        read(tmp_path, contents)


def test_a_small_archive_of_a_vast_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read(tmp_path, gzip.compress(bytes(2**20)) * 300)


@pytest.mark.slow
def test_the_command_prints_csv_and_warns(cli, tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon,operator\n=1+1,47,8,X\nb,47,9,Y\n")
    done = cli("sites", "a.csv")
    assert done.stdout.startswith("id,lat,lon,azimuth_deg,height_m")
    assert "\n'=1+1,47,8," in done.stdout
    assert (done.returncode, "Warning: it mixes 2 operators" in done.stderr) == (0, True)
    assert "--where" in cli("run", "a.csv").stderr
    assert (
        cli("run", "a.csv", "--where", "operator=X", "--set", "time.duration_h=1").returncode == 0
    )
    assert "Only the site list is real" in (tmp_path / "results/a/report.html").read_text()
