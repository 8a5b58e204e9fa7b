import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from brute_force import from_graph
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Cell, Problem, UnsuitableError, solve, theory, verify


def has_plan(lists, gaps, plan=()):
    v = len(plan)
    return v == len(lists) or any(
        all(abs(c - plan[u]) >= gaps.get((u, v), 0) for u in range(v))
        and has_plan(lists, gaps, (*plan, c))
        for c in lists[v]
    )


def problem_of(lists, gaps):
    cells = [Cell(str(v), allowed=own) for v, own in enumerate(lists)]
    return Problem(cells, [(str(u), str(v), gap) for (u, v), gap in gaps.items()])


def check(lists, gaps):
    problem = problem_of(lists, gaps)
    answer = solve(problem, method="brooks")
    assert (answer.plan is not None) == has_plan(lists, gaps)
    assert answer.plan or theory.proves_infeasible(problem, answer.certificate)
    return answer


def bad_tree(rng, blocks):
    """Theorem 5's construction, with every form of block."""
    lists, gaps, k = [[]], {}, 1
    for _ in range(blocks):
        a, size, form = rng.randint(1, 2), rng.randint(2, 4), rng.choice("abc")
        b, size = a + rng.randint(1, 2), rng.choice([3, 5]) if form == "c" else size
        members = [rng.randrange(len(lists)), *range(len(lists), len(lists) + size - 1)]
        lists += [[] for _ in members[1:]]
        rng.shuffle(members)
        comb = [k + b * j + i for j in range(2 if form == "c" else size - 1) for i in range(a)]
        wide = {"a": [], "b": members[1:], "c": members[: rng.choice([0, 2])]}[form]
        ring = zip(members, members[1:] + members[:1], strict=True)
        for u, v in ring if form == "c" else combinations(members, 2):
            gaps[min(u, v), max(u, v)] = b if u in wide and v in wide else a
        for v in members:
            lists[v] += range(k, comb[-1] + 1) if v in wide else comb
        k = comb[-1] + 1
    return lists, gaps


@settings(max_examples=400)
@given(st.integers(0, 10**9))
def test_balanced_lists_against_brute_force(seed):
    rng = random.Random(seed)
    count, density, widest = rng.randint(1, 6), rng.choice([0.4, 0.7, 1]), rng.randint(1, 3)
    gaps = {
        e: rng.randint(1, widest) for e in combinations(range(count), 2) if rng.random() < density
    }
    degrees = [sum(gap for e, gap in gaps.items() if v in e) for v in range(count)]
    top, lists = max(degrees) + rng.randint(0, 1), []
    for degree in degrees:
        ends = [1, top] if degree > 1 else []  # sharing the extremes is the hard case
        pool = [c for c in range(1, top + 1) if c not in ends]
        lists.append(ends + rng.sample(pool, degree - len(ends)))
    check(lists, gaps)


@settings(max_examples=300)
@given(st.integers(0, 10**9))
def test_bad_trees_and_their_nearest_neighbours(seed):
    rng = random.Random(seed)
    lists, gaps = bad_tree(rng, rng.randint(1, 2))
    assert check(lists, gaps).status == "infeasible"
    own = rng.choice(lists)
    own[rng.randrange(len(own))] = rng.choice([c for c in range(1, max(own) + 2) if c not in own])
    check(lists, gaps)


@pytest.mark.parametrize("number", range(3, 209))
def test_every_graph_of_up_to_six_cells_with_lists_from_one(number):
    graph = nx.graph_atlas(number)
    check([list(range(1, graph.degree(v) + 1)) for v in graph], dict.fromkeys(graph.edges, 1))


def test_auto_gives_the_certificate_and_a_forged_one_fails():
    problem = problem_of(*bad_tree(random.Random(1), 1500))
    answer = solve(problem)
    assert (answer.status, answer.method, len(answer.certificate)) == ("infeasible", "brooks", 1500)
    first, *rest = answer.certificate
    assert theory.proves_infeasible(problem, answer.certificate)
    assert not theory.proves_infeasible(problem, rest)
    shifted = {cell: tuple(c + 1 for c in own) for cell, own in first.lists.items()}
    assert not theory.proves_infeasible(problem, [replace(first, lists=shifted), *rest])


@given(st.integers(0, 10**9))
def test_algorithm_1_keeps_its_guarantee(seed):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(12, 0.4, seed)
    nx.set_edge_attributes(graph, {e: rng.randint(1, 4) for e in graph.edges}, "separation")
    problem, ceiling = from_graph(graph), 1 + max(d for _, d in graph.degree(weight="separation"))
    plan = theory.greedy_assignment(problem)
    assert not verify(problem, plan)
    assert max(plan.values())[0] <= ceiling
    assert solve(problem, method="greedy").value <= ceiling


def test_theorem_6():
    # Proposition 5's shape: uneven triangles at both ends of an edge.
    gaps = {(0, 1): 2, (0, 2): 1, (0, 3): 1, (2, 3): 3, (1, 4): 1, (1, 5): 1, (4, 5): 3}
    gallai = problem_of([None] * 6, gaps)
    for problem, span in [(gallai, 5), (from_graph(nx.cycle_graph(7)), 3)]:
        assert theory.exceeds_weighted_degree(problem)
        answer = solve(problem, method="brooks")
        assert (answer.status, answer.value) == ("optimal", span)
    assert not theory.exceeds_weighted_degree(from_graph(nx.petersen_graph()))
    assert solve(from_graph(nx.petersen_graph()), method="brooks").value == 3


def test_short_lists_are_refused():
    with pytest.raises(UnsuitableError, match="cell 0 has 1 and needs 2"):
        solve(problem_of([[1], [1, 2]], {(0, 1): 2}), method="brooks")
