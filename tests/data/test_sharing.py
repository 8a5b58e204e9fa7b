"""Plans for a band that several operators share."""

import itertools
import math

import numpy as np
import pytest
from headlines import headline
from hypothesis import given, settings
from hypothesis import strategies as st
from small_cells import small_cells

import chanplan
from chanplan import InputError, InvalidPlanError
from planners.runtime.budget import Meter
from scenarios.inputs import gather
from sim.data import incumbents
from sim.data.analytic import Analytic
from sim.data.colouring import best_colouring
from sim.data.network import DataNetwork
from sim.data.rules import CarrierRules
from sim.data.search import STEPS_PER_MOVE, PlanSearch
from sim.data.strain import greatest_load

PLACES = [(0, 0), (31, 7), (12, 44), (58, 39), (83, 2), (97, 51)]
SIX = ["id,x,y,operator,mbps"]
SIX += [f"c{n},{x},{y},{'AB'[n % 2]},{9.5 + 1.3 * n}" for n, (x, y) in enumerate(PLACES)]
RECEIVER = {"x_m": 210, "y_m": -35, "height_m": 6, "channels": [1, 2], "most_dbm": -86.5}


def shared_band(folder, lines=SIX, **settings):
    usual = {"band__channels": 6, "layout__reach_m": 40, "radio__samples_per_cell": 40}
    return small_cells(folder, lines, **usual | {"run__forecast": "oracle"} | settings)


def quick(*policies):
    return [{"name": policy, "effort": 0.1} for policy in policies]


def channels(results, planner, epoch=0):
    return [list(map(int, text.split())) for text in results.plan_at(planner, epoch)["channels"]]


def heard_dbm(plan, channel):
    """By the log-distance formula, with free space to the first metre."""
    first_metre_db = 20 * math.log10(4 * math.pi * 3600e6 / 299_792_458)
    levels = [
        10 ** ((30 - first_metre_db - 35 * math.log10(math.dist(at, (210, -35)))) / 10)
        for at, own in zip(PLACES, plan, strict=True)
        if channel in own
    ]
    return 10 * math.log10(sum(levels) + 1e-30)


def test_the_search_finds_the_plan_that_brute_force_does(tmp_path):
    network = DataNetwork(gather(shared_band(tmp_path, SIX[:4], band__channels=3)))
    mbps, targets = network.listed_load, network.scenario.targets

    def limit(holds):
        return greatest_load(Analytic(network.places, network.on_air(holds)), mbps, targets)

    rows = [row for row in itertools.product([False, True], repeat=3) if any(row)]
    firsts = [row for row in rows if list(row) == sorted(row)]  # the channels are alike
    best = max(limit(np.array(plan)) for plan in itertools.product(firsts, rows, rows))
    search = PlanSearch(network, network.places, CarrierRules(network), mbps, 1)
    starts = [network.usable(), best_colouring(network, mbps)[1]]
    found = search.improve(starts, Meter(math.inf, 24_000 * STEPS_PER_MOVE))
    assert limit(found) >= 0.97 * best > limit(network.usable())


def test_every_policy_plans_and_reuse_1_is_always_beside_them(tmp_path):
    policies = ["split", "fixed", "reassign", "on-call", "extend", "static", "adaptive"]
    results = chanplan.run(shared_band(tmp_path, run__planners=quick(*policies)), workers=1)
    assert results.planners == [*policies, "reuse-1"]
    assert channels(results, "reuse-1") == [[1, 2, 3, 4, 5, 6]] * 6
    assert channels(results, "split") == [[1, 2, 3], [4, 5, 6]] * 3
    edge = results.replications["worst_cell_edge_mbps"].groupby("planner").mean()
    assert min(edge["static"], edge["adaptive"]) > max(edge["on-call"], edge["reuse-1"])
    assert any("keeps cells apart that interfere below" in note for note in results.notes)


def test_a_stated_threshold_and_a_named_method_are_used(tmp_path):
    planners = [{"name": "reassign", "method": "greedy"}]
    scenario = shared_band(tmp_path, run__planners=planners, interference__threshold_db=40)
    results = chanplan.run(scenario, workers=1)
    held = [channel for own in channels(results, "reassign") for channel in own]
    assert len(held) == len(set(held)) and any("below 40 dB" in note for note in results.notes)
    assert not any("never ran" in note or "took over" in note for note in results.notes)
    with pytest.raises(InputError, match="gredy"):
        chanplan.run(scenario, {"run.planners": [{"name": "extend", "method": "gredy"}]})


def everything(epoch):
    return {cell: [1, 3] for cell in epoch.problem.cells.ids}


def test_a_users_policy_may_share_channels_but_must_keep_the_rules(tmp_path, monkeypatch):
    monkeypatch.setattr(chanplan, "everything", everything, raising=False)
    scenario = shared_band(tmp_path, run__planners=["chanplan:everything"])
    assert channels(chanplan.run(scenario, workers=1), "chanplan:everything") == [[1, 3]] * 6
    for rule, words in [("contiguous", "not adjacent"), ("most_per_cell", "can take only 1")]:
        with pytest.raises(InvalidPlanError, match=words):
            chanplan.run(scenario, {f"band.{rule}": 1 if "most" in rule else True}, workers=1)


@settings(max_examples=12)
@given(st.booleans(), st.integers(2, 4), st.integers(1, 6), st.integers(3, 6), st.integers(0, 99))
def test_the_search_keeps_every_rule(tmp_path_factory, contiguous, most, barred, locked, seed):
    scenario = shared_band(
        tmp_path_factory.mktemp("rules"),
        band__contiguous=contiguous,
        band__most_per_cell=most,
        barred=[{"cells": ["c1", "c2"], "channels": [barred]}],
        locked=[{"cell": "c0", "channels": [locked]}],
        protected=[RECEIVER],
    )
    network = DataNetwork(gather(scenario))
    rules = CarrierRules(network, network.protections)
    search = PlanSearch(network, network.places, rules, network.listed_load, seed)
    holds = search.improve([rules.fitted(network.usable())], Meter(math.inf, 300 * STEPS_PER_MOVE))
    plan = [(1 + np.flatnonzero(row)).tolist() for row in holds]
    assert locked in plan[0] and barred not in plan[1] + plan[2]
    assert all(1 <= len(own) <= most for own in plan)
    assert not contiguous or all(own[-1] - own[0] == len(own) - 1 for own in plan)
    assert max(heard_dbm(plan, 1), heard_dbm(plan, 2)) <= -86.5


def test_a_receiver_is_protected_for_its_time_and_its_move_list_is_reported(tmp_path):
    receiver = RECEIVER | {"name": "dish", "start_h": 1, "duration_h": 1}
    scenario = shared_band(
        tmp_path,
        protected=[receiver],
        time__duration_h=3,
        run__planners=quick("on-call", "adaptive"),
    )
    results = chanplan.run(scenario, workers=1, out=tmp_path / "out")
    for planner in results.planners:
        assert max(heard_dbm(channels(results, planner, 1), c) for c in (1, 2)) <= -86.5
    assert all(heard_dbm(channels(results, "reuse-1", hour), 1) > -86.5 for hour in (0, 2))
    during = channels(results, "reuse-1", 1)
    moved = {f"c{n}" for n, own in enumerate(during) if 1 not in own}
    assert moved == set(results.table("moved")["cell"]) and "c4" in moved and "c0" not in moved
    level = results.table("protected").set_index("planner")["level_dbm"]["reuse-1"]
    assert level == pytest.approx(heard_dbm(during, 1), abs=0.05)
    means = results.means_of("reuse-1")
    assert (means["forced_changes"], means["changes"]) == (2 * len(moved), 4 * len(moved))
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "The move list" in page and "The operators" in page


def test_the_verifier_refuses_a_plan_that_a_receiver_hears_too_well(tmp_path):
    network = DataNetwork(gather(shared_band(tmp_path, protected=[RECEIVER])))
    with pytest.raises(InvalidPlanError, match=r"protected\[0\]"):
        incumbents.verify(network.usable(), network.cells.ids, network.protections)


def test_extend_leaves_a_radars_channels_and_keeps_all_others(tmp_path):
    radar = {"cells": ["c0", "c1"], "channels": [1, 2], "start_h": 1, "duration_h": 1}
    scenario = shared_band(
        tmp_path,
        band__channels=9,
        withdrawals=[radar],
        time__duration_h=2,
        run__planners=["extend"],
    )
    results = chanplan.run(scenario, workers=1)
    before, during = channels(results, "extend", 0), channels(results, "extend", 1)
    assert not {1, 2} & {*during[0], *during[1]} and all(during)
    for n, (old, new) in enumerate(zip(before, during, strict=True)):
        assert set(old) - ({1, 2} if n < 2 else set()) <= set(new)


def test_one_operator_needs_no_plan(tmp_path):
    lines = ["id,x,y,mbps", "a,0,0,11.5", "b,900,40,8.25"]
    scenario = shared_band(tmp_path, lines, run__planners=quick("static", "on-call"))
    assert headline(chanplan.run(scenario, workers=1)).startswith("No channel plan is needed")
    planned = chanplan.plan(scenario, assign="carriers", seconds=0.2)
    assert headline(planned).startswith("No channel plan is needed") and len(planned.carriers) == 12


def test_a_plan_keeps_to_a_limit_on_changes(tmp_path):
    lines = [SIX[0] + ",channel", *(line + ",1" for line in SIX[1:])]
    scenario = shared_band(tmp_path, lines)
    planned = chanplan.plan(scenario, assign="carriers", seconds=0.5, most_changes=4)
    assert 0 < len(planned.changes) == planned.base.means_of("plan")["changes"] <= 4
    assert planned.base.means_of("plan")["load_limit"] > planned.before["load_limit"][0]
    assert chanplan.plan(scenario, assign="carriers", seconds=0.2, least_change=True).changes.empty


def test_the_operators_together_need_fewer_channels_with_a_plan(tmp_path):
    scenario = shared_band(tmp_path, run__planners=quick("static"), targets__edge_mbps=15)
    found = chanplan.capacity(scenario, "channels", workers=1)
    assert found.limit("static") < found.limit("reuse-1")
    assert f"({found.limit('static') * 10:.0f} MHz)" in headline(found)


def test_cbrs_reads_earfcns_warns_of_power_and_is_no_sas(tmp_path):
    lines = ["id,lat,lon,operator,earfcn,Bandwidth (MHz),EIRP (dBm),mbps"]
    lines += ["a,40,-100,A,55340,20,29.5,5", "b,40.001,-100,B,56690,10,49.2,5"]
    (tmp_path / "cells.csv").write_text("\n".join(lines))
    settings = {"technology": "cbrs", "data.evaluator": "analytic"}
    planned = chanplan.plan(
        tmp_path / "cells.csv", settings, seconds=0.2, least_change=True, out=tmp_path / "o"
    )
    assert planned.carriers["frequency_mhz"].tolist() == [3555, 3565, 3695]
    assert any("category B" in note and "49.2" in note for note in planned.base.urgent_notes)
    assert "not a Spectrum Access System" in (tmp_path / "o/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"protected": [RECEIVER | {"channels": [9]}]}, r"protected\[0\].*outside the band"),
        ({"protected": [{"lat": 1, "lon": 1, "channels": [1], "most_dbm": -80}]}, "use x_m"),
        ({"protected": [{"x_m": 1, "channels": [1], "most_dbm": -80}]}, "needs x_m and y_m"),
        (
            {
                "protected": [RECEIVER | {"most_dbm": -120}],
                "locked": [{"cell": "c4", "channels": [1]}],
            },
            "c4, exceed most_dbm",
        ),
        ({"band__most_per_cell": 1, "locked": [{"cell": "c4", "channels": [1, 2]}]}, "take only 1"),
        (
            {"technology": "cbrs", "band__channels": 16, "radio__model": "38.901-umi"},
            "outside CBRS",
        ),
    ],
)
def test_bad_input_is_refused(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        chanplan.run(shared_band(tmp_path, **settings), workers=1)
