import math
import random
from fractions import Fraction
from itertools import permutations

import networkx as nx
import pytest
from brute_force import least_span
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, UnsuitableError, solve, theory
from planners.improper.digraph import Weighted
from planners.improper.guarantees import crowding_bound, upper_bounds

SEEDS = st.integers(0, 10**9)


def digraph(seed, cells, density=0.5, weights=(0.1, 0.2, 0.3, 0.5, 0.7, 1)):
    rng, ids = random.Random(seed), [str(v) for v in range(cells)]
    arcs = [(u, v, rng.choice(weights)) for u, v in permutations(ids, 2) if rng.random() < density]
    return Problem(ids, interference=arcs, channels=cells)


@pytest.mark.parametrize("method", ["treewidth-degree", "treewidth-precision", "auto"])
@settings(max_examples=100)
@given(SEEDS, st.integers(1, 7), st.sampled_from([0.2, 0.4, 0.8]))
def test_the_dynamic_programs_are_exact(method, seed, cells, density):
    problem = digraph(seed, cells, density)
    answer = solve(problem, method=method)
    assert (answer.status, answer.value) == ("optimal", least_span(problem))


@given(SEEDS, st.integers(0, 4))
def test_rounding_gives_a_valid_plan_and_a_true_bound(seed, bits):
    problem = digraph(seed, 6, weights=[0.13, 0.27, 0.333, 0.49, 0.61])
    answer = theory.solve_at_precision(problem, bits)
    assert answer.bound <= least_span(problem) <= answer.value


@given(SEEDS, st.integers(1, 6), st.sampled_from([(0.5,), (0.34, 0.6), (0.1, 1)]))
def test_every_bound_holds(seed, cells, weights):
    problem = digraph(seed, cells, 0.9, weights)
    bounds, best = theory.improper_bounds(problem), least_span(problem)
    assert max(bounds.lower, crowding_bound(problem).channels) <= best
    assert best <= min(bounds.degree, bounds.indegree, bounds.total_weight, bounds.treewidth)


@given(SEEDS, st.sampled_from([0.03, 0.1, 0.5]), st.sampled_from([(0.2499,), (0.05, 0.3, 1)]))
def test_each_construction_attains_its_bound(seed, density, weights):
    problem = digraph(seed, 40, density, weights)
    graph = Weighted.of(problem, "test")
    heaviest = max(
        sum(w for _, v, w in problem.interference if v == cell) for cell in problem.cells.ids
    )
    assert solve(problem, method="indegree").value <= int(2 * heaviest + 1)
    for _, colours, colouring in upper_bounds(graph):
        colour = colouring()
        plan = {str(v): [sorted(set(colour)).index(c) + 1] for v, c in enumerate(colour)}
        assert solve(problem, method=lambda _, plan=plan: plan).value <= colours
        assert solve(problem, budget=Budget(work=1e-3)).value <= colours


@given(SEEDS, st.integers(1, 40), st.sampled_from([0.02, 0.2, 0.9]), st.sampled_from([1, 4]))
def test_theorem_3_8_with_weights_of_full_precision(seed, cells, density, skew):
    rng, ids = random.Random(seed), [str(v) for v in range(cells)]
    hubs = ids[: rng.randrange(4)]
    pairs = [(u, v) for u, v in permutations(ids, 2) if v in hubs or rng.random() < density]
    arcs = [(u, v, rng.random() ** skew) for u, v in pairs]
    total = sum(Fraction(str(weight)) for _, _, weight in arcs)
    answer = solve(Problem(ids, interference=arcs), method="total-weight")
    assert answer.bound <= answer.value <= 2 * math.isqrt(math.floor(2 * total)) + 1


def test_indegree_is_not_theorem_3_8():
    star = Problem(map(str, range(10)), interference=[(str(v), "0", 1) for v in range(1, 10)])
    promised = theory.improper_bounds(star).total_weight
    assert solve(star, method="total-weight").value == 2
    assert solve(star, method="indegree").value > promised == 9


def test_a_construction_that_overflows_the_band_says_so():
    arcs = [(str(v), "0", 1) for v in range(1, 10)]
    answer = solve(Problem(map(str, range(10)), interference=arcs, channels=3), method="indegree")
    assert answer.status == "unknown"
    assert "and the band has 3" in answer.reason


def test_lemma_3_1_two_colours_on_cubic_graphs():
    graph = nx.random_regular_graph(3, 500, seed=1).to_directed()
    nx.set_edge_attributes(graph, 0.99, "weight")
    answer = solve(Problem.from_graph(graph), method="degree")
    assert (answer.status, answer.value) == ("optimal", 2)


@pytest.mark.parametrize(("defect", "colours"), [(0, 7), (1, 4), (2, 3), (6, 1)])
def test_defective_colouring_of_a_clique(defect, colours):
    problem = theory.defective(nx.complete_graph(7), defect)
    assert problem.interference[0][2] == Fraction(1, defect + 1)
    assert solve(problem).value == theory.improper_bounds(problem).lower == colours


@pytest.mark.parametrize("method", ["treewidth-degree", "treewidth-precision"])
def test_long_strips_are_solved_and_wide_graphs_refused(method):
    strip = theory.defective(nx.power(nx.path_graph(1500), 2), 1)
    assert solve(strip, method=method).value == 2
    with pytest.raises(UnsuitableError, match="limit"):
        solve(digraph(1, 40), method=method)
    with pytest.raises(UnsuitableError, match="one channel"):
        solve(Problem([Cell("A", 2)]), method=method)


def test_melbourne_is_within_a_tenth_of_its_bound(shared):
    import chanplan
    from scenarios.inputs import gather
    from sim.demand.traffic import Traffic
    from sim.voice.network import VoiceNetwork

    quantile = {"interference.weights": "quantile", "radio.shadowing_known": True}
    network = VoiceNetwork(
        gather(chanplan.load_scenario(shared / "cases/melbourne.toml", quantile))
    )
    problem = network.problem.with_cells(demand=network.demand_for(Traffic(network).busy_hour))
    answer = solve(problem, budget=Budget(work=800))
    assert answer.value <= 1.1 * answer.bound
