from itertools import pairwise

import pandas as pd
import pytest
from small_scenarios import POLICIES, mean, run

BUSY_DAY = {
    "interference": {"kind": "sinr"},
    "band": {"channels": 22, "calls_per_channel": 4},
    "demand": {"erlangs_per_cell": 8, "profile": "business", "drift": 0.3},
    "time": {"start_h": 6, "duration_h": 6, "warmup_h": 0},
    "run__planners": list(POLICIES),
    "run__forecast": "recent",
}


@pytest.fixture(scope="module")
def results():
    return run(**BUSY_DAY)


def plans_of(results, planner):
    rows = results.plans[results.plans["planner"] == planner]
    return [
        {cell: set(map(int, text.split())) for cell, text in zip(e.cell, e.channels, strict=True)}
        for _, e in rows.groupby("epoch")
    ]


@pytest.mark.parametrize("planner", POLICIES)
def test_every_policy_keeps_the_band_and_the_interference_budget(results, planner):
    weight = results.interference.set_index(["source", "target"])["weight"].to_dict()
    plans = plans_of(results, planner)
    assert len(plans) == 6
    for plan in plans:
        for cell, channels in plan.items():
            assert channels <= set(range(1, 23))
            for c in channels:
                assert sum(weight.get((u, cell), 0) for u in plan if c in plan[u]) < 1


def test_every_planner_meets_the_same_calls_and_replications_differ(results):
    offered = results.epochs.groupby(["replication", "epoch"])["calls_offered"]
    assert (offered.nunique() == 1).all()
    assert results.replications["calls_offered"].nunique() == 2


def test_a_seed_fixes_the_results(results):
    again = run(**BUSY_DAY)
    pd.testing.assert_frame_equal(again.epochs, results.epochs)
    pd.testing.assert_frame_equal(again.plans, results.plans)


def test_retunes_are_the_lesser_of_lost_and_gained(results):
    epochs = results.epochs.query("planner == 'reassign' and replication == 0")
    expected = [
        sum(min(len(a[cell] - b[cell]), len(b[cell] - a[cell])) for cell in a)
        for a, b in pairwise(plans_of(results, "reassign"))
    ]
    assert epochs["retunes"].tolist() == [0, *expected]
    assert sum(expected) > 0


def test_fixed_never_changes_and_extend_never_retunes(results):
    assert all(a == b for a, b in pairwise(plans_of(results, "fixed")))
    for a, b in pairwise(plans_of(results, "extend")):
        assert all(a[cell] <= b[cell] or b[cell] <= a[cell] for cell in a)
    assert mean(results, "extend", "retunes") == 0


def test_fixed_scales_all_demands_alike():
    plan = plans_of(run(demand__erlangs_per_cell=30, band__channels=20), "fixed")[0]
    assert {len(channels) for channels in plan.values()} == {6}


def test_the_lower_bound_is_below_what_the_demand_took(results):
    epochs = results.epochs.query("planner == 'reassign'")
    assert (epochs["lower_bound"] <= epochs["channels_wanted"]).all()
    assert (epochs["lower_bound"] >= 0.6 * epochs["channels_wanted"]).all()


def test_on_call_starves_no_cell():
    torus = {"kind": "hex", "rows": 3, "columns": 3, "wrap": True}
    plans = plans_of(run(layout=torus, run__planners=["on-call"], band__channels=5), "on-call")
    assert all(channels for plan in plans for channels in plan.values())
