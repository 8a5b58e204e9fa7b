import numpy as np
import pytest
from headlines import findings
from small_scenarios import mean, network

import chanplan
from chanplan import InputError
from planners.base.arrays import Ragged
from scenarios.readers.antennas import read_antenna
from sim.radio.audit import examine
from sim.radio.signal import received_dbm


def test_pairwise_planning_saves_channels_and_costs_outage():
    settings = {"time": {"start_h": 10, "duration_h": 1}, "run.replications": 1}
    results = chanplan.run(chanplan.example("pairwise"), settings)
    assert mean(results, "pairwise", "peak_channels") < mean(results, "cumulative", "peak_channels")
    assert mean(results, "pairwise", "outage") > 1.3 * mean(results, "cumulative", "outage")
    assert mean(results, "pairwise", "outage_loaded") < mean(results, "pairwise", "outage")
    assert "rules" in findings(results)


def test_a_measured_matrix_in_weights_or_decibels(tmp_path):
    path = tmp_path / "matrix.csv"
    rule = {"kind": "matrix", "matrix": path, "threshold_db": 9, "adjacent_rejection_db": 18}
    path.write_text("Victim;Interferer;C/I (dB)\nr0c0;r0c1;19\nr0c1;r0c0;-7,5\n")
    problem = network(interference=rule).problem
    assert [(u, v, float(w)) for u, v, w in problem.interference] == [
        ("r0c1", "r0c0", 0.1),
        ("r0c0", "r0c1", 1),
    ]
    assert problem.separations == [("r0c0", "r0c1", 2)], "16.5 dB less 18 leaks a weight of 0.7"
    path.write_text("source,target,weight\nr0c0,r0c1,0.5\nr0c0,r9c9,0.5\n")
    with pytest.raises(InputError, match=r"matrix\.csv: line 3: no cell has the id 'r9c9'"):
        _ = network(interference=rule).problem
    path.write_text("source,target,Interference (dB)\nr0c0,r0c1,12\n")
    with pytest.raises(InputError, match="no column holds weight"):
        network(interference=rule)


def test_the_audit_hears_adjacent_channels_and_occupancy():
    alternating, together = Ragged.singles(np.arange(16) % 2 + 1), Ragged.singles(np.ones(16))
    erlangs = np.ones(16)
    plain, leaky = (network(interference=r).audit for r in ({}, {"adjacent_rejection_db": 0}))
    everyone = examine(plain, together, erlangs).outage
    assert examine(leaky, alternating, erlangs).outage == pytest.approx(everyone, abs=0.01)
    assert examine(plain, alternating, erlangs).outage.mean() < everyone.mean()
    assert examine(plain, together, erlangs, np.zeros(16)).outage_loaded.max() == 0


def test_an_msi_pattern_for_one_cell(tmp_path):
    horizontal = [f"{a}\t{min(abs(a - 30), 25)}" for a in range(360)]
    vertical = [f"{a} {0 if a < 20 else 9}" for a in range(360)]
    lines = ["NAME x", "GAIN 10", "HORIZONTAL 360", *horizontal, "VERTICAL 360", *vertical]
    (tmp_path / "x.msi").write_text("\n".join(lines))
    layout = {"kind": "hex", "rings": 0, "sectors": 3}
    radio = {"shadowing_db": 0, "model": "free-space", "antennas": {"r0c0A": tmp_path / "x.msi"}}
    bearings = np.radians([60, 70, 200])  # the cell points at 30 degrees, and the beam 30 further
    xy = 1000 * np.column_stack([np.sin(bearings), np.cos(bearings)])
    heard = received_dbm(network(layout=layout, radio=radio).coverage.field, xy, np.array([0]))[
        :, 0
    ]
    assert heard == pytest.approx(43 + 12.15 - 91.536 - np.array([0, 10, 25]), abs=0.01)
    (tmp_path / "x.msi").write_text("\n".join(lines[:-5]))
    with pytest.raises(InputError, match="VERTICAL 360"):
        network(layout=layout, radio=radio)


def test_real_antenna_files(shared):
    huawei, amphenol = (read_antenna(next((shared / "data/antenna").glob(f"{x}*"))) for x in "ha")
    assert (huawei.gain_dbi, amphenol.gain_dbi) == pytest.approx((18.61, 15.75))
    assert huawei.horizontal[huawei.horizontal[:, 1].argmin(), 0] == pytest.approx(31, abs=1)
