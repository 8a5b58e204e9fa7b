"""The method that a planner names runs, or the results say what ran instead."""

import re

import pytest
from small_scenarios import POLICIES, mean, run

import chanplan
from planners import registry
from planners.registry import METHODS
from planners.runtime.task import Outcome
from sim.voice.policies import GOALS

SMALL = {
    "layout": {"kind": "hex", "rows": 1, "columns": 3},
    "radio": {"samples_per_cell": 20, "pixel_m": 0},
    "band": {"channels": 12, "calls_per_channel": 8},
    "demand": {"erlangs_per_cell": 2, "holding_s": 60},
    "time": {"duration_h": 2, "warmup_h": 0},
    "run__replications": 1,
}
calls = []


def lowest_free(problem):
    calls.append(problem)
    return chanplan.solve(problem, "serve", "greedy").plan


def gives_up(problem):
    return None


def silent(epoch):
    return {}


@pytest.fixture
def ran(monkeypatch):
    """The methods that were started, as the registry names them."""
    names, resolve = [], registry.resolve_name

    def spying(reference):
        found = resolve(reference)
        return lambda task: (names.append(reference.removeprefix("planners.")), found(task))[1]

    monkeypatch.setattr(registry, "resolve_name", spying)
    return names


def planned(policy, method, **settings):
    return run(
        **SMALL | settings, run__planners=[{"name": "p", "policy": policy, "method": method}]
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_every_method_runs_or_is_said_not_to(policy, ran):
    goal = GOALS.get(policy, "span")
    for method in METHODS[goal].keys() - {"auto"}:
        ran.clear()
        try:
            results = planned(policy, method)
        except chanplan.UnsuitableError as error:
            assert re.match(rf"run.planners\[0\]: .*{method}", str(error))
            continue
        said = " ".join(results.notes)
        mine = {methods[method] for methods in METHODS.values() if method in methods}
        assert mean(results, "p", "blocking") < 0.05, method
        assert bool(mine & set(ran)) != ("never ran its method" in said), method
        by_auto = {METHODS[g]["auto"] for g in (goal, "serve")} & set(ran)
        if goal == "span":  # schedules also ask auto for a yardstick
            assert bool(by_auto) == ("auto took over" in said), method
        assert results.epochs["taken_over"].any() == ("auto took over" in said), method


def test_on_call_runs_a_method_for_the_span_and_a_users_own():
    assert not planned("on-call", "tree").epochs["taken_over"].any()
    results = planned("on-call", f"{__name__}:lowest_free")
    assert len(calls) == 2
    assert not results.epochs["taken_over"].any()


@pytest.mark.parametrize("policy", ["reassign", "on-call", "slots"])
def test_a_method_with_no_plan_is_relieved_and_the_epochs_are_counted(policy):
    results = planned(policy, f"{__name__}:gives_up")
    assert mean(results, "p", "blocking") < 0.05
    assert any(re.search("auto took over .* in 2 of the 2 epochs", n) for n in results.notes)


def test_fixed_does_not_take_a_lack_of_work_for_a_lack_of_room(monkeypatch):
    def spends_all(task):
        task.meter.charge(task.meter.steps_left)
        return Outcome()

    monkeypatch.setattr("planners.channels.span.search", spends_all)
    entry = {"name": "p", "policy": "fixed", "method": "search"}
    results = run(run__planners=[entry], band__channels=40, run__replications=1)
    said = " ".join(results.notes)
    assert "ran out of work" in said
    assert "reduced every cell" not in said
    assert mean(results, "p", "blocking") < 0.03


def test_fixed_says_that_it_shrank_the_demand_and_whether_it_had_to():
    (note,) = (n for n in run(band__channels=12).notes if "reduced every cell" in n)
    assert "the band cannot hold the 160" in note


def test_an_empty_plan_is_said_aloud():
    results = run(**SMALL, run__planners=[f"{__name__}:silent", "dynamic"])
    (note,) = (n for n in results.notes if "no cell any channel" in n)
    assert "silent" in note
    assert "2 of the 2 epochs" in note


def test_a_study_counts_the_epochs_of_all_its_loads():
    entry = {"name": "p", "policy": "on-call", "method": f"{__name__}:gives_up"}
    scenario = planned("fixed", "auto").scenario
    study = chanplan.compare(scenario, [1, 2], {"run.planners": [entry]}, workers=1)
    assert any("in 4 of the 4 epochs" in note for note in study.base.notes)
