"""Synthetic drive tests, whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest

import chanplan
from chanplan import InputError
from scenarios.inputs import gather
from sim.radio.signal import received_dbm
from sim.voice.network import VoiceNetwork

SITES = {"A": (0, 0, 90), "B": (2000, 300, 270), "=<b>C": (900, 1800, 180)}
OFFSETS_DB = dict(zip(SITES, (4, -4, 0), strict=True))
RADIO = {"model": "log-distance", "exponent": 3.0, "vertical_beamwidth_deg": 180.0}


def degrees(x, y):
    return {"lat": 50 + np.asarray(y) / 111_229, "lon": 8 + np.asarray(x) / 71_696}


def scenario(folder, sites=SITES, **radio):
    file = folder / f"sites{len(list(folder.iterdir()))}.csv"
    x, y, azimuth = np.array(list(sites.values())).T
    pd.DataFrame({"cell": list(sites), **degrees(x, y), "azimuth": azimuth}).to_csv(
        file, index=False
    )
    return {"version": 1, "layout": {"kind": "sites", "file": str(file)}, "radio": RADIO | radio}


def saved(folder, table):
    table.to_csv(folder / "table.csv", index=False)
    return folder / "table.csv"


def drive(folder, sites=SITES, hollow_db=0):
    """38 dB a decade, 3 dB of noise, and a hollow around (700, 500)."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(-400, 2400, (2, 900))
    table = pd.DataFrame({"cell": np.repeat(list(sites), 300), **degrees(x, y)})
    truth = chanplan.predict(scenario(folder, sites, exponent=3.8), saved(folder, table))
    hollow = hollow_db * np.exp(-(((x - 700) / 300) ** 2) - ((y - 500) / 300) ** 2)
    level = truth["signal_dbm"] + table["cell"].map(OFFSETS_DB) + 20 - hollow
    return table.assign(signal_dbm=level + rng.normal(0, 3, len(x)))


@pytest.fixture(scope="module")
def hollowed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hollowed")
    file = saved(folder, drive(folder, hollow_db=20)).rename(folder / "drive.csv")
    return folder, chanplan.calibrate(scenario(folder), file, out=folder / "out")


def test_the_fit_finds_the_truth(tmp_path):
    found = chanplan.calibrate(scenario(tmp_path), saved(tmp_path, drive(tmp_path)))
    assert found.fit.trend.slopes_db == pytest.approx([38, 38], abs=3)
    assert found.calibration.antenna_weight == pytest.approx(1, abs=0.06)
    assert found.cells["offset_db"].tolist() == pytest.approx([4, -4, 0], abs=0.7)
    assert found.settings["shadowing_db"] == pytest.approx(3, abs=0.3)
    assert not found.warnings and not any(found.cells["flag"])


def test_the_slope_stays_physical(tmp_path):
    flat = drive(tmp_path).assign(signal_dbm=-80)
    found = chanplan.calibrate(scenario(tmp_path), saved(tmp_path, flat))
    assert found.fit.trend.slopes_db == pytest.approx([20, 20])


def test_the_field_and_predict_both_follow_the_kriging(hollowed):
    folder, found = hollowed
    before, fitted, kriged = found.errors["rmse_db"]
    assert kriged < fitted - 0.3 < before
    points = pd.DataFrame({"cell": ["A", "A", ""], **degrees([700, 700, 1800], [500, -500, 300])})
    calibrated = chanplan.load_scenario(folder / "out/scenario.toml")
    signals = chanplan.predict(calibrated, saved(folder, points))
    assert signals["cell"].tolist() == ["A", "A", "B"]
    assert signals["signal_dbm"][0] < signals["signal_dbm"][1] - 8
    network = VoiceNetwork(gather(calibrated))
    xy = network.layout.projection.to_xy(points[["lon", "lat"]])
    table = received_dbm(network.coverage.field.median(), xy, np.arange(3))
    assert table[[0, 1, 2], [0, 0, 1]] == pytest.approx(signals["signal_dbm"], abs=0.02)


def test_calibrating_again_starts_afresh(hollowed):
    folder, found = hollowed
    again = chanplan.calibrate(folder / "out/scenario.toml", folder / "drive.csv")
    assert again.calibration == found.calibration


def test_the_report_has_no_script_and_keeps_text_as_text(hollowed):
    page = (hollowed[0] / "out/report.html").read_text(encoding="utf-8")
    assert "script-src &#39;none&#39;" in page and "<script" not in page
    assert "=&lt;b&gt;C" in page and "<b>" not in page
    assert "'=<b>C" in (hollowed[0] / "out/cells.csv").read_text()


def test_a_calibration_is_refused_where_it_does_not_hold(hollowed, tmp_path):
    source, points = hollowed[0] / "out/scenario.toml", hollowed[0] / "drive.csv"
    with pytest.raises(InputError, match=r"fitted with radio\.model = log-distance"):
        chanplan.predict(source, points, {"radio.model": "cost-231"})
    good = json.loads((source.parent / "calibration.json").read_text())
    for change, cause in [({"version": 2}, "upgrade"), ({"level_db": "x"}, "level_db")]:
        (tmp_path / "bad.json").write_text(json.dumps(good | change))
        with pytest.raises(InputError, match=rf"bad\.json.*{cause}"):
            chanplan.predict(source, points, {"radio.calibration": str(tmp_path / "bad.json")})


def test_a_calibration_is_refused_once_a_measured_cell_has_moved(hollowed, tmp_path):
    file = hollowed[0] / "out/calibration.json"
    points = saved(tmp_path, pd.DataFrame(degrees([700], [500])))

    def predicted(sites):
        return chanplan.predict(scenario(tmp_path, sites, calibration=str(file)), points)

    predicted(SITES | {"A": (3, 4, 90), "New": (-9000, 0, 0)})
    moved = SITES | {"A": (300, 400, 90)}
    with pytest.raises(InputError, match="have moved: A by 500 m;"):
        predicted(moved)
    predicted({name + "2" if name == "A" else name: site for name, site in moved.items()})

    older, now = json.loads(file.read_text()), predicted(SITES)
    for terms in older["cells"].values():
        del terms["site"]
    file = tmp_path / "older.json"
    file.write_text(json.dumps(older))
    then = predicted(SITES)
    assert then.equals(now) and "where the sites stood" in " ".join(then.attrs["notes"])


@pytest.mark.parametrize(
    ("really", "flag"),
    [((0, 0, 20), "azimuth: 20° in place of 90°"), ((300, 1100, 90), "position")],
)
def test_a_wrong_cell_is_flagged(tmp_path, really, flag):
    file = saved(tmp_path, drive(tmp_path, SITES | {"A": really}))
    first, *others = chanplan.calibrate(scenario(tmp_path), file).cells["flag"]
    assert first.startswith(flag) and not any(others)


def test_few_or_narrow_measurements_get_a_warning(tmp_path):
    turn = np.linspace(0, 0.6, 400)
    arc = pd.DataFrame(
        {"cell": "A", **degrees(900 * np.cos(turn), 900 * np.sin(turn)), "rsrp": -80}
    )
    for table, warnings in [(arc[:1], ["few"]), (arc, ["distances", "directions"])]:
        found = chanplan.calibrate(scenario(tmp_path), saved(tmp_path, table))
        assert all(word in " ".join(found.warnings) for word in warnings)
        assert not found.fit.trend.changes[1:3].any() and not found.settings


@pytest.mark.parametrize(
    ("title", "value"), [("RSRP (dBm)", -80), ("RxLev", 30), ("RxLev", -80), ("Path loss", 138)]
)
def test_every_kind_of_level_is_read(tmp_path, title, value):
    rows = {"Serving Cell": ["A", "Z", "A"], **degrees([500] * 3, [0] * 3), "Speed": 3}
    table = pd.DataFrame(rows | {title: [value, value, None]})
    found = chanplan.calibrate(scenario(tmp_path), saved(tmp_path, table))
    assert found.drive.signal_dbm.tolist() == [-80]
    assert all(text in " ".join(found.notes) for text in ("'Speed'", "'Z'", "no signal"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cell,lat,lon\nA,50,8", "no column holds the signal"),
        ("lat,lon,rsrp\n50,8,-80", "no column holds cell"),
        ("cell,lat,lon,rsrp\nZ,50,8,-80", "line 2: no cell has the id 'Z'"),
        ("cell,lat,lon,signal_dbm\nA,50,8,80", "line 2, column 'signal_dbm'"),
        ("cell,lat,lon,rsrp\nA,8,50,-80", "swapped"),
    ],
)
def test_bad_measurements_leave_nothing(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.csv.*{cause}"):
        chanplan.calibrate(scenario(tmp_path), tmp_path / "bad.csv", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_predict_drops_no_row(tmp_path):
    (tmp_path / "points.csv").write_text("cell,lat,lon\nA,50,8\nA,,\nB,50,8.01\n")
    with pytest.raises(InputError, match="line 3 has no valid position"):
        chanplan.predict(scenario(tmp_path), tmp_path / "points.csv")


def test_a_layout_off_the_map_is_predicted_in_metres(tmp_path):
    (tmp_path / "points.csv").write_text("x,y\n100,0\n200,0\n")
    hexagon = {"version": 1, "layout": {"kind": "hex", "rings": 1}}
    found = chanplan.predict(hexagon, tmp_path / "points.csv")
    assert list(found) == ["cell", "x", "y", "signal_dbm"] and found["x"].tolist() == [100, 200]
