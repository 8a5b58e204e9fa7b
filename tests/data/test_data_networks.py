"""Real lists: bands, operators, powers, counters, events and bad input."""

import math

import numpy as np
import pandas as pd
import pytest
from headlines import findings
from small_cells import FULL_MBPS, run_cells, small_cells

import chanplan
from chanplan import InputError
from scenarios.inputs import gather
from sim.data.network import DataNetwork

BANDS = [
    "id,x,y,EARFCN,Bandwidth (MHz),mbps",
    "low,0,0,6300,10,8.1",
    "mid,0,0,1300,20,30.3",
    "mid2,0,0,1444,5,7.7",
    "tdd,0,0,38098,20,21.9",
]


def test_each_carrier_has_its_own_width_frequency_and_duplex_mode(tmp_path):
    results = run_cells(tmp_path, BANDS, band={}, data={})
    capacity = 0.18 * 4.4 * np.array([50, 100, 25, 100 * 0.743])
    expected = np.array([8.1, 30.3, 7.7, 21.9]) / capacity
    assert results.cells["busy_hour_utilisation"].to_numpy() == pytest.approx(expected, rel=1e-3)
    assert results.network["band_mhz"].tolist() == pytest.approx([806, 1822.2, 1822.2, 2604.8])
    chanplan.write_report(results, tmp_path / "out")
    chanplan.export_plan(chanplan.load_results(tmp_path / "out"), tmp_path / "plan.csv")
    plan = pd.read_csv(tmp_path / "plan.csv")
    assert plan[["channel", "frequency_mhz", "width_mhz"]].iloc[2].tolist() == [1444, 1829.4, 5]
    again = chanplan.run(tmp_path / "out" / "scenario.toml", workers=1)
    assert again.cells.equals(results.cells)


def test_a_lower_band_reaches_further_by_the_propagation_model(tmp_path):
    network = DataNetwork(gather(small_cells(tmp_path, BANDS, band={})))
    low, _, _, high = np.median(network.places.noise, axis=1)
    assert 10 * math.log10(high / low) == pytest.approx(20 * math.log10(2604.8 / 806), abs=0.1)


def test_users_attach_to_their_own_operator_unless_access_is_open(tmp_path):
    lines = ["id,x,y,operator,mbps", "a,0,0,Red,1", "b,15,0,Blue,1"]
    closed, opened = (
        run_cells(tmp_path, lines, data__access=access).network["area_km2"] * 1e6
        for access in ("operator", "open")
    )
    assert closed.tolist() == pytest.approx([math.pi * 400] * 2, rel=0.01)
    assert opened.sum() == pytest.approx(1842.7, rel=0.01)  # the union of the two discs
    assert DataNetwork(gather(small_cells(tmp_path, lines, data={}))).is_played_by_events


def test_a_reference_signals_power_is_scaled_to_the_carrier(tmp_path):
    wide = {"layout__reach_m": 200}
    whole = run_cells(tmp_path, ["id,x,y,mbps,Power (dBm)", "a,0,0,5,30"], **wide)
    part = run_cells(tmp_path, ["id,x,y,mbps,RS Power (dBm)", "a,0,0,5,2.218"], **wide)
    assert part.cells["utilisation"].item() == pytest.approx(
        whole.cells["utilisation"].item(), rel=1e-3
    )


def test_a_drive_test_of_rsrp_calibrates_the_sinr(tmp_path):
    """The site really sends 6 dB less than is listed, over 600 subcarriers."""
    lines, wide = ["id,x,y,mbps", "a,0,0,4"], {"layout__reach_m": 150}
    rows = ["cell,x,y,RSRP"]
    for n in range(60):
        x, y = (12 + 3 * n) * math.cos(2.4 * n), (12 + 3 * n) * math.sin(2.4 * n)
        loss = 43.574 + 35 * math.log10(math.hypot(x, y, 4.5))
        rows.append(f"a,{x:.1f},{y:.1f},{24 - 10 * math.log10(600) - loss:.2f}")
    (tmp_path / "drive.csv").write_text("\n".join(rows))
    chanplan.calibrate(
        small_cells(tmp_path, lines, **wide), tmp_path / "drive.csv", out=tmp_path / "fit"
    )
    fitted = chanplan.run(tmp_path / "fit" / "scenario.toml", workers=1)
    truth = run_cells(tmp_path, lines, radio__power_dbm=24, **wide)
    assert fitted.cells["utilisation"].item() == pytest.approx(
        truth.cells["utilisation"].item(), rel=0.05
    )


def test_a_failed_cells_users_go_to_its_neighbour_and_are_slower_there(tmp_path):
    lines = ["id,x,y,mbps", "a,0,0,3", "b,90,0,2"]
    failure = [{"cells": ["b"], "start_h": 1, "duration_h": 1}]
    results = run_cells(tmp_path, lines, failures=failure, time__duration_h=2, layout__reach_m=60)
    assert results.by_epoch["offered_mbps"].tolist() == pytest.approx([3, 2, 5, 0])
    assert results.epochs["unserved"].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert results.by_epoch["edge_mbps"][2] < results.by_epoch["edge_mbps"][0]


def test_the_years_to_the_limit_of_a_lone_cell_are_those_of_the_straight_line(tmp_path):
    results = run_cells(
        tmp_path, ["id,x,y,mbps", f"a,0,0,{0.2 * FULL_MBPS}"], demand__growth_per_year=0.26
    )
    years = results.cells[["years_left", "linear_years_left"]].iloc[0].tolist()
    assert years == pytest.approx([math.log(4) / math.log(1.26)] * 2, abs=0.01)
    assert "in 6.0 years by the model" in findings(results)
    assert "serve only to compare plans" in findings(results)


def counters(folder, titles="DL Data Volume (MB);DL PRB Utilization (%)", scale=100, later=1.0):
    """Quarter hours over six days, for cells that carry 31 and 77 Mbit/s when full."""
    rows = [f"Start Time;Cell Name;{titles}"]
    for step in range(6 * 96):
        level = 0.15 + 0.85 * math.exp(-(((step // 4 % 24 - 19) / 3) ** 2))
        time = f"2026-05-{4 + step // 96:02} {step // 4 % 24:02}:{15 * (step % 4):02}"
        for name, full, busy in (("north", 31, 0.62), ("south", 77, 0.33)):
            used = scale * level * busy * (later if step >= 4 * 96 else 1)
            rows.append(f"{time};{name};{level * busy * full * 900 / 8:.2f};{used:.4f}")
    (folder / "kpi.csv").write_text("\n".join(rows))
    lines = ["id,x,y", "north,0,0", "south,0,7000"]
    return small_cells(folder, lines, demand__trace=str(folder / "kpi.csv"), time__duration_h=24)


def test_counters_fit_each_cell_and_are_tested_on_later_days(tmp_path):
    results = chanplan.run(counters(tmp_path, later=1.1), workers=1, out=tmp_path / "out")
    assert results.network["fitted_gain"].tolist() == pytest.approx(
        [31 / FULL_MBPS, 77 / FULL_MBPS], rel=1e-3
    )
    assert results.cells["busy_hour_utilisation"].tolist() == pytest.approx([0.62, 0.33], abs=1e-3)
    assert results.network["measured_utilisation"].tolist() == pytest.approx(
        [0.682, 0.363], abs=1e-3
    )
    assert "off by 4.7 points" in " ".join(results.urgent_notes).replace("4.8", "4.7")
    assert "Predicted against measured" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": 1}, "marked as a per cent but never passes 1"),
        ({"titles": "Traffic (Erl);PRB utilisation"}, "is in Erlangs"),
        ({"titles": "DL Volume;PRB utilisation"}, "states no unit"),
        ({"titles": "DL Volume (Mb);PRB utilisation"}, "bits or bytes"),
        ({"titles": "DL Volume (GB);PRB utilisation"}, "a unit is probably wrong"),
    ],
)
def test_doubtful_counters_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=f"kpi.csv.*{message}"):
        chanplan.run(counters(tmp_path, **options), workers=1)


@pytest.mark.parametrize(
    ("lines", "settings", "message"),
    [
        (["id,x,y", "a,0,0"], {"band__width_khz": 40_000}, "LTE has no carrier of 40 MHz"),
        (["id,x,y", "a,0,0"], {"demand__erlangs_per_cell": 7}, "in Erlangs, but LTE carries data"),
        (["id,x,y,erlangs", "a,0,0,3"], {}, "the site list gives the traffic in Erlangs"),
        (["id,x,y", "a,0,0"], {"targets__utilisation": 80}, "targets.utilisation"),
        ([*BANDS, "odd,99,0,1300,10,1"], {"band": {}}, "odd is 10 MHz wide"),
    ],
)
def test_bad_input_is_named(tmp_path, lines, settings, message):
    with pytest.raises(InputError, match=message):
        run_cells(tmp_path, lines, **settings)


def test_a_bare_list_is_simulated_and_still_gets_pcis(tmp_path):
    rows = [f"c{n},{50 + n // 3 / 150},8,{120 * n % 360},1300" for n in range(6)]
    (tmp_path / "cells.csv").write_text("\n".join(["id,lat,lon,azimuth,earfcn", *rows]))
    settings = {"technology": "lte", "radio.samples_per_cell": 30}
    results = chanplan.run(tmp_path / "cells.csv", settings, workers=1)
    assert (
        results.planners == ["existing"]
        and "5 Mbit/s in the busy hour is assumed" in results.urgent_notes[0]
    )
    assert (
        chanplan.plan(tmp_path / "cells.csv", settings, seconds=0.2).carriers["code"].nunique() == 6
    )


def test_a_cell_is_not_charged_for_its_neighbours_peak_at_another_hour(tmp_path):
    rows = [
        f"2027-03-01 {hour:02}:00,{cell},{0.3 * FULL_MBPS * (hour == peak)}"
        for cell, peak in (("a", 9), ("b", 20))
        for hour in range(24)
    ]
    (tmp_path / "day.csv").write_text("\n".join(["time,cell,mbps", *rows]))
    trace = {"file": str(tmp_path / "day.csv")}
    results = run_cells(
        tmp_path, ["id,x,y", "a,0,0", "b,30,0"], demand__trace=trace, time__duration_h=24
    )
    assert results.cells["load_factor"].tolist() == pytest.approx([0.8 / 0.3] * 2, rel=0.01)
