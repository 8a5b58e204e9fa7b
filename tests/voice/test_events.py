import numpy as np
import pytest
from brute_force import erlang_b
from small_scenarios import POLICIES, mean, network, run

from chanplan import InputError, InvalidPlanError
from sim.clock import HOUR
from sim.demand.traffic import Traffic

FAILURE = [{"cells": ["r1c1"], "start_h": 1, "duration_h": 1}]


def channels(results, planner, epoch):
    rows = results.plans.query("planner == @planner and epoch == @epoch")
    return {row.cell: set(map(int, row.channels.split())) for row in rows.itertuples()}


def test_a_failed_sites_traffic_moves_to_its_six_neighbours():
    net = network(failures=FAILURE, radio={"shadowing_db": 0})
    traffic = Traffic(net)
    before, during, after = (traffic.at(int(h * HOUR)) for h in (0.5, 1.5, 2.5))
    assert np.array_equal(before, after)
    assert (during[5], during.sum()) == pytest.approx((0, 80))
    assert during[[1, 2, 4, 6, 8, 9]] == pytest.approx(5 + 5 / 6, abs=0.1)


def test_every_policy_lives_through_failures_openings_and_withdrawals():
    results = run(
        failures=FAILURE,
        openings=[{"cells": ["r3c3"], "start_h": 1}],
        withdrawals=[
            {"channels": [1, 2, 3], "cells": ["r0c0", "r0c1"], "start_h": 1, "duration_h": 1}
        ],
        run__planners=list(POLICIES),
        run__replications=1,
    )
    for planner in POLICIES:
        first, second, third = (channels(results, planner, epoch) for epoch in range(3))
        assert not first["r3c3"]
        assert not second["r1c1"]
        assert not (second["r0c0"] | second["r0c1"]) & {1, 2, 3}
        assert third["r1c1"]
        assert mean(results, planner, "dropping") > 0
    assert channels(results, "fixed", 2)["r0c0"] == channels(results, "fixed", 0)["r0c0"]
    assert results.epochs.groupby("epoch")["calls_offered"].nunique().max() == 1


def test_a_plan_that_takes_effect_late_blocks_more():
    surge = {"demand__surges": [{"start_h": 1, "duration_h": 1, "factor": 2}], "band__channels": 60}
    surge["targets__blocking_over"] = "day"  # for cells' targets, the oracle allows for the delay
    prompt, late = (run(run__planners=["on-call"], time__delay_min=d, **surge) for d in (0, 30))
    assert mean(late, "on-call", "blocking") > 2 * mean(prompt, "on-call", "blocking")


def test_growth_compounds():
    traffic = Traffic(network(demand__growth_per_year=0.1, demand__years_ahead=3))
    assert traffic.at(0) == pytest.approx(5 * 1.331, rel=1e-4)


def test_a_failure_of_everything_is_refused():
    with pytest.raises(InputError, match="no cell on the air"):
        run(failures=[{"start_h": 1, "duration_h": 1}])


def test_adaptive_follows_a_crowd_and_a_price_curbs_its_retunes():
    crowd = [
        {"start_h": h, "duration_h": 1, "factor": 5, "x_m": x, "y_m": y, "radius_m": 400}
        for h, (x, y) in enumerate([(1500, 866), (3000, 1732), (2500, 866)])
    ]
    planners = [{"name": f"at {p}", "policy": "adaptive", "retune_price": p} for p in (0, 50)]
    results = run(demand__surges=crowd, run__planners=["fixed", *planners], band__channels=36)
    # The crowded cell takes k channels, and its six neighbours alternate on the rest.
    lost = min(25 * erlang_b(k, 25.0) + 30 * erlang_b((36 - k) // 2, 5.0) for k in range(0, 37, 2))
    assert (
        mean(results, "at 0", "blocking") < 1.25 * lost / 100 < mean(results, "fixed", "blocking")
    )
    assert mean(results, "at 50", "retunes") < mean(results, "at 0", "retunes") / 5


OWN = """
class Stripes:
    def __call__(self, epoch):
        return {cell: [v + 1] for v, cell in enumerate(epoch.problem.cells.ids)}

def selfish(epoch):
    return dict.fromkeys(epoch.problem.cells.ids, [1])

def method(problem):
    cells = enumerate(problem.cells)
    return {cell.id: range(20 * v + 1, 20 * v + 1 + cell.demand) for v, cell in cells}
"""


def test_users_own_policies_and_methods_are_verified(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(OWN)
    monkeypatch.syspath_prepend(tmp_path)
    results = run(run__planners=["mine:Stripes", {"policy": "reassign", "method": "mine:method"}])
    assert mean(results, "mine:Stripes", "peak_channels") == 16
    assert results.epochs["channels_wanted"].max() == 310
    with pytest.raises(InvalidPlanError, match="mine:selfish made an invalid plan in epoch -1"):
        run(run__planners=["mine:selfish"])
    with pytest.raises(InputError, match=r"run.planners\[0\]: cannot load 'mine:absent'"):
        run(run__planners=["mine:absent"])
