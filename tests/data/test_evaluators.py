"""The two evaluators, against queueing theory, plain formulas, SimPy and each other."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simpy_files import plain_model
from small_cells import FULL_MBPS, run_cells

import chanplan
from scenarios.inputs import gather
from sim.data.analytic import Analytic
from sim.data.evaluators import ByEvents
from sim.data.files import Arrivals, Queues, Tally, links_of, play
from sim.data.network import DataNetwork

MACRO = {
    "version": 1,
    "technology": "lte",
    "layout": {"kind": "hex", "rings": 1, "wrap": True, "sectors": 3, "spacing_m": 500},
    "radio": {"model": "38.901-uma", "height_m": 25, "tilt_deg": 12, "samples_per_cell": 60},
    "band": {"channels": 3, "width_khz": 10_000},
    "time": {"duration_h": 0.25, "warmup_h": 0},
    "run": {"replications": 1},
}


@pytest.fixture(scope="module")
def macro():
    return DataNetwork(gather(chanplan.load_scenario(MACRO)))


@pytest.mark.parametrize(("evaluator", "tolerance"), [("analytic", 1e-4), ("events", 0.04)])
def test_one_cell_is_a_processor_sharing_queue(tmp_path, evaluator, tolerance):
    lines = ["id,x,y,mbps", "a,0,0,21.7"]
    results = run_cells(tmp_path, lines, data__evaluator=evaluator, time__duration_h=4)
    means = results.means_of("reuse-1")
    assert means["utilisation"] == pytest.approx(21.7 / FULL_MBPS, rel=tolerance)
    assert means["mean_mbps"] == pytest.approx(FULL_MBPS - 21.7, rel=tolerance)
    assert means["edge_mbps"] == pytest.approx(FULL_MBPS - 21.7, rel=tolerance)


@pytest.mark.parametrize("evaluator", ["analytic", "events"])
def test_an_overload_is_a_result(tmp_path, evaluator):
    results = run_cells(
        tmp_path, ["id,x,y,mbps", f"a,0,0,{3 * FULL_MBPS}"], data__evaluator=evaluator
    )
    assert results.means_of("reuse-1")["unserved"] == pytest.approx(2 / 3, abs=0.01)
    assert results.verdict.fails["reuse-1"] == ["utilisation", "edge"]
    assert results.cells["busy_hour_mean_mbps"].item() == 0


def by_the_book(network, holds, mbps):
    """The fixed point, place by place and state by state."""
    places, count = network.places, len(holds)
    power = np.zeros((count, count, places.noise.shape[1]))
    power[np.arange(count)[:, None], places.near] = places.gain
    # A site's sectors tie behind their antennas, and the one that is listed first wins.
    power[np.arange(count)[:, None], places.near] *= 1 - 1e-12 * np.arange(count - 1)[:, None]
    busy, seconds = np.ones(count), np.zeros(places.noise.shape)
    for _ in range(40):
        for cell in range(count):
            sharing = power[cell] * (holds & holds[cell]).any(axis=1)[:, None]
            top, at = np.argsort(-sharing, axis=0)[:3], np.arange(power.shape[2])
            mean_rate = mean_time = 0
            for state in itertools.product((0, 1), repeat=3):
                on, state = np.repeat(busy[:, None], len(at), axis=1), np.array(state)[:, None]
                on[top, at] = state
                unwanted = holds.T[holds[cell]] @ (sharing * on) + 9 * places.noise[cell]
                rate = 9 * np.minimum(4.4, 0.6 * np.log2(1 + np.maximum(1 / unwanted, 0.1))).sum(0)
                chance = np.where(state, busy[top], 1 - busy[top]).prod(axis=0)
                mean_rate, mean_time = mean_rate + chance * rate, mean_time + chance / rate
            seconds[cell] = 0.5 / mean_rate + 0.5 * mean_time
        busy, before = np.minimum(mbps * seconds.mean(axis=1), 1), busy
        if abs(busy - before).max() < 1e-4:
            break
    return busy, np.quantile(1 / seconds, 0.05, axis=1)


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_the_analytic_kernel_follows_the_formulas_for_any_plan(macro, seed):
    rng = np.random.default_rng(seed)
    holds = rng.random((21, 3)) < 0.4
    holds[np.arange(21), rng.integers(3, size=21)] = True
    mbps = rng.uniform(0, 14, 21)
    solved = Analytic(macro.places, macro.on_air(holds)).solve(mbps)
    busy, edge = by_the_book(macro, holds, mbps)
    assert solved.utilisation == pytest.approx(busy, abs=2e-3)
    assert solved.edge_rate_mbps == pytest.approx(edge, rel=5e-3)


@pytest.mark.parametrize("mbps", [4.3, 40.0])
def test_every_file_takes_the_time_that_it_takes_in_simpy(macro, mbps):
    """The kernel is stopped after each file that SimPy finishes, and must have just finished it."""
    places, plan = macro.places, macro.on_air(np.tile([True, False, False], (21, 1)))
    plan = plan._replace(
        **{
            n: np.ascontiguousarray(getattr(plan, n)[..., plan.mhz[0] > 0])
            for n in plan._fields[:3]
        }
    )
    evaluator = ByEvents(np.random.default_rng(5), 0.5)
    evaluator.tune(places, plan)
    (files,) = evaluator.arrivals(0, 60 / mbps, np.full(21, mbps))
    plain = plain_model(places, plan, files, 4.0)
    plain.env.run()
    assert len(plain.stayed) > 250

    queues, tally = Queues.empty(21, 0.0), Tally.zero(21, 60)
    tables = places, plan, links_of(places, plan), queues._replace(unwanted=np.zeros((21, 50, 1)))
    played = 0
    for end, number in sorted((files.time[n] + stay, n) for n, stay in plain.stayed.items()):
        upto, before = np.searchsorted(files.time, end + 1e-5), tally.stayed_s.copy()
        batch = Arrivals(*(column[played:upto] for column in files[:3]), end + 1e-5)
        play(*tables, np.zeros(21, np.float32), batch, 4.0, tally)
        played, cell = upto, files.cell[number]
        assert tally.stayed_s[cell] - before[cell] == pytest.approx(plain.stayed[number], abs=1e-5)
    assert tally.lost.sum() == plain.lost


@pytest.mark.parametrize("mbps", [6, 18])
def test_the_evaluators_agree_on_a_macro_network(mbps):
    quick, played = (
        chanplan.run(
            MACRO, {"demand.mbps_per_cell": mbps, "data.evaluator": name}, workers=1
        ).means_of("reuse-1")
        for name in ("analytic", "events")
    )
    assert quick["utilisation"] == pytest.approx(played["utilisation"], abs=0.025)
    assert quick["mean_mbps"] == pytest.approx(played["mean_mbps"], rel=0.1)
    assert quick["edge_mbps"] == pytest.approx(played["edge_mbps"], rel=0.2)


def every_channel(epoch):
    return dict.fromkeys(epoch.problem.cells.ids, (1,))


def test_every_planner_gets_the_same_files(tmp_path):
    lines, planners = (
        ["id,x,y,mbps", "a,0,0,9", "b,30,0,5"],
        ["reuse-1", f"{__name__}:every_channel"],
    )
    results = run_cells(tmp_path, lines, data__evaluator="events", run__planners=planners)
    first, second = (results.means_of(name) for name in planners)
    assert first.equals(second)


def test_following_a_load_through_an_overload_finds_what_a_fresh_start_does():
    layout = {"kind": "hex", "rows": 3, "columns": 3, "sectors": 3, "spacing_m": 400}
    scenario = {"version": 1, "technology": "lte", "layout": layout, "band": {"channels": 1}}
    network = DataNetwork(gather(chanplan.load_scenario(scenario, {"radio.samples_per_cell": 30})))
    plan, evaluator = network.on_air(network.usable()), ByFormula()
    evaluator.tune(network.places, plan)
    fresh, shape = Analytic(network.places, plan), np.random.default_rng(5).uniform(0.6, 1.4, 27)
    busiest = []
    for mbps in 2 + 25 * np.sin(np.linspace(0, np.pi, 90)) ** 2:
        expected = fresh.solve(mbps * shape).utilisation
        assert evaluator.serve(0, 1, mbps * shape).utilisation == pytest.approx(expected, abs=0.003)
        busiest.append(expected.mean())
    assert min(busiest) < 0.2 and max(busiest) > 0.9
