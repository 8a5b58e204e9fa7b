"""The annealer over options, against brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, solve, verify
from planners.base.arrays import Ragged
from planners.min_cost.anneal import Annealer, Choice
from planners.min_cost.costs import Costs, Curve, adjacent_coupling
from planners.min_cost.keep import fewest_changes
from planners.model.solution import Plan
from planners.runtime.budget import Meter

TOP, POINTS, LEAK = 5, 6, 0.13
CURVE = Curve(0.7, 1.4, 0.03, 1.0, 0.15, 2.0)


def case(seed):
    """Four cells with a bar, a lock and separations, and every valid plan for them."""
    rng = np.random.default_rng(seed)
    cells = [
        Cell("0", 2, self_separation=2),
        Cell("1", barred=[2]),
        Cell("2", 2, fixed=[3]),
        Cell("3"),
    ]
    problem = Problem(cells, [("0", "1", 1), ("1", "3", 2)], channels=TOP)
    rows = product(*(combinations(range(1, TOP + 1), cell.demand) for cell in cells))
    plans = [plan for plan in rows if not verify(problem, dict(zip("0123", plan, strict=True)))]
    gain = rng.exponential(0.6, (4, 4, POINTS)).astype(np.float32)
    return problem, plans, gain, rng.random((4, POINTS)).astype(np.float32) / 2, rng.random(4) + 0.1


def cost_of(plan, gain, floor, weight):
    carriers = [(v, c) for v, own in enumerate(plan) for c in own]
    shares, total = [weight[v] / len(plan[v]) for v, _ in carriers], 0
    for (v, c), share in zip(carriers, shares, strict=True):
        heard = (
            gain[v, u] * {0: 1, 1: LEAK}.get(abs(c - d), 0) for u, d in carriers if (u, d) != (v, c)
        )
        load = floor[v] + sum(heard)
        mean = (np.clip((load - 0.7) / 0.7, 0, 1) + 0.03 * np.minimum(load, 1)).mean()
        total += share / np.mean(shares) * mean + 2 * max(mean - 0.15, 0) ** 2
    return total / len(carriers)


@pytest.fixture(scope="module", params=range(4))
def small(request):
    return case(request.param)


@pytest.mark.parametrize("most", [None, 0, 2])
def test_it_finds_the_least_cost_within_the_changes_allowed(small, most):
    problem, plans, gain, floor, weight = small
    start = Ragged.from_rows(plans[len(plans) // 2])
    sources = Ragged.from_rows([range(4)] * 4)
    costs = Costs.of(
        sources, gain.reshape(16, -1), floor, adjacent_coupling(TOP, LEAK), weight, CURVE
    )
    choice = Choice(problem, np.arange(4), np.ones(4), costs, 1.0 - start.mask(TOP + 1))
    annealer = Annealer(choice, start, seed=1)
    annealer.cool(Meter.start(Budget(work=10)), most)

    def changes(plan):
        return len(Ragged.from_rows(plan).without(start).values)

    found = annealer.plan().lists()
    assert not verify(problem, Plan(problem.cells, annealer.plan()))
    assert annealer.changes == changes(found) <= (9 if most is None else most)
    assert annealer.cost == pytest.approx(cost_of(found, gain, floor, weight), rel=1e-4)
    allowed = [plan for plan in plans if most is None or changes(plan) <= most]
    assert annealer.cost == pytest.approx(
        min(cost_of(p, gain, floor, weight) for p in allowed), rel=0.02
    )


@pytest.fixture(scope="module")
def rules():
    return case(0)[:2]


@settings(max_examples=25)
@given(before=st.lists(st.sets(st.integers(1, TOP), max_size=3), min_size=4, max_size=4))
def test_the_fewest_changes_are_found_and_proved(rules, before):
    problem, plans = rules
    is_change = ~Ragged.from_rows(map(sorted, before)).mask(TOP + 1)
    start = solve(problem, method="greedy").plan or dict(zip("0123", plans[0], strict=True))
    meter, nothing = Meter.start(Budget(work=500)), np.zeros(4, np.int64)
    found, least = fewest_changes(
        problem, Plan.of(problem.cells, start).channels, is_change, nothing, meter, 0
    )
    best = min(
        sum(len(set(own) - old) for own, old in zip(plan, before, strict=True)) for plan in plans
    )
    assert is_change[found.owners, found.values].sum() == least == best
    assert not verify(problem, Plan(problem.cells, found))
