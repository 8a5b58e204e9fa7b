import math
from itertools import combinations, permutations

import numpy as np
from brute_force import Rules, problems
from hypothesis import given
from hypothesis import strategies as st

from chanplan import Cell, Problem, solve
from planners.channels.columns import Columns
from planners.channels.sequences import sequence_bound
from planners.channels.tours import edge_of_band_bound, gap_table, tour_bounds
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.sharing.heaviest import harm_table, heaviest_set


def unlimited():
    return Meter(math.inf, math.inf)


@st.composite
def cliques(draw):
    gap, names = st.integers(1, 4), "ABCD"[: draw(st.integers(2, 4))]
    cells = [Cell(name, draw(st.integers(1, 2)), self_separation=draw(gap)) for name in names]
    return Problem(cells, [(u, v, draw(gap)) for u, v in combinations(names, 2)])


def span_by_every_order(gaps, demand):
    spans = []
    for order in set(permutations(np.repeat(np.arange(len(demand)), demand).tolist())):
        placed = []
        for v in order:
            placed.append((v, max((c + gaps[u][v] for u, c in placed), default=1)))
        spans.append(placed[-1][1])
    return min(spans)


@given(cliques())
def test_bounds_on_cliques_are_true_and_sequences_are_the_sharper(problem):
    gaps, demand = gap_table(problem, np.arange(len(problem.cells))), problem.cells.demand
    best = span_by_every_order(gaps.tolist(), demand)
    assert demand.sum() <= tour_bounds(problem, unlimited())[0][0].channels <= best
    assert edge_of_band_bound(problem).channels <= best
    assert demand.sum() <= sequence_bound(gaps, demand, best - 1, unlimited()) <= best


@given(problems(cells=8, lists=False, gaps=False), st.data())
def test_the_heaviest_sharing_set(problem, data):
    ids, rules = problem.cells.ids, conflicts_of(problem)
    weight = np.array([data.draw(st.integers(0, 9)) for _ in ids])
    sets = [s for k in range(len(ids) + 1) for s in combinations(range(len(ids)), k)]
    plain = Rules(problem)
    best = max(weight[list(s)].sum() for s in sets if plain.compatible({ids[v]: [1] for v in s}))
    found = heaviest_set(harm_table(rules), rules.limit, weight, 0, unlimited())
    assert weight[found.members].sum() == found.ceiling == best
    cut_short = heaviest_set(harm_table(rules), rules.limit, weight, 0, Meter(math.inf, 60))
    assert cut_short.ceiling >= best


@given(problems(cells=6, demand=4, lists=False, gaps=False))
def test_prices_bound_the_span_and_the_shortfall(problem):
    demand = problem.cells.demand
    span = solve(problem.with_channels(None), method="exact").value
    assert span - 1 <= Columns(problem, 1).generate(unlimited()).channels_for(demand) <= span
    unmet = demand.sum() - solve(problem, "serve", "exact").value
    prices = Columns(problem, 1, band=problem.channels).generate(unlimited())
    assert prices.shortfall(demand, problem.channels) <= unmet
