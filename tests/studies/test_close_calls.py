"""Intervals cover the truth about 95 % of the time, and a close call is said and settled."""

import json

import numpy as np
import pandas as pd
import pytest

import chanplan
from reports.pages import page_for
from scenarios.examples import example_names
from scenarios.inputs import gather
from sim.jobs.runner import runner_for
from sim.results.statistics import intervals, of_worst

RING = {
    "version": 1,
    "layout": {"kind": "hex", "rings": 1},
    "interference": {"kind": "hops"},
    "radio": {"samples_per_cell": 20, "pixel_m": 0},
    "band": {"channels": 70, "calls_per_channel": 1},
    "demand": {"erlangs_per_cell": 7},
    "targets": {"outage": 1, "uncovered": 1},
    "time": {"duration_h": 1, "warmup_h": 0.25},
    "run": {"planners": ["fixed"], "replications": 3, "forecast": "oracle"},
}
ERLANG_B = 0.07874
"""Of 7 Erlangs on each cell's 10 circuits."""


def simulated(settings):
    inputs = gather(chanplan.load_scenario(RING, {"run.replications": 150} | settings))
    with runner_for(inputs, None, 1, None, lambda done: None) as runner:
        return runner.run(runner.jobs(keep_plans=False))


def samples(count, size):
    return np.random.default_rng(5).random((600, count)).argsort()[:, :size]


def share_covered(ends, truth):
    return np.mean([low <= truth <= high for low, high in ends])


def busy_hours(trials):
    lost, offered = (
        np.array([trial.own["busy_hours"][name][:-1] for trial in trials])
        for name in ("lost", "offered")
    )
    return lost / offered, offered


def test_the_networks_and_the_worst_cells_counts_cover_erlang_b():
    trials = simulated({})
    lost, offered = (
        np.array([trial.cells[name] for trial in trials])
        for name in ("calls_blocked", "calls_offered")
    )
    for size in (3, 12):
        drawn = samples(len(trials), size)
        blocking = (lost.sum(axis=1) / offered.sum(axis=1))[drawn]
        rows = pd.DataFrame({"value": blocking.ravel(), "study": np.repeat(range(600), size)})
        whole = intervals(rows, ["study"])[["low", "high"]].to_numpy()
        worst = [of_worst((lost / offered)[own], 0, offered[own].mean(axis=0)) for own in drawn]
        assert 0.91 <= share_covered(whole, ERLANG_B) <= 0.98
        assert 0.93 <= share_covered(worst, ERLANG_B) <= 0.995


def test_the_worst_of_unequal_drifting_cells_is_covered():
    blocking, _ = busy_hours(
        simulated(
            {
                "demand.drift": 0.12,
                "demand.hotspots": [{"x_m": 0, "y_m": 0, "radius_m": 900, "weight": 0.2}],
            }
        )
    )
    for size in (3, 12):
        ends = [of_worst(blocking[own]) for own in samples(len(blocking), size)]
        assert 0.91 <= share_covered(ends, blocking.mean(axis=0).max()) <= 0.995


def test_the_worst_cell_under_forecast_errors_is_covered():
    following = {"run.planners": ["on-call"], "run.forecast": "recent", "time.epoch_min": 30}
    blocking, _ = busy_hours(simulated(following | {"band.channels": 140, "run.replications": 60}))
    for size in (3, 12):
        ends = [of_worst(blocking[own], 0, np.ones(7)) for own in samples(len(blocking), size)]
        assert share_covered(ends, blocking.mean(axis=0).max()) >= 0.91


@pytest.mark.parametrize("size", [3, 12])
@pytest.mark.parametrize("rank", [0, 4])
@pytest.mark.parametrize("slope", [0, 0.01, 0.3])
def test_the_worst_of_many_cells_is_covered_however_alike_they_are(slope, rank, size):
    rng, means = np.random.default_rng(1), 0.013 * np.exp(-slope * np.arange(200))
    ends = [of_worst(means * rng.gamma(4, 1 / 4, (size, 200)), rank) for _ in range(400)]
    assert share_covered(ends, means[rank]) >= 0.9


def test_a_close_call_is_said_and_more_replications_settle_it(tmp_path):
    near = {"targets.blocking_over": "day", "run.grade_of_service": 0.087, "seed": 3}
    few = chanplan.run(RING, near, workers=1, out=tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["uncertain"] == few.uncertain
    assert few.uncertain == {"fixed": ["blocking"]}
    assert "This is a close call on the 8.7 % grade of service" in page_for(few).headline()
    auto = chanplan.run(RING, near | {"run.replications": "auto"}, workers=1)
    assert auto.uncertain == {"fixed": []} and auto.replication_count in (6, 12, 24)
    assert auto.epochs.head(3).equals(few.epochs)
    limit = {"run.grade_of_service": auto.means_of("fixed")["blocking"].item()}
    limit |= {"run.replications": "auto", "run.most_replications": 5}
    capped = chanplan.compare(RING, [1], near | limit, workers=1)
    assert capped.base.replication_count == 5
    assert "Raise run.most_replications" in page_for(capped).headline()


@pytest.mark.slow
@pytest.mark.parametrize("name", example_names())
def test_no_bundled_example_is_a_close_call(name):
    assert not any(chanplan.run(chanplan.example(name)).uncertain.values())
