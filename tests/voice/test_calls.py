import numpy as np
import pytest
from brute_force import erlang_b
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from simpy_model import PlainNetwork, PlainQueues
from small_scenarios import mean, network, run, scenario

from chanplan import Problem
from planners.base.arrays import Ragged
from scenarios.schema.demand import Demand
from sim.voice.calls.arrivals import Arrivals
from sim.voice.calls.circuits import Circuits
from sim.voice.calls.pool import ChannelPool
from sim.voice.calls.queues import Queues
from sim.voice.calls.tally import Tally
from sim.voice.erlang import NO_QUEUE, Trunking, circuits_needed

SQUARE = network(layout={"kind": "hex", "rows": 2, "columns": 2}).layout


def batches(seed, share, epoch):
    arrivals = Arrivals(Demand(handover={"share": share}), seed, epoch, SQUARE)
    return list(arrivals.between(600.0 * epoch, 600.0 * (epoch + 1), np.array([1, 4, 6, 9.0])))


def listed(calls):
    onward = [calls.next_cell, calls.next_holding] if len(calls.next_cell) else []
    return zip(calls.time, calls.cell, calls.holding, *onward, strict=True)


def assert_same(tally, plain, offered):
    plain.env.process(plain.offer(offered))
    plain.env.run(until=3600)
    assert tally.blocked.tolist() == [plain.blocked[cell] for cell in range(4)]
    assert tally.dropped.tolist() == [plain.dropped[cell] for cell in range(4)]


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.4]), st.integers(0, 2))
def test_the_kernel_agrees_call_for_call_with_plain_simpy(seed, share, guard):
    sizes = np.random.default_rng(seed).integers(0, 5, (6, 4))
    circuits, tally = Circuits(4, guard), Tally.zero(4)
    plain, offered = PlainNetwork([0] * 4, guard), []
    for epoch, channels in enumerate(sizes):
        circuits.retune(2 * channels, 600.0 * epoch, tally)
        plain.env.process(plain.replan(600 * epoch, 2 * channels))
        for calls in batches(seed, share, epoch):
            circuits.play(calls, tally)
            offered += listed(calls)
    assert_same(tally, plain, offered)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans(), st.integers(0, 1), st.integers(0, 2))
def test_cells_that_never_interfere_use_a_pool_like_circuits(seed, packing, guard, lost):
    pool, tally, offered = (
        ChannelPool(Trunking(2, (lost,), guard, 1, 0.02, NO_QUEUE), packing),
        Tally.zero(4),
        [],
    )
    nothing = Ragged.empty(4)
    pool.retune(nothing, Problem("ABCD", channels=3), nothing, 0.0, tally)
    for epoch in range(6):
        for calls in batches(seed, 0.4, epoch):
            pool.play(calls, tally)
            offered += listed(calls)
    assert_same(tally, PlainNetwork([6 - lost] * 4, guard), offered)


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0, 0.4]),
    st.integers(0, 1),
    st.sampled_from([0, 31.7]),
    st.sampled_from([None, 20.3, 140.9]),
    st.sampled_from([3, 1000]),
)
def test_the_queue_agrees_call_for_call_with_plain_simpy(
    seed, share, guard, longest, patience, places
):
    demand = {
        "queue": True,
        "patience_s": patience,
        "queue_places": places,
        "handover": {"guard_circuits": guard},
    }
    queues, tally = Queues(4, scenario(demand=demand, run__longest_wait_s=longest)), Tally.zero(4)
    plain, offered = PlainQueues([0] * 4, guard, longest, patience, places), []
    for epoch, circuits in enumerate(np.random.default_rng(seed).integers(0, 10, (6, 4))):
        queues.retune(circuits, 600.0 * epoch, tally)
        plain.env.process(plain.replan(600 * epoch, circuits))
        for calls in batches(seed, share, epoch):
            queues.play(calls, tally)
            offered += listed(calls)
    assert_same(tally, plain, offered)
    assert tally.waited.tolist() == [plain.waited[cell] for cell in range(4)]
    assert tally.waited_s.sum() == pytest.approx(plain.time_waited())


CLASSIC = {
    "layout": {"kind": "hex", "rows": 7, "columns": 7},
    "interference__separations": [1, 1],
    "band__channels": 70,
    "demand": {"erlangs_per_cell": 10, "holding_s": 180},
    "time": {"duration_h": 12, "epoch_min": 360},
}


def test_the_classic_benchmark_of_dynamic_allocation():
    results = run(run__planners=["dynamic", "packing"], **CLASSIC)
    assert mean(results, "dynamic", "blocking") == pytest.approx(0.202, abs=0.006)
    assert 0.08 < mean(results, "packing", "blocking") < 0.12


def test_handover_matches_the_published_figure():
    results = run(**CLASSIC, demand__handover={"share": 0.15, "holding_s": 60})
    assert mean(results, "fixed", "blocking") == pytest.approx(0.231, abs=0.004)
    guarded = run(**CLASSIC, demand__handover={"share": 0.15, "guard_circuits": 1})
    assert mean(guarded, "fixed", "dropping") < mean(results, "fixed", "dropping") / 3


@pytest.mark.parametrize("holding", ["constant", "lognormal", "gamma"])
def test_erlang_b_is_insensitive_to_the_holding_times_shape(holding):
    demand = {"erlangs_per_cell": 10, "holding_s": 60, "holding": holding, "holding_cv": 1.5}
    results = run(demand=demand, time__duration_h=24)
    assert mean(results, "fixed", "blocking") == pytest.approx(0.21458, abs=0.005)
    (calls,) = Arrivals(Demand(**demand), 1, 0).between(0, 1e5, np.array([100.0]))
    assert calls.holding.std() / 60 == pytest.approx(1.5 * (holding != "constant"), abs=0.1)


def test_arrivals_are_poisson():
    (calls,) = Arrivals(Demand(holding_s=10), 1, 0).between(0, 20_000, np.array([2.0, 5.0]))
    gaps = np.diff(calls.time[calls.cell == 1])
    assert stats.kstest(gaps, "expon", args=(0, 2)).pvalue > 0.01


def test_erlang_b_and_its_inverse_match_the_tables():
    assert erlang_b(10, 10.0) == pytest.approx(0.21458, abs=1e-5)
    assert erlang_b(80, 70.0) == pytest.approx(0.02520, abs=1e-5)
    assert circuits_needed(np.array([0, 5.083, 5.085]), 0.02, NO_QUEUE).tolist() == [0, 10, 11]


def test_a_whole_run_blocks_as_erlang_b_says():
    results = run(demand__erlangs_per_cell=10, time__duration_h=24, run__replications=4)
    assert mean(results, "fixed", "blocking") == pytest.approx(0.21458, abs=0.003)
    assert mean(results, "fixed", "calls_offered") == pytest.approx(16 * 600 * 24, rel=0.005)
    blocking = results.replications["blocking"]
    expected = stats.t.interval(0.95, 3, blocking.mean(), stats.sem(blocking))
    assert tuple(results.summary.loc["fixed", "blocking"])[1:] == pytest.approx(expected)


def test_playing_cell_by_cell_changes_nothing(monkeypatch):
    usual = run(band__channels=12)
    monkeypatch.setattr("sim.voice.calls.circuits._SEATS_IN_CACHE", 0)
    assert usual.epochs["calls_blocked"].sum() > 100
    assert run(band__channels=12).cells.equals(usual.cells)
