"""Lists of access points and hearing tables, as controllers and people write them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.technologies.wifi import ZERO_MHZ, block_of, blocks_at
from sim.wifi.network import WifiNetwork

THREE = "id,bssid\na,0c:00:00:00:01:a0\nb,0c:00:00:00:02:b0\nc,0c:00:00:00:03:c0\n"


@pytest.fixture
def scenario(tmp_path):
    def make(points, hearing=None, **wifi):
        (tmp_path / "aps.csv").write_text(points)
        if hearing:
            wifi["hearing"] = tmp_path / "hearing.csv"
            wifi["hearing"].write_text(hearing)
        layout = {"kind": "sites", "file": tmp_path / "aps.csv"}
        return {"version": 1, "technology": "wifi", "layout": layout, "wifi": wifi}

    return make


@pytest.fixture
def read(scenario):
    return lambda *files, **wifi: gather(chanplan.load_scenario(scenario(*files, **wifi))).own


@pytest.mark.parametrize(
    ("band", "channel", "width", "primary", "occupied"),
    [
        (5, "108+", "", 108, (108, 112)),
        (5, "64-", "40 MHz", 64, (60, 64)),
        (5, "128E", "", 128, (116, 120, 124, 128)),
        (5, "40S", "", 40, tuple(range(36, 65, 4))),
        (5, "44/80", "", 44, (36, 40, 44, 48)),
        (5, "44+", "VHT80", 44, (36, 40, 44, 48)),
        (5, "(40,36)*", "", 40, (36, 40)),
        (5, "157 (80 MHz)", "", 157, (149, 153, 157, 161)),
        (5, "5500", "auto", 100, (100,)),
        (5, "36.0", "40.0", 36, (36, 40)),
        (5, "173", "80", 173, (165, 169, 173, 177)),
        (5, "36E+149E", "80+80", 36, (36, 40, 44, 48, 149, 153, 157, 161)),
        (5, "52", "80+80", 52, (52, 56, 60, 64)),
        (2.4, "6", "HT40-", 6, (2, 6)),
        (2.4, "9,+1", "", 9, (9, 13)),
        (6, "37", "320", 37, tuple(range(1, 62, 4))),
        (6, "37", "320-2", 37, tuple(range(33, 94, 4))),
    ],
)
def test_channel_notations(read, band, channel, width, primary, occupied):
    points = f"id;x;y;channel;width\na;0;0;{channel};{width}\nb;9;0;Auto;80\n"
    inputs = read(points, band_ghz=band)
    table = inputs.points.table
    assert (table["channel"][0], table["block"][0].channels) == (primary, occupied)
    assert np.isnan(table["channel"][1])
    assert any("Auto is a placeholder" in note for note in inputs.notes)


def test_the_published_centres_of_wide_channels():
    def centres(width, band):
        blocks = {block for n in range(234) for block in blocks_at(n, width, band)}
        return sorted((b.centre_mhz - ZERO_MHZ[band]) / 5 for b in blocks if not b.is_split)

    assert centres(320, 6) == [31, 63, 95, 127, 159, 191]
    assert centres(160, 5) == [50, 114, 163]
    assert centres(80, 5) == [42, 58, 106, 122, 138, 155, 171]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.sampled_from([2.4, 5, 6]), st.sampled_from([20, 40, 80, 160, 320]), st.data())
def test_primary_width_and_centre_identify_a_channel(band, width, data):
    primary = data.draw(st.sampled_from([n for n in range(234) if block_of(n, 20, band)]))
    for block in blocks_at(primary, width, band):
        assert primary in block.channels and block.width_mhz == width
        assert block_of(primary, width, band, block.centre_mhz) == block


def test_a_plan_keeps_the_side_of_a_secondary_channel(scenario, tmp_path):
    site = scenario("id,x,y,channel\na,0,0,6-\nb,90,0,6+\n", band_ghz=2.4, widths_mhz=[20, 40])
    site["band"] = {"numbers": list(range(1, 12))}
    planned = chanplan.plan(site, seconds=0.2, most_changes=0)
    assert planned.carriers[["channel", "frequency_mhz"]].to_numpy().tolist() == [
        [6, 2427],
        [6, 2447],
    ]
    planned.carriers.to_csv(tmp_path / "plan.csv", index=False)
    again = gather(chanplan.load_scenario(site | {"existing_plan": tmp_path / "plan.csv"}))
    assert [b.channels for b in again.own.existing.table["block"]] == [(2, 6), (6, 10)]


def test_the_gap_of_80_plus_80_is_free(scenario):
    site = scenario("id,x,y,channel\na,0,0,36E+149E\nb,5,0,100\nc,9,0,153\n", region="US")
    network = WifiNetwork(gather(chanplan.load_scenario(site)))
    a, b, c = (network.blocks[number - 1] for number in network.today)
    assert (a.overlaps(b), a.overlaps(c)) == (False, True)


def test_a_band_column_picks_the_rows(read):
    points = (
        "id,Band,channel\nhall,2.4GHz,1\nhall,5G,149\nhall,6 GHz,149\nyard,802.11a,36\nold,ng,6\n"
    )
    hearing = "source,target,rssi,band\nhall,yard,-90,5\nhall,yard,-60,2.4\nold,yard,-50,\n"
    ids = ["hall 2.4 GHz", "hall 5 GHz", "hall 6 GHz", "yard", "old"]
    every = read(points, hearing)
    assert every.points.table["id"].tolist() == ids
    assert every.hearing.shares == {("hall 5 GHz", "yard"): 0}
    inputs = read(points, hearing, band_ghz=5)
    assert inputs.points.table["channel"].tolist() == [149, 36]
    assert inputs.hearing.shares == {("hall", "yard"): 0}
    assert any("leaves out 3 rows" in note for note in inputs.notes)


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        ("Basement|Ground floor|1st Floor|Level 2|L3|Fourth|5", [-1, 0, 1, 2, 3, 4, 5]),
        ("2. UG|UG|EG|1. OG|Floor-2|Level -3", [-2, -1, 0, 1, 2, -3]),
        ("B1|1F|2F", [0, 1, 2]),
    ],
)
def test_named_floors(read, names, levels):
    rows = "".join(f"ap{i},0,0,{name}\n" for i, name in enumerate(names.split("|")))
    assert read("id,x,y,floor\n" + rows).points.table["floor"].tolist() == levels


def test_degrees_become_metres(read):
    lon, lat = [151.2001, 151.2004, 151.2003], [-33.8701, -33.8701, -33.8706]
    rows = "".join(f"ap{i},{x},{y}\n" for i, (x, y) in enumerate(zip(lon, lat, strict=True)))
    table = read("id,Longitude,Latitude\n" + rows).points.table
    found = np.hypot(np.diff(table["x_m"]), np.diff(table["y_m"]))
    assert found == pytest.approx(Geod(ellps="WGS84").line_lengths(lon, lat), abs=0.01)
    with pytest.raises(InputError, match="look like degrees"):
        read("id,x,y\n" + rows)


@pytest.mark.parametrize(
    ("title", "value", "mbps"),
    [
        ("Load [%]", "80", None),
        ("load", "80 %", None),
        ("Traffic (MB)", "80", None),
        ("Traffic (Mb/s)", "80", 80),
        ("Traffic (kbit/s)", "8000", 8),
    ],
)
def test_only_a_rate_is_a_load(read, title, value, mbps):
    inputs = read(f"id,x,y,{title}\na,0,0,{value}\n")
    assert inputs.points.table["mbps"].fillna(-1)[0] == (mbps or -1)
    assert mbps or any(f"{title!r} was not read" in note for note in inputs.notes)


@pytest.mark.parametrize("title", ["id", "AP Name"])
@pytest.mark.parametrize("ids", [["East wing", "West wing"], ["AP 1", "AP 2", "Big hall 3"]])
def test_one_column_of_names_with_spaces(read, title, ids):
    inputs = read("\n".join([title, *ids]), f"source,target,share\n{ids[0]},{ids[1]},1\n")
    assert inputs.points.table["id"].tolist() == ids


@pytest.mark.parametrize(
    ("hearing", "said"),
    [
        ("source,target,rssi\na,b,-60 dBm\nb,c,\n", "line 3"),
        ("source,target,rssi\na,b,-60\nb,c,err\n", "found 'err'"),
        ("source,target,rssi\na,b,-60\nb,c,0\n", "0 is a placeholder"),
        ("source,target,rssi\na,b,-60\n,c,-60\n", "line 3"),
        ("source,target,rssi\n0C:00:00:00:01:A0,b,-60\n", "other names"),
        (",A,B,C\nA,,-60,0\nB,-95,,\n", "matrix of dBm"),
        ("b,source,a,Remarks\n-60,a,,new\n,b,-95,\n", "not read: 'Remarks'"),
        ("Serving,a,b\nb,-70,-50\nb,-75,-40\n", "walk survey"),
        (",a,b,c\na,,-60,?\nb,-200,,100\n", "found '?'"),
        (",a,b,c\na,,1,-1\nb,0,,0\n", "-1 was read as a placeholder"),
        ("a,b,c\n-70,-50,0\n-70,-50,-999\n-70,-50,#REF!\n", "-999 or 0 was read"),
    ],
)
def test_a_slip_in_a_hearing_table_costs_only_itself(read, hearing, said):
    table = read(THREE, hearing).hearing
    assert {pair for pair, share in table.shares.items() if share} == {("a", "b")}
    assert said in " ".join(table.notes)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ("id,x,y,channel\na,0,0,40+\n", "line 2.*no channel 40 of 40 MHz with the secondary"),
        ("id,x,y,channel,width\na,0,0,52E,40\n", "written as 80 MHz, but the width as 40"),
        ("id,x,y,channel\na,0,0,high\n", "line 2.*'high'; it must be a channel"),
        ("id,x,y,floor\na,0,0,Block 2 floor 1\n", "line 2.*is not understood"),
        ("id,x,y,band\na,0,0,60 GHz\n", "line 2.*must be a band"),
        ("id,x,y,Channel of radio one\na,0,0,36\n", "may hold channel"),
    ],
)
def test_bad_lists_are_named(read, points, message):
    with pytest.raises(InputError, match=message):
        read(points)
