import random
from itertools import product

import networkx as nx
import numpy as np
import pytest
from brute_force import from_graph, groups_of, schedules
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, UnsuitableError, solve, worst_case

SEEDS = st.integers(0, 10**9)
AMPLE = Budget(work=10_000)


def regrets(problem):
    """The worst regret of every schedule, over all extreme loads."""
    loads = dict(
        zip(problem.cells.ids, np.array(list(product(*problem.cells.load))).T, strict=True)
    )
    frames = {
        frozenset(groups): sum(np.max([loads[v] for v in group], axis=0) for group in groups)
        for groups in schedules(problem)
    }
    shortest = np.min(list(frames.values()), axis=0)
    return {groups: (frame - shortest).max() for groups, frame in frames.items()}


def under_one_ceiling(graph, lows, high):
    for v, low in zip(graph, lows, strict=True):
        graph.nodes[v]["load"] = low, high
    return from_graph(graph)


def untidy(graph, rng):
    high, skew = rng.uniform(1, 50), rng.choice([1, 2, 5])
    lows = [rng.choice([0, high, *[high * rng.random() ** skew] * 18]) for _ in graph]
    return under_one_ceiling(graph, lows, high)


def forest(cells, rng, kept=0.85):
    graph = nx.empty_graph(cells)
    graph.add_edges_from((v, rng.randrange(v)) for v in range(1, cells) if rng.random() < kept)
    return graph


@settings(max_examples=120)
@given(SEEDS, st.integers(1, 8), st.booleans())
def test_theorem_5_7_against_brute_force(seed, cells, cycles):
    rng = random.Random(seed)
    graph = nx.Graph(nx.bipartite.random_graph(4, 4, 0.5, seed)) if cycles else forest(cells, rng)
    problem = untidy(graph, rng)
    truth = regrets(problem)
    best = pytest.approx(min(truth.values()), abs=1e-7)
    answer = solve(problem, "regret", "bipartite", budget=AMPLE)
    assert (answer.status, answer.value, truth[groups_of(answer.plan)]) == ("optimal", best, best)
    hurried = solve(problem, "regret", "bipartite", budget=Budget(work=rng.uniform(1e-4, 0.02)))
    assert hurried.plan == answer.plan
    assert hurried.bound <= answer.value <= hurried.value


@settings(max_examples=15)
@given(SEEDS)
def test_the_regret_on_larger_forests_is_that_of_the_general_search(seed):
    rng = random.Random(seed)
    graph = forest(30, rng, kept=0.95)
    problem = under_one_ceiling(graph, [rng.randint(1, 400) for _ in graph], 1000)
    answer = solve(problem, "regret", "bipartite", budget=AMPLE)
    worst = worst_case(problem, answer.plan, AMPLE)
    assert answer.bound == answer.value == worst.low == worst.high


@pytest.mark.parametrize("method", ["bipartite", "auto"])
@pytest.mark.parametrize(
    "graph", [nx.path_graph(2000), nx.cycle_graph(2000), forest(2000, random.Random(1))]
)
def test_large_sparse_graphs_are_proved_with_little_work(graph, method):
    rng = random.Random(2)
    problem = under_one_ceiling(graph, [rng.uniform(0, 10) for _ in graph], 31.7)
    answer = solve(problem, "regret", method, budget=Budget(work=300))
    assert (answer.status, answer.method) == ("optimal", "bipartite")
    assert set(answer.plan.values()) == {(1,), (2,)}
    assert 31.7 - 20 <= answer.value < 31.7


def test_a_uniform_path_has_the_regret_of_lemma_5_3():
    problem = under_one_ceiling(nx.path_graph(2000), [3] * 2000, 10)
    answer = solve(problem, "regret", "bipartite", budget=Budget(work=10))
    assert (answer.status, answer.value) == ("optimal", 10 - 2 * 3)


def test_an_unproved_regret_is_said_to_be_so():
    problem = under_one_ceiling(nx.grid_2d_graph(6, 6), range(1, 37), 200)
    answer = solve(problem, "regret", "bipartite", budget=Budget(work=1e-3))
    assert answer.status == "feasible"
    assert "no schedule has less regret" in answer.reason
    assert "only within bounds" in answer.reason


@pytest.mark.parametrize(
    "problem",
    [
        under_one_ceiling(nx.cycle_graph(5), [1] * 5, 4),
        Problem([Cell("A", load=(1, 4)), Cell("B", load=(1, 5))], [("A", "B", 1)]),
        Problem([Cell(v, load=(1, 4)) for v in "ABC"], [], [("A", "C", 0.6), ("B", "C", 0.6)]),
    ],
)
def test_outside_the_theorem_the_method_refuses_and_auto_goes_on(problem):
    with pytest.raises(UnsuitableError, match="no odd cycle, and one highest load"):
        solve(problem, "regret", "bipartite")
    assert solve(problem, "regret", budget=AMPLE).value == min(regrets(problem).values())
