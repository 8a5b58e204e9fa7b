from itertools import islice

import networkx as nx
import numpy as np
import pytest
from brute_force import Rules, from_graph, least_span, most_served, problems
from hypothesis import given

from chanplan import Cell, Problem, UnsuitableError, solve, theory

LISTS = problems(channels=4, gaps=False, arcs=False)


def sizes(plan):
    return tuple(map(len, plan.values()))


@given(LISTS)
def test_the_method_is_exact(problem):
    assert solve(problem, method="vectorial").value == least_span(problem)
    assert solve(problem, "serve", "vectorial").value == most_served(problem)
    assert (theory.permissible(problem) is None) == (least_span(problem) is None)


@given(LISTS)
def test_theorem_6_lists_every_colouring_once(problem):
    expected = sorted(tuple(plan.values()) for plan in Rules(problem).plans(problem.channels))
    assert sorted(tuple(plan.values()) for plan in theory.all_colourings(problem)) == expected


@given(problems(cells=3, channels=3, gaps=False, arcs=False))
def test_w_max_is_the_demands_of_the_maximal_colourings(problem):
    greedy = Rules(problem.with_cells(demand=np.full(len(problem.cells), 3)))
    plans = [
        {(v, c) for v in plan for c in plan[v]} for plan in greedy.plans(problem.channels, True)
    ]
    maximal = [plan for plan in plans if not any(plan < other for other in plans)]
    expected = {tuple(sum(u == v for u, _ in p) for v in problem.cells.ids) for p in maximal}
    assert {tuple(w.values()) for w in theory.maximal_demands(problem)} == expected


@given(LISTS)
def test_theorem_10_gives_all_nearest_demands(problem):
    reachable = {sizes(plan) for plan in Rules(problem).plans(problem.channels, partial=True)}
    nearest = sorted(w for w in reachable if sum(w) == max(map(sum, reachable)))
    assert [tuple(w.values()) for w in theory.nearest_demands(problem)] == nearest


def test_maximal_means_not_extendable_and_demands_are_closed_downward():
    path = from_graph(nx.path_graph(3), channels=1)
    assert {tuple(w.values()) for w in theory.maximal_demands(path)} == {(1, 0, 1), (0, 1, 0)}
    assert theory.permissible(Problem([Cell("A", 1), Cell("B", 0)], channels=1)) == {
        "A": (1,),
        "B": (),
    }


def test_theorem_11_is_an_equality():
    path = from_graph(nx.path_graph(4))
    assert theory.weighted_chromatic_number(path) == 2
    extension = theory.least_extension(path, {"0": [1], "3": [1]})
    assert (extension["0"], extension["3"], max(extension.values())) == ((1,), (1,), (3,))
    assert least_span(path.with_cells(fixed=solve(path).plan.channels), most=4) == 2


def test_colourings_come_lazily():
    problem = from_graph(nx.cycle_graph(8), channels=40)
    assert len(list(islice(theory.all_colourings(problem), 3))) == 3


@pytest.mark.parametrize(
    "graph", [nx.path_graph(25), nx.disjoint_union_all([nx.cycle_graph(3)] * 8)]
)
def test_large_problems_are_pointed_to_auto(graph):
    with pytest.raises(UnsuitableError, match=r"limit.*use the method auto"):
        solve(from_graph(graph), method="vectorial")
