"""Check values from public transcriptions of the standards and ns-3's test suites."""

import numpy as np
import pytest

from scenarios.schema.radio import Radio
from sim.radio.pathloss import noise_dbm, path_loss_db, range_warnings


def loss(ground_m, height_m, **radio):
    return path_loss_db(Radio(**radio), np.array(ground_m, float), height_m)


def test_free_space_and_log_distance():
    assert loss([1000], 1.5, model="free-space") == pytest.approx([91.533], abs=1e-3)
    beyond = loss([100, 1000], 1.5, model="log-distance", exponent=4, reference_m=100)
    assert beyond == pytest.approx([71.533, 111.533], abs=1e-3)


def test_hata_and_cost_231():
    low = {"frequency_mhz": 869, "mobile_height_m": 1}
    assert loss([2000], 30, **low) == pytest.approx([137.88], abs=0.01)
    assert loss([2000], 30, environment="metropolitan", **low) == pytest.approx([137.93], abs=0.01)
    assert loss([1000, 5000], 30) == pytest.approx([126.403, 151.024], abs=1e-3)
    assert loss([1000], 30, environment="suburban") == pytest.approx([126.403 - 9.943], abs=2e-3)
    assert loss([1000], 30, environment="open") == pytest.approx([126.403 - 28.506], abs=2e-3)
    extended = loss([1000, 5000], 30, model="cost-231", frequency_mhz=1800)
    assert extended == pytest.approx([136.197, 160.818], abs=1e-3)


@pytest.mark.parametrize(
    ("model", "height_m", "los", "nlos"),
    [
        ("uma", 25, [72.9380, 86.2362, 109.7252], [82.5131, 106.1356, 144.7641]),
        ("umi", 10, [69.8591, 88.4122, 119.3114], [76.7563, 107.9432, 143.1886]),
        ("rma", 35, [77.3784, 87.2965, 108.5577], [77.3784, 95.7718, 133.5223]),
    ],
)
def test_3gpp(model, height_m, los, nlos):
    def at(sight):
        return loss(
            [10, 100, 1000], height_m, model=f"38.901-{model}", frequency_mhz=5e3, sight=sight
        )

    assert at("los") == pytest.approx(los, abs=1e-3)
    assert at("nlos") == pytest.approx(nlos, abs=1e-3)
    chance = {"uma": 0.34767, "umi": 0.23098, "rma": 0.91393}[model]
    mixed = [los[0], chance * los[1] + (1 - chance) * nlos[1]]
    assert at("mixed")[:2] == pytest.approx(mixed, abs=2e-3)


def test_thermal_noise():
    assert noise_dbm(200, 7) == pytest.approx(-113.99, abs=0.01)


def test_one_warning_outside_a_models_range():
    assert not list(range_warnings(Radio(), np.array([30.0, 50.0])))
    (warning,) = range_warnings(Radio(), np.array([10.0, 12.0, 50.0]))
    assert "10 to 12 m" in warning


def test_a_raised_user_in_a_macro_cell_has_line_of_sight_more_often():
    radio = {"model": "38.901-uma", "frequency_mhz": 5e3, "mobile_height_m": 22.5}
    los, nlos, mixed = (loss([200], 25, sight=s, **radio)[0] for s in ("los", "nlos", "mixed"))
    at_street = 0.09 + 0.91 * np.exp(-200 / 63)
    expected = at_street * (1 + 0.95**1.5 * 1.25 * 8 * np.exp(-4 / 3))
    assert (nlos - mixed) / (nlos - los) == pytest.approx(expected)


def test_distances_past_a_models_range_and_borrowed_corrections_are_noted():
    (far,) = range_warnings(Radio(), np.array([30.0]), np.array([5e3, 31e3]))
    assert "20 km. It is extrapolated for 50 %" in far
    (borrowed,) = range_warnings(
        Radio(model="cost-231", frequency_mhz=1800, environment="open"), np.array([30.0])
    )
    assert "no correction for open" in borrowed
