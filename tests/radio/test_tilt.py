from dataclasses import replace

import numpy as np
import pytest
from small_scenarios import network

from sim.radio.field import new_field
from sim.radio.signal import received_dbm

RADIO = {"shadowing_db": 0, "model": "free-space", "front_to_back_db": 60, "beamwidth_deg": 200}


def loss_db(bearing_deg, down_deg, antenna=None, **tilts):
    """Off the beam of one sector, which points at 30 degrees."""
    net = network(
        layout={"kind": "hex", "rings": 0, "sectors": 3}, radio=RADIO | {"antenna": antenna}
    )
    layout = replace(
        net.layout, settings={f"{k}_deg": np.full(3, float(v)) for k, v in tilts.items()}
    )
    field = new_field(layout, net.scenario.radio, net.inputs.antennas, 0)
    ground, angle = 28.5 / np.tan(np.radians(down_deg)), np.radians(30 + bearing_deg)
    xy = ground * np.array([[np.sin(angle), np.cos(angle)]])
    bare = field._replace(most_loss_db=0 * field.most_loss_db)
    return float(
        (received_dbm(bare, xy, np.array([0])) - received_dbm(field, xy, np.array([0])))[0, 0]
    )


def msi(path, horizontal, vertical):
    planes = (("HORIZONTAL", horizontal), ("VERTICAL", vertical))
    lines = [
        line
        for name, f in planes
        for line in (f"{name} 360", *(f"{a} {f((a + 180) % 360 - 180)}" for a in range(360)))
    ]
    path.write_text("\n".join(["GAIN 17 dBi", *lines]))
    return path


def test_mechanical_tilt_vanishes_at_the_side_and_electrical_tilt_does_not():
    both, aside = {"tilt": 9, "mechanical_tilt": 6, "electrical_tilt": 3}, 12 * (90 / 200) ** 2
    assert loss_db(0, 9, **both) == pytest.approx(0, abs=0.01)
    assert loss_db(90, 3, **both) == pytest.approx(aside, abs=0.01)
    assert loss_db(90, 9, tilt=9) == pytest.approx(aside, abs=0.01)


def test_a_total_tilt_is_not_added_to_a_patterns_own(tmp_path):
    tilted = msi(tmp_path / "a.msi", lambda a: min(abs(a), 30), lambda a: min(abs(a - 6), 30))
    assert loss_db(0, 6, tilted) == loss_db(0, 6, tilted, tilt=6) == pytest.approx(0, abs=0.01)
    assert loss_db(0, 8, tilted, tilt=2, mechanical_tilt=2) == pytest.approx(0, abs=0.01)
    assert loss_db(0, 5, tilted, tilt=5, mechanical_tilt=2, electrical_tilt=3) == pytest.approx(
        0, abs=0.01
    )


@pytest.mark.parametrize(("flat_db", "upright_db", "at_peak_db"), [(3, 3, 3), (4, 0, 0), (0, 2, 0)])
def test_cuts_that_miss_the_peak_lose_that_gain_once(tmp_path, flat_db, upright_db, at_peak_db):
    cuts = msi(
        tmp_path / "a.msi", lambda a: flat_db + abs(a) / 9, lambda a: upright_db + abs(a - 4) / 9
    )
    assert loss_db(0, 4, cuts) == pytest.approx(at_peak_db, abs=0.01)
