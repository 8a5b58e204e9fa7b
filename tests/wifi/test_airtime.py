import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import chanplan
from planners.runtime.budget import Budget, Meter
from scenarios.technologies.wifi import block_of, blocks_in
from sim.wifi.search import AllowedChannels, BlockPlanner
from sim.wifi.sharing import Airtime

BLOCKS = [set(), {36}, {40}, {44}, {36, 40}]
RATE = [np.inf, 100, 100, 100, 180]
OVERLAP = np.array([[bool(a & b) for b in BLOCKS] for a in BLOCKS])


def score(block, mbps, hears, foreign):
    busy = [
        mbps[v] / RATE[b]
        + foreign[v, b]
        + sum(hears[v, u] * mbps[u] / RATE[c] for u, c in enumerate(block) if BLOCKS[b] & BLOCKS[c])
        for v, b in enumerate(block)
    ]
    return round(1 - np.dot(mbps, 1 / np.maximum(busy, 1)) / sum(mbps), 9), np.dot(mbps, busy)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([None, 1, 2]), st.booleans())
def test_small_plans_against_brute_force(seed, cap, linked):
    rng = np.random.default_rng(seed)
    mbps, foreign = rng.uniform(5, 110, 5), rng.random((5, 5)) * (rng.random((5, 5)) < 0.2)
    hears = rng.random((5, 5)).round(3) * (1 - np.eye(5))
    leader = np.array([0, 1, 2, 1 if linked else 3, 4])
    before = rng.integers(1, 5, 5)[leader]
    best = min(
        score(block, mbps, hears, foreign)
        for block in itertools.product(range(1, 5), repeat=5)
        if block[3] == block[leader[3]] and (before != block).sum() <= (cap or 5)
    )
    air = Airtime(csr_array(hears), OVERLAP, np.tile(RATE, (5, 1)), foreign)
    allowed = AllowedChannels(np.tile(np.arange(5) > 0, (5, 1)), leader)
    planner = BlockPlanner(air, allowed, mbps, before, before, seed)
    planner.improve(Meter.start(Budget(work=20)), cap)
    assert planner.changes <= (cap or 5)
    assert planner.block[3] == planner.block[leader[3]]
    assert cap or score(planner.block, mbps, hears, foreign)[0] <= best[0] + 1e-3
    planner.prove(cap)
    assert planner.is_optimal
    assert score(planner.block, mbps, hears, foreign) == pytest.approx(best)


@pytest.mark.parametrize(
    ("wifi", "counts"),
    [
        ({"region": "US"}, [25, 12, 6, 2]),
        ({"region": "US", "dfs": False}, [9, 4, 2, 0]),
        ({"band_ghz": 6}, [24, 12, 6, 3]),
        ({"band_ghz": 2.4}, [3, 0, 0, 0]),
    ],
)
def test_the_published_numbers_of_blocks(wifi, counts):
    scenario = chanplan.load_scenario(
        {"version": 1, "technology": "wifi", "layout": {"kind": "hex", "rings": 1}, "wifi": wifi}
    )
    own = scenario.wifi
    widths = [
        b.width_mhz for b in blocks_in(scenario.band.labels, own.widths, own.band_ghz, own.dfs)
    ]
    assert [widths.count(width) for width in (20, 40, 80, 160)] == counts


def test_overlap_and_dfs_go_by_the_whole_block():
    assert block_of(1, 20, 2.4).overlaps(block_of(4, 20, 2.4))
    assert not block_of(1, 20, 2.4).overlaps(block_of(5, 20, 2.4))
    assert block_of(36, 160, 5).needs_dfs
    assert (block_of(44, 80, 5).centre_mhz, block_of(140, 160, 5)) == (5210, None)
