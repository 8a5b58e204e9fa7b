import numpy as np
import pytest
from small_scenarios import network, run

from chanplan import InputError
from sim.clock import HOUR
from sim.demand.forecast import Trend
from sim.demand.traffic import Traffic

DAY = {"duration_h": 24, "warmup_h": 0}


def hourly(**settings):
    traffic = Traffic(network(time=DAY, **settings))
    return np.array([traffic.mean(h * HOUR, (h + 1) * HOUR) for h in range(24)])


def test_districts_peak_at_their_own_hours_and_the_busy_hour_is_as_stated():
    spot = {"x_m": 0, "y_m": 0, "radius_m": 800, "weight": 5, "peak_h": 18.5}
    load = hourly(demand__profile="business", demand__hotspots=[spot])
    assert (load[:, 0].argmax(), load[:, 15].argmax()) in [(18, 11), (17, 10), (18, 10), (17, 11)]
    assert load.mean(axis=1).max() == pytest.approx(5, rel=0.01)


def test_a_surge_multiplies_the_load_for_its_time_and_place():
    surge = {"start_h": 3, "duration_h": 1.51, "factor": 3, "x_m": 0, "y_m": 0, "radius_m": 1000}
    load = hourly(demand__surges=[surge])
    assert load[2:6, 0] == pytest.approx([5, 15, 5 + 10 * 0.51, 5])
    assert load[3, 1] == pytest.approx(10)


def test_a_hot_spot_that_reaches_no_cell_is_refused():
    with pytest.raises(InputError, match=r"hotspots\[0\] is .* from the nearest cell"):
        hourly(demand__hotspots=[{"x_m": 1e6, "y_m": 0, "radius_m": 100}])


def test_drift_keeps_the_mean_and_has_the_stated_spread():
    traffic = Traffic(network(time={"duration_h": 2000, "epoch_min": 600}, demand__drift=0.3))
    load = np.array([traffic.at(h * HOUR) for h in range(2000)])
    assert load.mean() == pytest.approx(5, rel=0.02)
    assert load.std() / load.mean() == pytest.approx(0.3, rel=0.05)


def test_recent_averages_steady_cells_and_follows_a_jump():
    rng, recent, step = np.random.default_rng(1), Trend(holding_s=60), HOUR // 12
    for i in range(24):
        erlangs = np.array([5.0] * 99 + [40 if i >= 22 else 5])
        recent.observe(i * step, (i + 1) * step, rng.poisson(erlangs * 5) / 5)
    forecast = recent.forecast(2 * HOUR, 2 * HOUR + step).load
    assert forecast[-1] == pytest.approx(40, rel=0.2)
    assert np.median(abs(forecast[:-1] / 5 - 1)) < 0.1


def test_only_the_oracle_sees_a_surge_coming():
    surge = [{"start_h": 1, "duration_h": 1, "factor": 4}]
    for forecast, expected in (("oracle", 320), ("recent", 80)):
        epochs = run(demand__surges=surge, run__forecast=forecast).epochs
        assert epochs["forecast_erlangs"][1] == pytest.approx(expected, rel=0.15)
