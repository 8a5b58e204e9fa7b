import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from simpy_model import PlainNetwork
from small_scenarios import mean, run

from planners.arrays import Ragged
from scenarios.demand import Demand
from sim.calls.arrivals import Arrivals
from sim.calls.circuits import Circuits
from sim.calls.tally import Tally
from sim.erlang import circuits_needed, erlang_b


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_kernel_agrees_call_for_call_with_plain_simpy(seed):
    sizes = np.random.default_rng(seed).integers(0, 5, (6, 4))
    arrivals, circuits, tally = Arrivals(Demand(), seed, 0), Circuits(4, 2), Tally.zero(4)
    plain, offered = PlainNetwork([0] * 4), []
    for epoch, channels in enumerate(sizes):
        circuits.retune(Ragged.from_rows([range(n) for n in channels]), 600.0 * epoch, tally)
        plain.env.process(plain.replan(600 * epoch, 2 * channels))
        for calls in arrivals.between(600.0 * epoch, 600.0 * (epoch + 1), np.array([1, 4, 6, 9.0])):
            circuits.play(calls, tally)
            offered += zip(calls.time, calls.cell, calls.holding, strict=True)
    plain.env.process(plain.offer(offered))
    plain.env.run()
    assert tally.blocked.tolist() == [plain.blocked[cell] for cell in range(4)]
    assert tally.dropped.tolist() == [plain.dropped[cell] for cell in range(4)]


def test_arrivals_are_poisson():
    (calls,) = Arrivals(Demand(holding_s=10), 1, 0).between(0, 20_000, np.array([2.0, 5.0]))
    gaps = np.diff(calls.time[calls.cell == 1])
    assert stats.kstest(gaps, "expon", args=(0, 2)).pvalue > 0.01


def test_erlang_b_and_its_inverse_match_the_tables():
    assert erlang_b(10, 10.0) == pytest.approx(0.21458, abs=1e-5)
    assert erlang_b(80, 70.0) == pytest.approx(0.02520, abs=1e-5)
    assert circuits_needed(np.array([0, 5.083, 5.085]), 0.02).tolist() == [0, 10, 11]


def test_a_whole_run_blocks_as_erlang_b_says():
    results = run(demand__erlangs_per_cell=10, time__duration_h=24, run__replications=4)
    assert mean(results, "fixed", "blocking") == pytest.approx(0.21458, abs=0.003)
    assert mean(results, "fixed", "calls_offered") == pytest.approx(16 * 600 * 24, rel=0.005)
    blocking = results.replications["blocking"]
    expected = stats.t.interval(0.95, 3, blocking.mean(), stats.sem(blocking))
    assert tuple(results.summary.loc["fixed", "blocking"])[1:] == pytest.approx(expected)
