"""The searches that suit one family each, against brute force and planted plans."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, read_problem, solve
from planners.base.arrays import Ragged
from planners.channels.board import new_board
from planners.channels.columns import Columns
from planners.channels.evolve import Evolution
from planners.channels.insertion import Insertion
from planners.channels.prove import by_openings
from planners.channels.tabu import Tabu
from planners.runtime import conflicts
from planners.runtime.budget import Meter
from planners.runtime.race import Race
from planners.verify import violations


def fitted(search, problem, top, work):
    plan = search.fit(top, Meter(math.inf, work * 1e6))
    if plan is not None:
        assert plan.top <= top and list(violations(problem, plan, "span")) == []
    return plan


def fits_by_brute_force(problem, gaps, top, channels=()):
    cell = np.repeat(np.arange(len(gaps)), problem.cells.demand)
    if len(channels) == len(cell):
        return True
    own = gaps[cell[len(channels)]]
    return any(
        fits_by_brute_force(problem, gaps, top, (*channels, c))
        for c in range(1, top + 1)
        if all(abs(c - d) >= own[u] for u, d in zip(cell, channels, strict=False))
    )


@given(st.integers(0, 10**6))
def test_insertion_and_eager_tabu_reach_the_least_span_and_no_less(seed):
    rng = np.random.default_rng(seed)
    gaps = np.triu(rng.integers(0, 4, (4, 4)), 1)
    gaps = gaps + gaps.T + np.diag(rng.integers(1, 4, 4))
    demand = rng.permutation([0, 1, 1, 2])
    problem = Problem(
        [Cell(str(v), int(demand[v]), self_separation=int(gaps[v, v])) for v in range(4)],
        [(str(u), str(v), int(gaps[u, v])) for u, v in combinations(range(4), 2) if gaps[u, v]],
    )
    least = next(top for top in range(1, 20) if fits_by_brute_force(problem, gaps, top))
    for search in (Insertion(problem, 20, seed), Tabu(new_board(problem, 20), seed, eager=True)):
        assert fitted(search, problem, 20, 1) and fitted(search, problem, least, 1)
        assert fitted(search, problem, least - 1, 0.1) is None


def planted(channel, gap_between):
    pairs = [(str(u), str(v), gap_between(u, v)) for u, v in combinations(range(len(channel)), 2)]
    return Problem(map(str, range(len(channel))), [pair for pair in pairs if pair[2]])


def test_insertion_finds_a_planted_plan_that_the_greedy_one_misses():
    rng = np.random.default_rng(1)
    channel = rng.integers(1, 41, 60)
    problem = planted(
        channel, lambda u, v: int(min(abs(channel[u] - channel[v]) * 0.8, 9) * (rng.random() < 0.3))
    )
    assert solve(problem, method="greedy").value > 42
    assert fitted(Insertion(problem, 40, 1), problem, 40, 300)


def test_evolution_finds_a_planted_colouring_and_none_with_too_few_colours():
    rng, colour = np.random.default_rng(1), np.arange(120) % 12
    problem = planted(
        colour, lambda u, v: int(colour[u] != colour[v] and (v < 12 or rng.random() < 0.5))
    )
    assert solve(problem, method="greedy").value > 14
    search = Evolution(problem, 1)
    assert fitted(search, problem, 12, 500)
    assert fitted(search, problem, 11, 60) is None  # the first twelve cells are a clique


@pytest.mark.parametrize(
    ("name", "best"), [("dimacs/DSJC250.5.col", 28), ("geom/GEOM120a.col", 82)]
)
def test_the_search_reaches_the_best_known(shared, name, best):
    problem = read_problem(shared / "benchmarks" / name)
    problem = problem.with_cells(demand=np.ones_like(problem.cells.demand))
    assert solve(problem, method="search", budget=Budget(work=4000)).value == best


def test_arcs_in_32_bits_are_the_same_arcs(monkeypatch):
    rng = np.random.default_rng(1)
    arcs = [(str(u), str(v), round(rng.random(), 3)) for u in range(9) for v in range(9) if u != v]
    order, found = rng.permutation(9), []
    for many in (1000, 1):
        monkeypatch.setattr(conflicts, "_MANY_ARCS", many)
        found.append(conflicts.conflicts_of(Problem(map(str, range(9)), interference=arcs)))
    wide, narrow = (rules.renumbered(order) for rules in found)
    assert (wide.out_weight.dtype, narrow.out_weight.dtype) == (np.int64, np.int32)
    assert all(map(np.array_equal, wide, narrow))
    assert narrow.digraph().units.dtype == np.int64


@given(st.integers(0, 10**6))
def test_the_verifier_sums_interference_on_more_channels_than_a_word_has_bits(seed):
    rng = np.random.default_rng(seed)
    weight = rng.integers(0, 70, (5, 5)) * (1 - np.eye(5, dtype=int))
    holds = rng.random((5, 150)) < 0.5
    problem = Problem(
        [Cell(str(v), int(row.sum())) for v, row in enumerate(holds)],
        interference=[(str(u), str(v), int(w) / 100) for (u, v), w in np.ndenumerate(weight) if w],
    )
    plan = Ragged.from_mask(np.pad(holds, ((0, 0), (1, 0))))
    found = [(int(x.cells[0]), x.channels[0] - 1) for x in violations(problem, plan, "span")]
    assert found == list(zip(*np.nonzero(holds & (weight.T @ holds >= 100)), strict=True))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("count", "top"), [(24, 12), (9, 7), (6, 4), (4, 3)])
def test_openings_are_finished_to_a_planted_plan_under_cumulative_interference(count, top, seed):
    """Cells that share a planted channel receive just under their limit from each other."""
    rng = np.random.default_rng(seed)
    holds = rng.permuted(np.tile(np.arange(top) < 3, (count, 1)), axis=1)
    weight = rng.uniform(0.1, 1, (count, count)) * (1 - np.eye(count))
    weight *= 0.99 / ((holds.T @ weight).T * holds).max(axis=1)
    arcs = [(str(u), str(v), round(weight[u, v], 4)) for u, v in np.argwhere(weight).tolist()]
    problem = Problem([Cell(str(v), 3) for v in range(count)], [], arcs)
    race = Race(Meter(math.inf, 3e8), top, top)
    by_openings(problem, Columns(problem, seed), race, race.meter, seed)
    assert race.plan.top <= top and list(violations(problem, race.plan, "span")) == []
