import random
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from brute_force import frame, from_graph, schedules
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, UnsuitableError, solve
from planners.registry import METHODS

SEEDS = st.integers(0, 10**9)


def with_loads(graph, rng, loads=(0, 1, 2, 4, 8, 16, 9, 0.1)):
    nx.set_node_attributes(graph, {v: rng.choice(loads) for v in graph}, "load")
    return from_graph(graph)


def subcubic(rng, count, cycles):
    """Trees of degree 3, or cacti, sometimes in pieces."""
    graph = nx.Graph()
    while len(graph) < count:
        size = rng.choice([1, 3, 4, 5]) if cycles else 1
        part = (
            nx.cycle_graph(range(len(graph), len(graph) + size))
            if size > 1
            else nx.empty_graph([len(graph)])
        )
        free = [v for v in graph if graph.degree(v) < 3]
        graph.update(part)
        if free and rng.random() < 0.9:
            graph.add_edge(rng.choice(free[-3:]), min(part))
    return graph


FAMILIES = {
    "path": lambda rng: nx.disjoint_union(nx.path_graph(rng.randint(1, 6)), nx.path_graph(3)),
    "cycle": lambda rng: nx.disjoint_union(
        nx.cycle_graph(rng.randint(3, 6)), nx.path_graph(rng.randint(0, 3))
    ),
    "binary-tree": lambda rng: subcubic(rng, rng.randint(1, 8), cycles=False),
    "cactus": lambda rng: subcubic(rng, rng.randint(1, 5), cycles=True),
}


@pytest.mark.parametrize("method", METHODS["frame"])
@given(SEEDS)
def test_each_method_against_brute_force(method, seed):
    rng = random.Random(seed)
    family = FAMILIES.get(method, lambda rng: nx.gnp_random_graph(rng.randint(0, 8), 0.45, seed))
    problem = with_loads(family(rng), rng)
    load = {cell.id: cell.load for cell in problem.cells}
    best = min(frame(groups, load) for groups in schedules(problem))
    answer = solve(problem, "frame", method, budget=Budget(work=5 if method == "search" else 3000))
    assert answer.bound <= best + 1e-9
    assert method == "greedy" or answer.value == pytest.approx(best)
    assert method in ("greedy", "search") or answer.status == "optimal"


@pytest.mark.parametrize("method", ["binary-tree", "cactus"])
@settings(max_examples=40)
@given(SEEDS)
def test_larger_subcubic_graphs_against_cp_sat(method, seed):
    rng = random.Random(seed)
    problem = with_loads(subcubic(rng, 60, method == "cactus"), rng, (1, 1, 3, 3, 9, 27, 10, 25))
    assert solve(problem, "frame", method).value == solve(problem, "frame", "exact").value


def test_a_tree_that_needs_four_slots():
    graph, load = nx.empty_graph(1), {0: 1}
    for weight in (10, 100, 1000):  # each step hangs a heavier leaf on every cell
        for v in list(graph):
            graph.add_edge(v, leaf := len(graph))
            load[leaf] = weight
    nx.set_node_attributes(graph, load, "load")
    answer = solve(from_graph(graph), "frame", "binary-tree")
    assert (answer.value, max(answer.plan.values())) == (1111, (4,))


def test_a_path_that_needs_three_slots():
    cells = [Cell(str(v), load=load) for v, load in enumerate([15, 1, 2, 15])]
    problem = Problem(cells, [(str(v), str(v + 1), 1) for v in range(3)])
    assert solve(problem, "frame", "path").value == 18


def test_a_long_unbalanced_tree():
    graph = nx.path_graph(3000)
    graph.add_edges_from((v, 3000 + v) for v in range(3000))
    assert solve(with_loads(graph, random.Random(1), range(1, 10**6)), "frame").status == "optimal"


@given(SEEDS)
def test_slots_respect_cumulative_interference(seed):
    rng = random.Random(seed)
    cells = [Cell(name, load=rng.randint(1, 9)) for name in "ABCDEF"]
    arcs = [(u, v, rng.choice([0, 0.2, 0.3, 0.5, 0.7])) for u, v in permutations("ABCDEF", 2)]
    problem, load = Problem(cells, interference=arcs), {cell.id: cell.load for cell in cells}
    answer = solve(problem, "frame")
    assert (answer.status, answer.value) == (
        "optimal",
        min(frame(g, load) for g in schedules(problem)),
    )


@settings(max_examples=15)
@given(SEEDS)
def test_branch_and_price_agrees_with_cp_sat(seed):
    problem = with_loads(nx.gnp_random_graph(22, 0.4, seed), random.Random(seed), range(1, 20))
    ours, theirs = (solve(problem, "frame", method) for method in ("columns", "exact"))
    assert (ours.status, ours.value) == ("optimal", theirs.value)


@pytest.mark.parametrize(
    ("method", "graph"),
    [
        ("path", nx.cycle_graph(4)),
        ("cycle", nx.star_graph(3)),
        ("binary-tree", nx.star_graph(4)),
        ("cactus", nx.diamond_graph()),
    ],
)
def test_structured_methods_refuse_other_graphs(method, graph):
    with pytest.raises(UnsuitableError, match=method):
        solve(with_loads(graph, random.Random(1)), "frame", method)


def test_loads_must_fit_the_goal():
    with pytest.raises(UnsuitableError, match="cell A has no load"):
        solve(Problem("A"), "frame")
    with pytest.raises(UnsuitableError, match="range of loads"):
        solve(Problem([Cell("A", load=(1, 2))]), "frame")
    assert np.isclose(solve(Problem([Cell("A", load=1 / 3)]), "frame").value, 1 / 3)
