import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_scenarios import network

from sim.radio.fast_math import quick_bearing_deg, quick_log
from sim.radio.pathloss import path_loss_db
from sim.radio.signal import received_dbm

LINE = np.column_stack([np.arange(40_000) * 10.0, np.arange(40_000) * 3.7])


def test_sector_pattern_with_tilt_against_the_formula():
    net = network(layout={"kind": "hex", "rings": 0, "sectors": 3}, radio={"shadowing_db": 0})
    xy = np.random.default_rng(1).uniform(-3000, 3000, (500, 2))
    ground = np.hypot(*xy.T)
    across = (np.degrees(np.arctan2(*xy.T))[:, None] - [30, 150, 270] + 180) % 360 - 180
    down = np.degrees(np.arctan(28.5 / ground))[:, None] - 4
    off_beam = np.minimum(12 * (across / 65) ** 2 + 12 * (down / 10) ** 2, 20)
    expected = 43 + 15 - off_beam - path_loss_db(net.scenario.radio, ground, 30)[:, None]
    assert received_dbm(net.coverage.field, xy, np.arange(3)) == pytest.approx(expected, abs=0.01)


def test_shadowing_has_the_stated_spread_and_correlations():
    net = network(layout={"kind": "hex", "rings": 1, "sectors": 3}, radio={"shadowing_db": 8})
    cells = np.array([0, 1, 3])

    def shadow(xy):
        return received_dbm(net.coverage.field, xy, cells) - received_dbm(
            net.coverage.field.median(), xy, cells
        )

    here, beyond = shadow(LINE), shadow(LINE + np.array([30, 40]))
    assert here.std(axis=0) == pytest.approx(8, abs=0.2)
    assert here[:, 0] == pytest.approx(here[:, 1], abs=1e-3), "a site's sectors share it"
    assert np.corrcoef(here[:, 0], here[:, 2])[0, 1] == pytest.approx(0.5, abs=0.03)
    assert np.corrcoef(here[:, 0], beyond[:, 0])[0, 1] == pytest.approx(np.exp(-1), abs=0.04)


@given(st.floats(1e-30, 1e15), st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_the_quick_functions_are_good_to_single_precision(x, east, north):
    assert quick_log(np.float32(x)) == pytest.approx(np.log(x), rel=3e-7, abs=3e-7)
    if np.hypot(east, north) > 1e-3:
        error = quick_bearing_deg(np.float32(east), np.float32(north)) - np.degrees(
            np.arctan2(east, north)
        )
        assert abs((error + 180) % 360 - 180) < 5e-5


def test_a_point_hears_the_same_alone_and_among_others():
    radio = {"model": "38.901-uma", "sight": "drawn", "indoor_share": 0.5, "elements": 4}
    field = network(
        layout={"kind": "hex", "rings": 1, "sectors": 3, "wrap": True}, radio=radio
    ).coverage.field
    xy, cells = np.random.default_rng(1).uniform(-1500, 1500, (600, 2)), np.arange(21)
    alone = [received_dbm(field, xy[[p]], cells[::-1])[0, ::-1] for p in range(0, 600, 7)]
    assert (received_dbm(field, xy, cells)[::7] == alone).all()
