import random
from itertools import permutations

import networkx as nx
import pytest
from brute_force import frame, from_graph, groups_of, regrets
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Budget, Cell, InputError, Problem, solve, worst_case
from planners.registry import METHODS

SEEDS = st.integers(0, 10**9)


def with_intervals(graph, rng, ceiling=None):
    for v in graph:
        low, high = sorted(rng.randint(1, 25) for _ in range(2))
        graph.nodes[v]["load"] = low, ceiling or high
    return from_graph(graph)


def check(problem, method, exact=True):
    truth = regrets(problem)
    answer = solve(problem, "regret", method, budget=Budget(work=10_000 if exact else 10))
    assert answer.bound <= min(truth.values()) <= truth[groups_of(answer.plan)] <= answer.value
    assert answer.status == "optimal" or not exact


@pytest.mark.parametrize("method", sorted(METHODS["regret"].keys() - {"bipartite"}))
@settings(max_examples=40)
@given(SEEDS, st.integers(1, 8))
def test_each_method_against_brute_force(method, seed, cells):
    problem = with_intervals(nx.gnp_random_graph(cells, 0.45, seed), random.Random(seed))
    check(problem, method, exact=method not in ("greedy", "search"))


@settings(max_examples=25)
@given(SEEDS)
def test_cumulative_interference(seed):
    rng = random.Random(seed)
    cells = [Cell(name, load=sorted(rng.choices(range(20), k=2))) for name in "ABCDEF"]
    arcs = [(u, v, rng.choice([0, 0.2, 0.3, 0.5, 0.7])) for u, v in permutations("ABCDEF", 2)]
    check(Problem(cells, interference=arcs), "exact")


@given(SEEDS)
def test_theorem_5_7_on_disconnected_graphs(seed):
    graph = nx.bipartite.random_graph(4, 3, 0.35, seed)
    check(with_intervals(nx.Graph(graph), random.Random(seed), ceiling=25), "bipartite")


def test_table_5_1():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict.fromkeys(graph, (1, 5)), "load")
    answer = solve(from_graph(graph), "regret", "exact")
    assert (answer.status, answer.value, len(groups_of(answer.plan))) == ("optimal", 3, 2)


@settings(max_examples=30)
@given(SEEDS)
def test_the_worst_case_of_any_schedule(seed):
    rng = random.Random(seed)
    problem = with_intervals(nx.gnp_random_graph(7, 0.4, seed), rng)
    groups, regret = rng.choice(
        sorted(regrets(problem).items(), key=lambda item: sorted(map(sorted, item[0])))
    )
    plan = {v: [k] for k, group in enumerate(sorted(map(sorted, groups)), 1) for v in group}
    worst = worst_case(problem, plan)
    assert worst.low == worst.high == regret
    assert frame(groups, worst.loads) - frame(groups_of(worst.rival), worst.loads) == regret
    hurried = worst_case(problem, plan, Budget(work=1e-3))
    assert hurried.low <= regret <= hurried.high


@settings(max_examples=4)
@given(SEEDS)
def test_the_two_exact_methods_agree_beyond_brute_force(seed):
    problem = with_intervals(nx.gnp_random_graph(12, 0.35, seed), random.Random(seed))
    tree, columns = (
        solve(problem, "regret", m, budget=Budget(work=2e4)) for m in ("exact", "columns")
    )
    assert tree.status == "optimal"
    assert columns.bound <= tree.value <= columns.value


def test_an_invalid_schedule_has_no_regret():
    problem = with_intervals(nx.path_graph(2), random.Random(1))
    with pytest.raises(InputError, match="not valid"):
        worst_case(problem, {"0": [1], "1": [1]})
