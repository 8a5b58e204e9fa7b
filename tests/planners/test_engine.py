import os
import signal
import threading
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from brute_force import from_graph, least_span, most_served, problems
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Budget, Cell, Problem, UnsuitableError, read_problem, solve
from planners.registry import METHODS

QUICK, AMPLE = Budget(work=3), Budget(work=3000)
CONTRACTS = [(goal, method) for goal in ("span", "serve") for method in METHODS[goal]]


@pytest.mark.parametrize(("goal", "method"), CONTRACTS)
def test_every_method_is_honest_or_refuses(goal, method):
    plans = []

    @given(data=st.data())
    def check(data):
        simple = data.draw(st.booleans())
        problem = data.draw(problems(gaps=not simple, arcs=not simple))
        best = least_span(problem) if goal == "span" else most_served(problem)
        try:
            answer = solve(problem, goal, method, budget=QUICK)
        except UnsuitableError as error:
            assert method in str(error)
            return
        if best is None:
            assert answer.plan is None
        else:
            assert answer.status != "infeasible"
            assert answer.bound <= best if goal == "span" else answer.bound >= best
            plans.append(answer.plan is not None)

    check()
    assert sum(plans) > len(plans) / 2, "it must plan most of what it accepts and has a plan"


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("goal", ["span", "serve"])
@settings(max_examples=150)
@given(problems(cells=5))
def test_small_problems_are_settled(goal, method, problem):
    best = least_span(problem) if goal == "span" else most_served(problem)
    answer = solve(problem, goal, method, budget=AMPLE)
    assert (answer.status, answer.value) == ("infeasible" if best is None else "optimal", best)
    assert best is not None or answer.reason


@given(problems(cells=4, channels=3, demand=1))
def test_a_band_with_no_top(problem):
    problem = problem.with_channels(None)
    assert solve(problem, budget=AMPLE).value == least_span(problem, most=13)


@pytest.mark.parametrize("budget", [AMPLE, Budget(seconds=30)])
@pytest.mark.parametrize(
    ("graph", "demand", "span"),
    [
        (nx.cycle_graph(5), 4, 10),
        (nx.cycle_graph(9), 8, 18),
        (nx.petersen_graph(), 6, 15),
        (nx.mycielski_graph(4), 10, 29),
        (nx.mycielski_graph(4), 1, 4),
    ],
)
def test_fractional_chromatic_numbers_are_reached_and_proved(graph, demand, span, budget):
    problem = from_graph(graph).with_cells(demand=np.full(len(graph), demand))
    answer = solve(problem, budget=budget)
    assert (answer.status, answer.value) == ("optimal", span)


def test_components_and_easy_cells_are_put_back_together():
    parts = [nx.mycielski_graph(4), nx.cycle_graph(7), nx.path_graph(50), nx.empty_graph(5)]
    graph = nx.disjoint_union_all(parts)
    graph.add_edge(0, 18)
    answer = solve(from_graph(graph), budget=AMPLE)
    assert (answer.status, answer.value) == ("optimal", 4)


def test_an_infeasible_answer_names_the_clique():
    cells = [Cell(name, 3) for name in "ABCD"]
    answer = solve(Problem(cells, [(u, v, 1) for u, v in combinations("ABC", 2)], channels=8))
    assert answer.status == "infeasible"
    assert (
        answer.reason == "cells A, B, C cannot share a channel and need 9 channels; the band has 8"
    )


def test_a_shortfall_is_shared_fairly():
    cells = [Cell("A", 12), Cell("B", 4), Cell("C", 1)]
    problem = Problem(cells, [(u, v, 1) for u, v in combinations("ABC", 2)], channels=9)
    plan = solve(problem, "serve", start={"A": range(1, 10)}).plan
    assert [len(plan[name]) for name in "ABC"] == [6, 2, 1]


def test_a_warm_start_is_kept_and_its_faults_dropped():
    problem = from_graph(nx.cycle_graph(6), channels=9)
    plan = solve(problem, "serve", start={"0": [7], "1": [7], "3": [9, 40]}).plan
    assert (plan["0"], plan["3"]) == ((7,), (9,))


def test_work_gives_the_same_plan_every_time():
    problem = from_graph(nx.gnp_random_graph(90, 0.5, seed=1))
    first, second = (solve(problem, budget=Budget(work=700), seed=3) for _ in range(2))
    assert (first.plan, first.bound) == (second.plan, second.bound)


def test_a_digraph_becomes_interference():
    graph = nx.DiGraph([("a", "v", {"weight": 0.6}), ("b", "v", {"weight": 0.3})])
    assert solve(Problem.from_graph(graph)).value == 1
    graph.add_edge("c", "v", weight=0.1)
    assert solve(Problem.from_graph(graph)).value == 2


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_ctrl_c_returns_the_best_so_far(method):
    problem = from_graph(nx.gnp_random_graph(130, 0.5, seed=1))
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    answer = solve(problem, method=method, budget=Budget(seconds=1000))
    assert (answer.interrupted, answer.status) == (True, "feasible")


@pytest.mark.parametrize(("name", "span"), [("P2", 427), ("P3", 258), ("P6", 180), ("P8", 525)])
def test_philadelphia_optima_are_proved(shared, name, span):
    problem = read_problem(shared / "benchmarks" / "philadelphia" / f"{name}.col")
    answer = solve(problem, budget=Budget(work=20_000))
    assert (answer.status, answer.value) == ("optimal", span)
