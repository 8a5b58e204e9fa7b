"""The verdict, against Erlang B worked out by hand."""

import csv
import json

import numpy as np
import pytest
from headlines import headline
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson
from small_scenarios import mean, run, scenario

import chanplan
from sim.clock import HOUR
from sim.demand.busy import BusyHours
from sim.studies.searches import Probe, fewest_channels, greatest_load
from sim.voice.counts import steadied
from sim.voice.model import VOICE

CLEAR = {"interference__threshold_db": -10}
"""So that outage is no concern."""
LOADS = {"a": 2.3, "b": 5.6, "c": 21.7}


def erlang_b(circuits, erlangs):
    return poisson.pmf(circuits, erlangs) / poisson.cdf(circuits, erlangs)


def circuits_for(erlangs):
    return next(n for n in range(1, 99) if erlang_b(n, erlangs) <= 0.02)


@pytest.fixture
def three(tmp_path):
    """Cells that can share nothing."""
    rows = [f"{name},50.1,{8.6 + i / 100},{load}" for i, (name, load) in enumerate(LOADS.items())]
    (tmp_path / "sites.csv").write_text("\n".join(["id,lat,lon,erlangs", *rows]))
    return {
        "layout": {"kind": "sites", "file": tmp_path / "sites.csv", "reach_m": 1000},
        "interference": {"kind": "hops", "separations": [1, 1]},
        "band__channels": 60,
        "demand": {"profile": "business"},
        "time": {"duration_h": 24, "warmup_h": 0, "epoch_min": 480},
        "run__planners": ["static"],
        "run__replications": 1,
    }


@given(st.lists(st.tuples(st.integers(1, 50), st.floats(0.1, 30)), min_size=1, max_size=12))
def test_the_busy_hour_is_the_busiest_of_the_hours_that_end_with_a_stretch(stretches):
    minutes, loads = np.array(stretches).T
    ends, by_minute = np.cumsum(minutes).astype(int), np.repeat(loads, minutes.astype(int))
    span = min(60, ends[-1])
    hours = BusyHours(1, int(ends[-1]) * HOUR // 60)
    for end, length, load in zip(ends, minutes, loads, strict=True):
        hours.add(end * HOUR // 60, *np.array([[load], [load * length], [0.25 * load * length]]))
    busiest = max(by_minute[end - span : end].mean() for end in ends if end >= span)
    assert hours.load[0] == pytest.approx(busiest, rel=2e-3)
    assert span * busiest * 0.99 <= hours.offered[0] <= by_minute.sum() * 1.0001
    assert hours.lost[0] == pytest.approx(0.25 * hours.offered[0])


def test_a_cell_is_judged_in_its_own_busy_hour_though_the_days_mean_is_good(three):
    three |= {"band__channels": 45, "run__planners": ["fixed"]}
    results = run(**three)
    held = results.cells.set_index("cell")
    for cell, load in LOADS.items():
        assert held["busy_hour_erlangs"][cell] == pytest.approx(load, rel=0.003)
        expected = erlang_b(round(held["channels"][cell]), load)
        assert held["busy_hour_blocking"][cell] == pytest.approx(expected, rel=0.03)
    assert mean(results, "fixed", "blocking") < 0.02
    assert results.verdict.recommended is None
    assert results.verdict.fails == {"fixed": ["blocking"]}
    assert "the 2 % grade of service, worst c (3.53 %)" in headline(results)
    for targets in ({"blocking_over": "day"}, {"cells_missing": 0.7}):
        lenient = run(**three, targets=targets)
        assert lenient.verdict.recommended == "fixed"


def test_the_channels_found_are_erlangs_and_their_plan_is_exported(three, tmp_path):
    needed = sum(map(circuits_for, LOADS.values()))
    settings = three | {"band": {"numbers": ["101-130"], "calls_per_channel": 1}}
    del settings["band__channels"]
    chanplan.capacity(scenario(**settings), "channels", out=tmp_path / "out", workers=1)
    study = chanplan.load_results(tmp_path / "out")
    assert study.limit("static") == needed
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["verdict"] == {"recommended": "static", "fails": {"static": []}}
    plan, _ = chanplan.export_plan(study, tmp_path / "plan.csv")
    rows = csv.DictReader(plan.read_text().splitlines())
    used = sorted(int(word) for row in rows for word in row["channels"].split())
    assert used == list(range(101, 101 + needed))


def test_a_trace_shapes_the_listed_erlangs_on_its_busiest_day(three, tmp_path):
    values = [700 if hour == 41 else 100 + 10 * (hour % 24) for hour in range(72)]
    rows = [f"2024-05-0{6 + h // 24} {h % 24}:00,{value}" for h, value in enumerate(values)]
    (tmp_path / "trace.csv").write_text("\n".join(["time,value", *rows]))
    results = run(**three | {"demand": {"trace": tmp_path / "trace.csv"}})
    assert results.cells["busy_hour_erlangs"].tolist() == pytest.approx(list(LOADS.values()))
    assert (results.cells["busy_hour_h"] == 17).all()
    assert "first day is 2024-05-07, the busiest" in " ".join(results.notes)
    page = chanplan.write_report(results, tmp_path / "out").read_text()
    assert "offered 2.3 to 21.7 Erlangs" in page
    quiet = {"trace": {"file": tmp_path / "trace.csv", "start": 1}}
    results = run(**three | {"demand": quiet})
    assert results.cells["busy_hour_erlangs"].max() == pytest.approx(21.7 * 330 / 700)
    assert "2024-05-06; the busiest in the trace is 2024-05-07" in " ".join(results.notes)


@pytest.mark.parametrize(
    ("target", "settings"),
    [
        ("coverage", CLEAR | {"layout__spacing_m": 60_000}),
        ("outage", {}),
        ("dropping", CLEAR | {"demand__handover": {"share": 0.9}, "demand__erlangs_per_cell": 3}),
    ],
)
def test_each_target_can_fail_a_planner(target, settings):
    results = run(**settings)
    assert results.verdict.recommended is None
    assert target in results.verdict.fails["fixed"]
    assert target in headline(results)


def test_a_run_at_night_recommends_nothing_and_says_why(three):
    results = run(**three | {"time": {"start_h": 2, "duration_h": 2}})
    assert results.verdict.recommended is None
    assert headline(results).startswith("The run, 02:00 to 04:00, misses the busy hour of 3")
    assert run(**three | {"time": {"start_h": 9, "duration_h": 4}}).verdict.recommended == "static"


def test_a_cell_with_no_channel_fails_and_its_traffic_is_in_outage(three):
    results = run(**three | {"barred": [{"cells": ["b"], "channels": list(range(1, 61))}]})
    assert results.cells.set_index("cell")["misses_grade"].to_dict() == {"a": 0, "b": 1, "c": 0}
    assert mean(results, "static", "outage") == pytest.approx(5.6 / sum(LOADS.values()), abs=0.002)
    assert "1 of them left with no channel" in headline(results)


def test_noisy_counts_do_not_fail_a_sound_network_nor_hide_a_bad_cell():
    rng, erlangs, offered = np.random.default_rng(1), np.full(500, 5.0), np.full(500, 600.0)
    lost = 2.5 * rng.poisson(offered * 0.01 / 2.5)
    assert (lost / offered > 0.02).sum() > 20
    assert steadied(offered, lost, erlangs, 0.02)[0].max() < 0.02
    lost[7] = 0.15 * 600
    assert np.flatnonzero(steadied(offered, lost, erlangs, 0.02)[0] > 0.02).tolist() == [7]
    lost = 2.5 * rng.poisson(offered * 0.03 / 2.5)
    assert (steadied(offered, lost, erlangs, 0.02)[0] > 0.02).mean() > 0.8


def test_per_call_planners_are_judged_on_pooled_counts():
    lone = {"layout": {"kind": "hex", "rows": 1, "columns": 1}, "run__planners": ["dynamic"]}
    (cell,) = run(**lone, band__channels=8, time__duration_h=24).cells.itertuples()
    assert cell.busy_hour_low < erlang_b(8, 5) < cell.busy_hour_high < 0.085


def test_static_carries_what_the_best_unchanging_plan_does(three):
    def lost(held):
        return sum(load * erlang_b(n, load) for n, load in zip(held, LOADS.values(), strict=True))

    results = run(**three | {"band__channels": 25, "demand": {}})
    best = min(lost((a, b, 25 - a - b)) for a in range(1, 12) for b in range(1, 12))
    assert lost(results.cells["channels"].round()) == pytest.approx(best)
    assert mean(results, "static", "changes") == 0


def test_epoch_planners_allow_for_the_forecasts_error():
    settings = CLEAR | {"band__channels": 60, "run__forecast": "recent"}
    planners = ["on-call", "extend", "adaptive"]
    assert not any(run(**settings, run__planners=planners).verdict.fails.values())
    bare = run(**settings, run__planners=["on-call"], targets__blocking_over="day")
    assert mean(bare, "on-call", "worst_cell_blocking") > 0.02


def test_on_call_packs_its_channels_low():
    day = {"demand__profile": "business", "time__start_h": 15, "time__duration_h": 7}
    used = run(**day, run__planners=["on-call", "reassign"]).epochs.groupby("planner")
    assert used["channels_used"].mean().diff().abs().max() < 0.5


def test_changes_count_from_the_existing_plan_through_the_warm_up(three, tmp_path):
    (tmp_path / "plan.csv").write_text("cell,channels\na,58\nb,59\nc,1 60\n")
    time = {"start_h": 11, "duration_h": 1, "warmup_h": 1}
    results = run(**three | {"time": time, "existing_plan": tmp_path / "plan.csv"})
    held = dict(zip(results.plans["cell"], map(str.split, results.plans["channels"]), strict=True))
    assert mean(results, "static", "changes") == sum(map(len, held.values())) - ("1" in held["c"])
    assert mean(results, "static", "retunes") >= 3


def test_one_replication_tests_no_difference(tmp_path):
    study = scenario(run__replications=1, run__planners=["fixed", "extend"])
    chanplan.compare(study, [1], out=tmp_path, workers=1)
    page = (tmp_path / "report.html").read_text()
    assert "not tested" in page
    assert "told apart" not in page
    assert "Dropping" in page


TARGETS = VOICE.targets(scenario())


def limit_of(search, strains, rough=None, asked=None):
    """`rough` gives the strains of the first replication alone."""
    try:
        question = next(search)
        while True:
            (asked if asked is not None else []).append(question)
            curve = strains if question.is_whole else rough or strains
            at = question.at
            question = search.send(Probe(at, curve(at), at, question.is_whole))
    except StopIteration as done:
        return done.value


@given(st.floats(0.05, 30), st.floats(0.7, 1.4), st.floats(0.5, 8))
def test_a_misleading_first_replication_does_not_move_the_limit(truth, bias, slope):
    def strains(load, bias=1):
        return {"blocking": (bias * load / truth) ** slope}

    asked = []
    limit = limit_of(greatest_load(TARGETS), strains, lambda load: strains(load, bias), asked)
    assert limit.value == pytest.approx(truth, rel=1e-3)
    assert any(limit.failing == question.at and question.is_whole for question in asked)
    assert len({question.at for question in asked}) <= 24


@given(st.floats(1.01, 30), st.floats(1.03, 4), st.floats(0.2, 0.99))
def test_a_step_in_the_strain_is_found_to_a_per_cent(edge, above, below):
    def strains(load):
        return {"outage": below if load < edge else max(above, 1.06 * below)}

    asked = []
    limit = limit_of(greatest_load(TARGETS), strains, asked=asked)
    assert limit.value == pytest.approx(edge, rel=0.0101)
    assert len({question.at for question in asked}) <= 20


def test_one_replications_unlucky_cell_does_not_lead_the_search_astray():
    def strains(load, luck=0.5):
        return {"outage": load / 4.05, "blocking": luck if load > 3 else 0.1}

    asked = []
    limit = limit_of(greatest_load(TARGETS), strains, lambda load: strains(load, 1.5), asked)
    assert limit.value == pytest.approx(4.05, rel=1e-3)
    assert [question.at for question in asked if 2 < question.at < 4] == []


def test_a_smooth_limit_takes_few_probes_and_only_three_whole_ones():
    asked = []
    limit_of(greatest_load(TARGETS), lambda load: {"outage": (load / 4.6) ** 1.2}, asked=asked)
    assert sum(question.is_whole for question in asked) == 3
    assert len(asked) <= 7


@given(st.floats(0.05, 30), st.floats(0.05, 30))
def test_the_limit_is_where_the_first_target_that_held_is_lost(blocking, dropping):
    def strains(load):
        return {"blocking": (load / blocking) ** 5, "dropping": load / dropping, "outage": 4}

    limit = limit_of(greatest_load(TARGETS), strains)
    assert limit.value == pytest.approx(min(blocking, dropping), rel=1e-3)
    assert limit.never == ("outage",)
    if abs(blocking / dropping - 1) > 0.01:
        assert limit.target == ("blocking" if blocking < dropping else "dropping")


@given(st.integers(2, 300), st.integers(2, 300), st.integers(1, 200))
def test_the_fewest_channels_meet_every_target_that_a_band_can(blocking, outage, band):
    def strains(channels):
        return {"blocking": blocking / channels, "outage": outage / channels, "coverage": 2}

    limit = limit_of(fewest_channels(TARGETS, band, 1, 4096), strains)
    assert (limit.value, limit.never) == (max(blocking, outage), ("coverage",))
