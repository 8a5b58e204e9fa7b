"""Titles, rows, joins and bad values in the tables that users bring."""

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from small_scenarios import network

from chanplan import InputError
from scenarios.readers.matrix import read_matrix
from scenarios.readers.plans import read_plan_table
from scenarios.readers.sites import read_sites
from scenarios.readers.sites.columns import VOCABULARY
from scenarios.readers.traces import read_trace
from scenarios.schema.demand import TraceFile
from scenarios.schema.sources import TableFile, TableOptions
from sim.network.sharing import unmeasured


@pytest.fixture
def write(tmp_path):
    def write(*lines, name="table.csv"):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


def said(found):
    return " ".join(found.notes)


@pytest.mark.parametrize(
    "header",
    [
        "CELL_NAME;ANT_LAT;ANT_LONG;EMI_NB_AZIMUTH;ANTHEIGHT;MECHTILT;E-Tilt",
        "小区名;纬度;经度;天线方向角;挂高(米);机械下倾角;电子下倾角",
        "Имя соты;Широта;Долгота;Азимут, град;Высота подвеса, м;Мех. наклон;Электрический наклон",
        "Celda;Latitud;Longitud;Acimut (grados);Altura de antena;Tilt mecánico;Tilt eléctrico",
        "NomeSetor;Latitude;Longitude;Azimute;AlturaAntena;Inclinação mecânica;Tilt elétrico",
        "Cellule;Lat;Lon;Azimut de l'antenne;Hauteur antenne;Tilt mécanique;Tilt électrique",
        "Zelle;Breite;Länge;Hauptstrahlrichtung;Höhe über Grund;Mech. Neigung;Tilt (elektrisch)",
        "Komórka;Szerokość geograficzna;Długość geogr.;Azymut;Wysokość anteny;M tilt;RET tilt",
        "Nama Sel;Lintang;Bujur;Arah Antena;Tinggi Antena;Tilt Mekanik;Tilt Elektrik",
    ],
    ids=range(9),
)
def test_titles_in_many_languages(write, header):
    found = read_sites(write(header, "a;47.5;8.5;120;30;2;4"))
    fields = ["id", "lat", "lon", "azimuth_deg", "height_m", "tilt_deg", "electrical_tilt_deg"]
    assert found.cells[fields].iloc[0].tolist() == ["a", 47.5, 8.5, 120, 30, 6, 4]
    assert "not read" not in said(found)


@seed(1)
@settings(max_examples=40, deadline=None)
@given(
    st.permutations(["antenna", "sector", "azimuth", "deg"]),
    st.sampled_from([" ", "_", "-", ".", ""]),
    st.sampled_from([str.upper, str.lower, str.title]),
)
def test_a_title_is_known_however_its_words_are_joined(words, joint, case):
    assert VOCABULARY.fields_in([joint.join(map(case, words))]) == {"azimuth_deg"}


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Azimuth beamwidth", "65"),
        ("Old azimuth", "65"),
        ("Azimute", "4000"),
        ("Site height", "65"),
        ("Building height", "65"),
        ("Высота над уровнем моря", "65"),
        ("RS Power (dBm)", "15"),
        ("Potencia", "20"),
        ("Electrical tilt (0.1 deg)", "20"),
        ("Azimuth 1,Azimuth 2", "10,130"),
    ],
)
def test_a_doubtful_column_is_named_and_not_read(write, title, value):
    found = read_sites(write(f"id,lat,lon,{title}", f"a,47,8,{value}"))
    assert found.cells[["azimuth_deg", "height_m", "power_dbm", "tilt_deg"]].isna().all(axis=None)
    assert f"were not read: {title.split(',')[0]!r}" in said(found)


def test_the_flag_is_given_for_what_looks_like_azimuths_or_heights(write):
    found = read_sites(write("id,lat,lon,Irány fok,Magasság", "a,47,8,0,30", "b,47,8,240,25"))
    assert "--column 'azimuth_deg=Irány fok'" in said(found)
    assert "--column 'height_m=Magasság'" in said(found)


def test_odd_heights_and_unknown_units_are_noted(write):
    found = read_sites(write("id,lat,lon,Height (ells)", "a,47,8,640", "b,47,8.1,590"))
    assert "sea level" in said(found)
    assert "'ells' is not a known unit" in said(found)


def test_the_sheet_with_positions_is_read(tmp_path):
    sheets = {
        "Settings": [["cell", "azimuth", "height", "tilt"], ["x", 1, 2, 3]],
        "Places": [["cell", "lat", "lon"], ["a", 47, 8]],
    }
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    assert read_sites(tmp_path / "a.xlsx").cells["id"].tolist() == ["a"]


@pytest.mark.parametrize(
    ("titles", "first", "second", "ids", "channels"),
    [
        ("azimuth,arfcn", "0,3", "0,9", ["a"], "3 9"),
        ("Licence No", "P1", "P2", ["a"], ""),
        ("azimuth,arfcn", "0,3", "120,9", ["a", "a#2"], "3"),
        ("bcch", "3", "9", ["a", "a#2"], "3"),
        ("azimuth,band", "0,900", "0,1800", ["a", "a#2"], ""),
        ("Irány,arfcn", "0,3", "240,9", ["a", "a#2"], "3"),
        ("Remark", "x", "y", ["a", "a#2"], ""),
        ("Transmitter", "a1", "a2", ["a1", "a2"], ""),
    ],
)
def test_which_rows_are_one_cell(write, titles, first, second, ids, channels):
    cells = read_sites(write(f"site,lat,lon,{titles}", f"a,47,8,{first}", f"a,47,8,{second}")).cells
    assert (cells["id"].tolist(), cells["channels"][0]) == (ids, channels)


@pytest.mark.parametrize("title", ["height", "tilt", "power (W)", "channels", "bcch"])
def test_one_bad_value_is_quoted_and_many_are_refused(write, title):
    def read(*values):
        rows = (f"c{i},47,8.{i},{value}" for i, value in enumerate(values))
        return read_sites(write(f"id,lat,lon,{title}", *rows))

    assert f"line 3, column {title!r}: found 'roof'" in said(read(5, "roof", 7, 8))
    with pytest.raises(InputError, match="2 of its 4 values are bad"):
        read(5, "roof", "wall", 8)


@pytest.fixture
def roster(write):
    lines = ["cell id,sector name,lat,lon", "11,Hill,47,8", "12,Port,47,8.1"]
    return read_sites(write(*lines, name="sites.csv")).roster


def test_a_trace_joins_by_the_column_that_matches(write, roster):
    rows = [f"2024-01-01 0{h}:00,{name},1,4" for h in range(3) for name in ("Hill", "Port", "Far")]
    del rows[4]
    path = write("Begin Time,Thing,Cell ID,K3014:Traffic Volume on TCH (Erl)", *rows)
    trace = read_trace(TraceFile(file=path), 3, roster=roster)
    assert (trace.series, trace.has_unit) == (["11", "12"], True)
    for words in ("such as 'Far'", "worst series is 12, which lacks 1 of 3", "not read: 'Cell ID'"):
        assert words in said(trace)


def test_a_whole_matrix_serves_part_of_a_network(write, roster):
    def read(*rows):
        return read_matrix(TableFile(file=write("SCELL,NCELL,C2I_Mean,n", *rows)), 9, roster)

    matrix = read("11,12,9,5", "11,99,3,5")
    assert (matrix.source, matrix.target, matrix.weight.tolist()) == (["12"], ["11"], [1])
    assert "1 of 2" in said(matrix)
    assert read("11,12,9,5", "012,11,9,5").target == ["11", "12"]
    with pytest.raises(InputError, match="no cell has the id"):
        read("98,99,9,5")


def test_cells_that_a_matrix_never_mentions_are_counted(write):
    rule = {"kind": "matrix", "matrix": write("source,target,weight", "r0c0,r0c1,1")}
    built = network(layout={"kind": "hex", "rows": 1, "columns": 5}, interference=rule)
    assert "2 of the 5 cells" in unmeasured(built.cells, built.inputs)[0]


def test_a_plan_names_its_unread_columns(write, roster):
    plan = read_plan_table(write("Celda,Canales,Color", "Hill,1 5,red"), TableOptions(), roster)
    assert plan.channels == {"11": [1, 5]}
    assert "not read: 'Color'" in said(plan)


def test_the_hour_that_comes_twice_keeps_its_peak(write):
    rows = [f"2024-10-27T0{hour}:00Z,{value}" for hour, value in enumerate([7, 4, 5])]
    trace = read_trace(TraceFile(file=write("time,erlangs", *rows), timezone="Europe/Rome"), 4)
    assert (trace.time_h.tolist(), trace.values.ravel().tolist()) == ([2, 3], [7, 5])


def test_an_operators_workbooks(shared):
    folder = shared / "data/operator"
    sites = read_sites(folder / "tbCell.xlsx")
    assert len(sites.cells) == 5504
    assert np.isfinite(sites.cells[["tilt_deg", "mechanical_tilt_deg", "pci"]].iloc[0]).all()
    for name, arcs in (("tbC2I.xlsx", 20_908), ("tbHandOver.xlsx", 7333)):
        assert len(read_matrix(TableFile(file=folder / name), 9, sites.roster).weight) == arcs


def test_numbers_as_spreadsheets_save_them(write):
    plan = read_plan_table(write("cell,bcch,tch", "a,1.2E+01,４０"), TableOptions())
    assert plan.channels == {"a": [12, 40]}
    trace = read_trace(TraceFile(file=write("Begin Time,erlangs", "45335,1", "45335.5,2")), 24)
    assert trace.time_h.tolist() == [0, 12]
