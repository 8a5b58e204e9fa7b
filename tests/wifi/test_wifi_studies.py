import re

import pandas as pd
import pytest

import chanplan
from planners.base.errors import InputError
from scenarios.examples import example
from scenarios.inputs import gather
from sim.wifi.network import WifiNetwork

TODAY = "id,mbps,channel,width\na,60,36,20\nb,60,36,20\nc,60,36,20\n"
ALL_HEAR = ",a,b,c\na,,,\nb,1,,\nc,1,1,\n"


@pytest.fixture
def site(tmp_path):
    def make(points=TODAY, hearing=ALL_HEAR, wifi=(), **keys):
        (tmp_path / "aps.csv").write_text(points)
        if isinstance(hearing, str):
            (tmp_path / "hearing.csv").write_text(hearing)
            hearing = tmp_path / "hearing.csv"
        return {
            "version": 1,
            "technology": "wifi",
            "layout": {"kind": "sites", "file": tmp_path / "aps.csv"},
            "wifi": {"model": "airtime", "dfs": False, "hearing": hearing, **dict(wifi)},
            **keys,
        }

    return make


def network(scenario):
    return WifiNetwork(gather(chanplan.load_scenario(scenario)))


@pytest.mark.parametrize(
    ("hearing", "hears"),
    [
        ("source,target,rssi_dbm\na,b,-82\nb,a,-83\n", [[0, 0, 0], [1, 0, 0], [0, 0, 0]]),
        (",a,b,c\na,,0.4,0\nb,0.2,,\nc,1,,\n", [[0, 0.2, 1], [0.4, 0, 0], [0, 0, 0]]),
        (",a,b,c\na,,,\nb,-70,,\nc,-90,,\n", [[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        ("a,b,c\n-50,-80,100\n-60,-85,100\n-70,100,-40\n", [[0, 0.5, 0], [0, 0, 0], [1, 0, 0]]),
    ],
)
def test_each_form_of_hearing(site, hearing, hears):
    assert network(site(hearing=hearing)).air.hears.toarray().tolist() == hears


def test_scans_tell_own_radios_from_foreign_ones(site, tmp_path):
    (tmp_path / "scans").mkdir()
    beacon = "BSS {}(on wlan0)\n\tfreq: {}\n\tsignal: -60.00 dBm\n\t\t * channel width: {}\n"
    (tmp_path / "scans/a.txt").write_text(
        beacon.format("00:00:00:00:00:0b", 5180, 0)
        + beacon.format("ff:00:00:00:00:01", 5200, 1)
        + beacon.format("ff:00:00:00:00:02", 5200, 1)
        + beacon.format("ee:00:00:00:00:01", 2412, 0)
    )
    air = network(site("id,bssid\na,\nb,0000.0000.000B\n", tmp_path / "scans")).air
    assert air.hears.toarray().tolist() == [[0, 1], [1, 0]]
    assert (set(air.foreign[0, 1:]), set(air.foreign[1])) == ({0.1}, {0})


def test_distance_and_floors_part_access_points(site):
    points = "id,x,y,floor\na,0,0,0\nb,10,0,0\nc,200,0,0\nd,0,0,5\n"
    assert network(site(points, None)).air.hears.toarray()[0].tolist() == [0, 1, 0, 0]


def test_a_real_matrix_reaches_its_published_optimum(site, shared):
    matrix = shared / "data/wifi/ap_matrix_24.xlsx"
    names = pd.read_excel(matrix, engine="calamine", index_col=0)
    scenario = site("\n".join(["id", *names]), matrix, {"band_ghz": 2.4, "mbps": 1})
    channel = chanplan.plan(scenario, seconds=2).carriers["channel"].to_numpy()
    assert (names.fillna(0).to_numpy() * (channel[:, None] == channel)).sum() == 119


def test_a_plan_keeps_its_limit_and_reads_back(site, tmp_path):
    planned = chanplan.plan(site(), seconds=1, most_changes=1, out=tmp_path / "out")
    assert planned.before["unserved"][0] == pytest.approx(1 - 1 / 1.8)
    assert planned.summary.loc[("plan", "unserved"), "mean"] == pytest.approx(2 / 3 * (1 - 1 / 1.2))
    assert len(chanplan.load_results(tmp_path / "out").changes) == 1
    again = {"existing_plan": tmp_path / "out/plan.csv"}
    kept = chanplan.plan(tmp_path / "out/scenario.toml", again, seconds=1, least_change=True)
    assert kept.carriers["channel"].tolist() == planned.carriers["channel"].tolist()
    assert len(chanplan.export_plan(planned, tmp_path / "plan.xlsx")) == 1


def test_locks_links_and_foreign_networks_hold(site):
    wifi = {"links": [["c", "b"]], "foreign": [{"channel": 44, "airtime": 0.9}]}
    scenario = site("id\na\nb\nc\n", wifi=wifi, locked=[{"cell": "a", "channels": [40, 36]}])
    blocks = chanplan.plan(scenario, seconds=1).carriers[["channel", "width_mhz"]]
    assert blocks.to_numpy().tolist() == [[40, 40], [48, 20], [48, 20]]


def test_a_radar_and_the_greatest_load_against_arithmetic(site, tmp_path):
    narrow, run = {"widths_mhz": [20]}, {"planners": ["existing", "static"], "replications": 1}
    scenario = site(wifi=narrow, run=run, time={"duration_h": 4})
    study = chanplan.capacity(scenario, workers=1, out=tmp_path / "limit")
    assert study.limit("existing") == pytest.approx(1 / 0.95 / 1.8, rel=0.01)
    assert study.limit("static") == pytest.approx(1 / 0.95 / 0.6, rel=0.01)
    radar = [{"channels": [40, 44, 48], "start_h": 1.25, "duration_h": 0.5}]
    lost = (1 - 1 / 1.8) * 0.75  # all share one channel until the epoch ends
    metrics = chanplan.run(scenario | {"withdrawals": radar}, workers=1).replications
    assert metrics.loc[("static", 0), "worst_hour_unserved"] == pytest.approx(lost)


def test_the_report_speaks_of_airtime_alone(tmp_path):
    study = chanplan.compare(example("office"), [1, 8], {"run.replications": 1}, out=tmp_path)
    page = re.sub(
        r'(?s)src="data:[^"]*"|<script>.*?</script>', "", (tmp_path / "report.html").read_text()
    )
    assert not re.search(r"(?i)erlang|\bcalls?\b", page)
    assert [bool(verdict.recommended) for verdict in study.verdicts.values()] == [True, False]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"demand": {"holding_s": 30}}, "demand.holding_s does not apply"),
        ({"run": {"planners": ["on-call"]}}, "policy on-call does not apply"),
        ({"band": {"numbers": [38]}}, "38, which is not a channel at 5 GHz"),
        ({"hearing": "source,target,share\na,d,1\n"}, "hearing.csv: line 2: no access point"),
        ({"points": "id,channel,width\na,140,160\n"}, "aps.csv: line 2.*no channel 140 of 160"),
        ({"hearing": None}, "'a' has no position"),
        ({"locked": [{"cell": "a", "channels": [40, 44]}]}, "is not a valid channel and width"),
    ],
)
def test_bad_input_is_named(site, keys, message):
    with pytest.raises(InputError, match=message):
        network(site(**keys))


def test_questions_that_mean_nothing_are_refused(site, tmp_path):
    (tmp_path / "points.csv").write_text("x,y\n0,0\n")
    with pytest.raises(InputError, match="Wi-Fi has no propagation model"):
        chanplan.predict(site(), tmp_path / "points.csv")
