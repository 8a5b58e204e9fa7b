"""Column titles as newcomers and vendors write them."""

import pytest

import chanplan
from chanplan import InputError
from chanplan.cli.options import Reading
from reports.details.voice.assumptions import _signalling
from reports.text.input_check import table_accounts
from scenarios.inputs import gather
from scenarios.notes import is_urgent
from scenarios.readers.sites import read_sites
from scenarios.readers.tables import tables_opened
from scenarios.readers.traces import read_trace
from scenarios.schema.demand import TraceFile
from scenarios.schema.sources import SiteOptions
from sim.studies.check import check


def written(folder, *lines, name="list.csv"):
    (folder / name).write_text("\n".join(lines), encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("title", ["DL freq (MHz)", "Frequency", "Carrier frequency (MHz)"])
def test_carrier_frequencies_are_the_current_channels_of_a_band_in_mhz(tmp_path, title):
    path = written(tmp_path, f"id,lat,lon,{title}", "a,52.1,21,420.0125", "b,52.2,21,420.0625")
    inputs = gather(chanplan.load_scenario(path, {"technology": "tetra", "band.unit": "mhz"}))
    assert inputs.existing.channels == {"a": [420.0125], "b": [420.0625]}
    assert inputs.scenario.radio.frequency_mhz == 420


def test_a_bands_name_is_not_a_channel(tmp_path):
    path = written(tmp_path, "id,lat,lon,Frequency", "a,52.1,21,400", "b,52.2,21,400")
    assert read_sites(path, channels_in_mhz=True).cells["band"].tolist() == ["400", "400"]


def access_points(folder, *rows):
    path = written(folder, "AP,x,y,Radio,Throughput (Mbps)", *rows)
    return gather(chanplan.load_scenario(path, {"technology": "wifi", "wifi.band_ghz": 5}))


def test_a_radio_is_a_band_only_if_its_values_are(tmp_path):
    dual = access_points(tmp_path, "a,0,0,5 GHz,12", "a,0,0,2.4 GHz,3", "b,20,0,5 GHz,7")
    assert dual.own.points.table["mbps"].tolist() == [12, 7]
    for first, second in (("radio0", "radio1"), ("2", "5")):
        named = access_points(tmp_path, f"a,0,0,{first},12", f"b,20,0,{second},7")
        assert named.own.points.table["id"].tolist() == ["a", "b"]


def test_a_grid_without_known_titles_asks_for_x_and_y(tmp_path):
    options = SiteOptions(crs="EPSG:2180")
    with pytest.raises(InputError, match="--column x=NAME --column y=NAME"):
        read_sites(written(tmp_path, "id,Wsch,Pn", "a,637000,486000"), options)
    cells = read_sites(written(tmp_path, "id,Wschód,Północ", "a,637000,486000"), options).cells
    assert [cells["lat"][0], cells["lon"][0]] == pytest.approx([52.22, 21.0], abs=0.02)


def test_naming_one_fields_column_leaves_the_others_alone(tmp_path):
    path = written(tmp_path, "id,lat,lon,f,k", "a,52.1,21,3,2")
    for carriers in ("", "k"):
        cells = read_sites(path, SiteOptions(columns={"channels": "f", "carriers": carriers})).cells
        assert cells["channels"][0] == "3"
    assert cells["carriers"][0] == 2
    layout = {"kind": "sites", "file": str(path), "columns": {"channels": "f"}}
    settings = Reading(column=["carriers="]).overrides(None)
    scenario = chanplan.load_scenario({"version": 1, "layout": layout}, settings)
    assert scenario.layout.columns == {"channels": "f", "carriers": ""}


def test_missing_erlangs_are_urgent(tmp_path):
    sites = read_sites(written(tmp_path, "id,lat,lon,Erlangs", "a,52.1,21,3", "b,52.2,21,n/a"))
    assert any("no Erlangs for 1 cell, such as b" in n for n in filter(is_urgent, sites.notes))


def test_a_misspelt_id_is_not_answered_with_matching_by_order(tmp_path):
    path = written(tmp_path, "id,lat,lon", "north,52.1,21", "south,52.2,21")
    trace = written(tmp_path, "time_h,cell,erlangs", "0,north,1", "0,suoth,2", name="trace.csv")
    with pytest.raises(InputError, match="did you mean 'south'") as error:
        check(gather(chanplan.load_scenario(path, {"demand.trace": str(trace)})))
    assert "'order'" not in str(error.value)


def counters(folder, titles, values):
    rows = [f"2026-05-04 0{hour}:00;{cell};{values}" for hour in range(3) for cell in "ab"]
    path = written(folder, f"Begin Time;E-UTRAN FDD Cell Name;{titles}", *rows)
    return read_trace(TraceFile(file=path), 1, in_mbps=True)


def test_check_shows_dates_as_dates(tmp_path):
    with tables_opened() as tables:
        counters(tmp_path, "mbps", "1")
    assert "from 2026-05-04 00:00 to 2026-05-04 02:00" in next(table_accounts(tables))


@pytest.mark.parametrize(
    ("titles", "values"),
    [
        ("pmPdcpVolDlDrbLastTTI;pmPdcpVolDlDrb", "5;7200000"),
        ("L.Thrp.bits.DL.LastTTI (bit);L.Thrp.bits.DL (bit)", "5;7200000000"),
        ("Total Traffic (GB);DL Traffic (GB)", "5;0.9"),
        ("VoLTE Traffic (Erl);DL Traffic Volume (GBytes)", "5;0.9"),
        ("空口下行业务字节数MB", "900"),
        ("DL Traffic (Mbps)", "2"),
        ("Mbit/s", "2"),
        ("Traffic (Mbit/s)", "2"),
        ("DL Traffic (kb/s)", "2000"),
    ],
)
def test_vendors_titles_for_two_megabits_a_second(tmp_path, titles, values):
    trace = counters(tmp_path, titles, values)
    assert trace.series == ["a", "b"] and trace.has_unit
    assert trace.values == pytest.approx(2)


@pytest.mark.parametrize(
    ("titles", "values"),
    [
        ("RRU.PrbUsedDl;RRU.PrbTotDl", "20;40"),
        ("L.ChMeas.PRB.DL.Used.Avg;L.ChMeas.PRB.DL.Avail", "20;50"),
        ("PRB Utilization (%);[FDD]DL PRB Utilization Rate[SDR_ITBBU]", "20;40"),
        ("License Utilization (%);E-UTRAN Avg PRB usage per TTI DL", "20;40"),
    ],
)
def test_vendors_titles_for_a_utilisation_of_40_per_cent(tmp_path, titles, values):
    assert counters(tmp_path, f"mbps;{titles}", f"2;{values}").utilisation == pytest.approx(0.4)


def test_signalling_is_described_in_whole_sentences():
    assert _signalling([1]) == "Signalling takes 1 circuit from each cell."
    assert "1, 2 or 2 circuits from a cell with 1, 2 or at least 3" in _signalling([1, 2, 2])


def test_a_start_time_may_be_a_spreadsheets_day_number(tmp_path):
    path = written(tmp_path, "Start Time,mbps", "46155,1", "46155.25,2", "46155.5,3")
    assert read_trace(TraceFile(file=path), 1, in_mbps=True).time_h.tolist() == [0, 6, 12]
