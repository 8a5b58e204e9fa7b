"""TR 38.901's users, against its formulas and its companies' calibration."""

import numpy as np
import pytest
from small_scenarios import mean, network

import chanplan
from sim.radio.pathloss import path_loss_db
from sim.radio.signal import received_dbm

LONE = {"kind": "hex", "rings": 0}
ANGLES = np.linspace(0, 6.28, 20_000)


def around(distance_m, **radio):
    net = network(
        layout=LONE, radio={"model": "38.901-umi", "frequency_mhz": 6000, "height_m": 10} | radio
    )
    xy = distance_m * np.column_stack([np.sin(ANGLES), np.cos(ANGLES)])
    return net, 51 - received_dbm(net.coverage.field.unmapped(), xy, np.array([0]))[:, 0]


def test_sight_is_drawn_at_its_chance():
    net, loss = around(100, sight="drawn", shadowing_db=0)
    in_sight = path_loss_db(
        net.scenario.radio.model_copy(update={"sight": "los"}), np.array([100.0]), 10
    )
    assert np.isclose(loss, in_sight, atol=0.01).mean() == pytest.approx(0.23098, abs=0.01)


def test_indoor_users_lose_what_their_walls_take():
    _, outdoors = around(3000, model="free-space", shadowing_db=0)
    _, loss = around(3000, model="free-space", shadowing_db=0, indoor_share=0.8)
    walls = (loss - outdoors)[abs(loss - outdoors) > 0.001]
    assert len(walls) / len(loss) == pytest.approx(0.8, abs=0.01)
    assert walls.mean() == pytest.approx((13.40 + 30.69) / 2 + 0.5 * 25 / 3, abs=0.3)


@pytest.mark.parametrize(
    ("name", "sir_db"), [("uma", (-1.0, 8.5, 25.6)), ("umi", (-1.7, 7.3, 24.9))]
)
def test_the_sir_is_that_of_the_companies(name, sir_db):
    results = chanplan.run(chanplan.example(f"3gpp-{name}"), workers=1)
    assert [mean(results, "fixed", f"sinr_p{p}_db") for p in (5, 50, 95)] == pytest.approx(
        sir_db, abs=1.5
    )
    assert mean(results, "fixed", "uncovered") == 0
