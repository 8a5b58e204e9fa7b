import random
from itertools import islice
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from brute_force import Rules, from_graph, least_span, most_served, problems
from hypothesis import given
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, UnsuitableError, solve, theory
from planners.vectorial.groups import Groups
from planners.vectorial.nearest import Nearest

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


def hexagons(seed, channels, most=14):
    rng, graph = random.Random(seed), nx.grid_2d_graph(4, 4)
    graph.add_edges_from(((r, c), (r + 1, c + 1)) for r in range(3) for c in range(3))
    nx.set_node_attributes(graph, {v: rng.randint(3, most) for v in graph}, "demand")
    return from_graph(graph, channels=channels)


@pytest.mark.parametrize("channels", [12, 22, 30, 45])
@pytest.mark.parametrize("seed", range(3))
def test_sixteen_cells_are_served_on_the_work_of_one_epoch(seed, channels):
    problem = hexagons(seed, channels)
    answer = solve(problem, "serve", "vectorial", budget=Budget(work=10))
    truth = solve(problem, "serve", "exact", budget=Budget(work=1e4))
    assert truth.status == "optimal"
    assert answer.value == truth.value <= answer.bound


@pytest.mark.parametrize("seed", range(3))
def test_the_span_of_sixteen_cells_is_proved(seed):
    problem = hexagons(seed, None)
    answer = solve(problem, method="vectorial", budget=Budget(work=10))
    assert (answer.status, answer.value) == ("optimal", solve(problem).value)


@given(LISTS, st.sampled_from([1e-6, 1e-3, 0.02]))
def test_a_small_budget_gives_true_bounds_or_a_reason(problem, work):
    served, least = most_served(problem), least_span(problem)
    answer = solve(problem, "serve", "vectorial", budget=Budget(work=work))
    assert answer.status == "infeasible" if served is None else answer.value <= served
    assert served is None or served <= answer.bound
    answer = solve(problem, method="vectorial", budget=Budget(work=work))
    assert answer.plan is not None or answer.reason
    assert least is None or answer.bound <= least


@given(LISTS)
def test_algorithm_1_is_exact_without_the_help_of_exchanges(problem):
    with (
        patch.object(Nearest, "exchange", lambda self, meter: None),
        patch.object(Groups, "seek", lambda *_: None),
    ):
        spanned, served = (solve(problem, goal, "vectorial") for goal in ("span", "serve"))
    assert {spanned.status, served.status} <= {"optimal", "infeasible"}
    assert (spanned.value, served.value) == (least_span(problem), most_served(problem))


def test_algorithm_1_proves_what_no_group_of_cells_shows():
    answer = solve(from_graph(nx.mycielski_graph(4)), method="vectorial")
    assert (answer.status, answer.value) == ("optimal", 4)
    assert "every plan leaves" in answer.reason


def test_without_a_plan_the_reason_is_given():
    triangle = solve(from_graph(nx.cycle_graph(3), channels=2), method="vectorial")
    assert triangle.status == "infeasible"
    assert "cells 0, 1, 2 is 3, and up to channel 2 at most 2" in triangle.reason
    hard = from_graph(nx.mycielski_graph(4), channels=3)
    hurried = solve(hard, method="vectorial", budget=Budget(work=1e-3))
    assert hurried.status == "unknown"
    assert "the budget ran out" in hurried.reason


def test_a_start_that_meets_the_demand_is_kept():
    problem = hexagons(0, 45)
    start = solve(problem, "serve", "greedy").plan
    assert solve(problem, "serve", "vectorial", start=start).plan == start


def test_a_problem_without_cells_has_the_empty_plan():
    for goal in ("span", "serve"):
        assert solve(Problem([], channels=3), goal, "vectorial").plan == {}
