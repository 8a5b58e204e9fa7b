import numpy as np
import pytest
from small_scenarios import network

from chanplan import Budget, solve
from planners.base.arrays import Ragged, ints
from planners.model.cells import Cells
from scenarios.schema.interference import Interference
from sim.radio.audit import examine
from sim.radio.digraph import sinr_weights
from sim.radio.signal import received_dbm
from sim.radio.survey import Hearing


def outage_from_scratch(net, channel):
    """Sum every cell's power at points that are uniform over the area."""
    import shapely

    west, south, east, north = net.layout.area.bounds
    xy = np.random.default_rng(5).uniform(
        (west, south), (east, north), (40_000 if len(channel) < 999 else 12_000, 2)
    )
    xy = xy[shapely.contains_xy(net.layout.area, *xy.T)]
    power = 10 ** (received_dbm(net.coverage.field, xy, np.arange(len(channel))).astype(float) / 10)
    server, signal, noise = (
        power.argmax(axis=1),
        power.max(axis=1),
        10 ** (net.coverage.noise_dbm / 10),
    )
    others = (power * (channel == channel[server, None])).sum(axis=1) - signal
    covered = signal / noise > 10**0.9
    return (signal / (others + noise) < 10**0.9)[covered].mean()


@pytest.mark.parametrize(("side", "reuse"), [(6, 3), (6, 1), (24, 3), (37, 3)])
def test_the_audit_matches_a_full_sum_over_all_cells(side, reuse):
    net = network(layout={"kind": "hex", "rows": side, "columns": side}, radio={})
    row, column = np.divmod(np.arange(side * side), side)
    channel = (row - column) % reuse + 1
    found = examine(
        net.audit, Ragged.singles(channel), net.coverage.survey.area_m2(only_covered=True)
    )
    audited = np.average(found.outage, weights=found.weight)
    assert audited == pytest.approx(outage_from_scratch(net, channel), abs=0.015)


def test_more_protection_costs_channels_and_saves_outage():
    spans, outages = [], []
    for protect in (0.5, 0.95, 1.0):
        rule = {"kind": "sinr", "protect": protect}
        net = network(layout={"kind": "hex", "rings": 3}, interference=rule, radio={})
        plan = solve(net.problem.with_channels(None), budget=Budget(work=20)).plan.channels
        spans.append(plan.top)
        outages.append(outage_from_scratch(net, plan.values))
    assert spans[0] < spans[1] < spans[2]
    assert outages[0] > 0.05 > outages[1] > outages[2]


def hearings_of_the_first(interference, noise):
    others = ints([range(1, len(interference) + 1)])
    return [lambda: Hearing(ints([0]), others, interference[None], 0 * noise[None], noise[None])]


def test_weights_follow_the_formula_and_pruned_weight_is_charged():
    interference = np.array([[0.01] * 4, [0.001] * 4], np.float32)
    heard = hearings_of_the_first(interference, np.full(4, 0.02))
    arcs = sinr_weights(
        Cells.plain("ABC"), heard, Interference(threshold_db=10, weights="quantile")
    )
    assert arcs.source.tolist() == [1]
    assert arcs.weight == pytest.approx([0.125 / (1 - 0.0125)], abs=2e-6)


def test_a_share_arc_is_not_set_by_a_few_points_at_the_noise_floor():
    noise = np.array([0.0999] * 6 + [0.0] * 94)
    interference = np.array(
        [[0.0002] * 100, [0.11] * 20 + [0.01] * 80, [1e-7] * 100, [0.0] * 6 + [0.02] * 94]
    )
    heard = hearings_of_the_first(interference, noise)
    cells, together = Cells.plain("ABCDE"), np.log(10)
    arcs = sinr_weights(cells, heard, Interference(threshold_db=10, protect=0.9))
    pruned = together * (0.06 * 0.001 + 0.94e-6)
    assert arcs.source.tolist() == [4, 1, 2]
    assert arcs.weight == pytest.approx(np.array([together * 0.94 * 0.2, 0.6, 2]) / (1 - pruned))
    assert (
        sinr_weights(cells, heard, Interference(threshold_db=10, weights="quantile")).weight[1] > 1
    )


def test_points_that_noise_defeats_are_uncovered():
    net = network(
        layout={"kind": "hex", "rings": 1, "spacing_m": 30_000}, radio={"shadowing_db": 0}
    )
    reach_km = 10 ** ((43 + 8 + 113.99 - 9 - 126.403) / 35.225)
    covered_km2 = net.coverage.survey.area_m2(only_covered=True).mean() / 1e6
    assert covered_km2 == pytest.approx(np.pi * reach_km**2, rel=0.03)
