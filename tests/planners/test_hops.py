import random

import networkx as nx
import numpy as np
import pytest
from brute_force import from_graph
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import InputError, UnsuitableError, solve, theory, verify

SEEDS = st.integers(0, 10**9)


def forest(rng):
    graph = nx.random_labeled_tree(rng.randint(2, 30), seed=rng.randrange(10**6))
    graph.remove_edges_from(rng.sample(list(graph.edges), rng.randint(0, 1)))
    return graph


def corridor(rng, lengths=(1, 2, 3, 8, 20), given=False):
    lefts = [rng.randint(0, 40) for _ in range(rng.randint(1, 25))]
    spans = [(left, left + rng.choice(lengths)) for left in lefts]
    graph = nx.empty_graph(len(spans))
    for u, (a, b) in enumerate(spans):
        graph.add_edges_from((u, v) for v, (c, d) in enumerate(spans[:u]) if a <= d and c <= b)
        if given:
            graph.nodes[u]["interval"] = a, b
    return graph


def clique(graph, hops, demand=None):
    cliques = nx.find_cliques(nx.power(graph, hops))
    return max(sum(1 if demand is None else demand[v] for v in members) for members in cliques)


@settings(max_examples=200)
@given(SEEDS, st.integers(1, 6), st.sampled_from(["tree", "interval"]), st.booleans())
def test_unit_separations_are_optimal_with_any_demands(seed, hops, method, given):
    rng = random.Random(seed)
    graph = forest(rng) if method == "tree" else corridor(rng, given=given)
    demand = np.array([rng.choice([0, 1, 1, 3]) for _ in graph])
    problem = from_graph(graph, hop_separations=[1] * hops).with_cells(demand=demand)
    answer = solve(problem, method=method)
    assert (answer.status, answer.value) == ("optimal", clique(graph, hops, demand))
    assert solve(problem).method in ("tree", "interval")


@given(SEEDS, st.integers(2, 6), st.integers(1, 4))
def test_the_approximations_keep_their_guarantees(seed, first, hops):
    rng, pattern = random.Random(seed), [first] + [1] * (hops - 1)
    graph = forest(rng)
    span = solve(from_graph(graph, hop_separations=pattern), method="tree").value
    assert span <= clique(graph, hops) + 2 * (first - 1)
    graph = corridor(rng)
    answer = solve(from_graph(graph, hop_separations=pattern), method="interval")
    assert answer.value <= clique(graph, hops) + 2 * (first - 1) * (clique(graph, 1) - 1)
    assert answer.value <= 3 * answer.bound


@given(SEEDS, st.integers(1, 9), st.integers(1, 3), st.booleans())
def test_unit_intervals(seed, near, far, given):
    graph = corridor(random.Random(seed), lengths=[5], given=given)
    span = solve(from_graph(graph, hop_separations=[near, far]), method="unit-interval").value
    size = clique(graph, 1)
    assert span <= 1 + ((size - 1) * (near + far) + far if near > 2 * far else 2 * far * size)


@pytest.mark.parametrize(("cells", "largest"), [(7, 8), (24, 9)])
def test_the_printed_theorem_3_is_false(cells, largest):
    problem = from_graph(nx.power(nx.path_graph(cells), 2), hop_separations=[3, 1])
    answer = solve(problem, method="exact")
    assert (answer.status, answer.value - 1) == ("optimal", largest)
    assert largest > 2 * 3 + 1


def test_recognition_on_every_graph_of_up_to_seven_cells():
    for graph in nx.graph_atlas_g()[1:]:
        try:
            recognised = solve(from_graph(graph), method="interval").status == "optimal"
        except UnsuitableError:
            recognised = False
        assert recognised == (nx.is_chordal(graph) and nx.is_at_free(graph)), graph.edges


def test_deep_trees_need_no_recursion():
    problem = from_graph(nx.path_graph(30_000), hop_separations=[1, 1, 1])
    assert solve(problem, method="tree").value == solve(problem, method="interval").value == 4


def test_lemma_1_and_lemma_2():
    assert theory.hop_bound(from_graph(nx.cycle_graph(5), hop_separations=[3, 1])) == 7
    assert theory.hop_bound(from_graph(nx.star_graph(6), hop_separations=[3, 2])) == 13
    path = from_graph(nx.path_graph(5), hop_separations=[1, 1])
    assert [theory.is_simplicial(path, v) for v in "012"] == [True, False, False]
    assert [theory.is_simplicial(path, "2", hops) for hops in (2, 3, 4)] == [False, False, True]
    plan = theory.extend_simplicial(path, {"0": [1], "1": [2], "2": [3], "3": [1]}, "4", 2)
    assert (plan["4"], verify(path, plan)) == ((2,), [])
    with pytest.raises(InputError, match="not 2-simplicial"):
        theory.extend_simplicial(path, plan, "2", 2)
