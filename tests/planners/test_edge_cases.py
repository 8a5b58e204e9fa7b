import re

import networkx as nx
import numpy as np
import pytest
from brute_force import from_graph

from chanplan import Budget, Cell, InputError, Problem, read_problem, solve, verify, worst_case
from planners.base.arrays import Ragged

SHORT = Budget(work=20)
GENERAL = ["auto", "greedy", "search", "exact"]


def test_auto_passes_over_a_method_for_which_the_problem_is_too_large():
    graph = nx.complete_bipartite_graph(21, 21)
    nx.set_edge_attributes(graph, 25_000, "separation")
    assert solve(from_graph(graph, channels=60_000), budget=SHORT).value == 25_001


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("goal", ["span", "serve", "interference"])
@pytest.mark.parametrize(("demand", "fixed"), [(0, [1]), (1, [1, 2]), (1, [5])])
def test_fixed_channels_past_the_demand_or_the_band(goal, method, demand, fixed):
    answer = solve(Problem([Cell("A", demand, fixed=fixed)], channels=2), goal, method)
    assert answer.status == "infeasible"
    assert answer.reason.startswith("the fixed channels are not valid: cell A")


def test_the_rival_keeps_within_the_band(shared):
    problem = read_problem(shared / "cases" / "proofs" / "rival_outside_band.json")
    for plan in (
        solve(problem, "regret", budget=SHORT).plan,
        {v: [k] for k, v in enumerate(problem.cells.ids, 1)},
    ):
        assert verify(problem, worst_case(problem, plan, SHORT).rival, "regret") == []


@pytest.mark.parametrize("slot", [10**7, 10**30])
@pytest.mark.parametrize(
    ("goal", "band"),
    [("span", None), ("span", 10**7), ("serve", 10**7), ("frame", None), ("regret", None)],
)
def test_a_huge_channel_in_the_start_is_dropped(goal, band, slot):
    problem = from_graph(nx.petersen_graph(), channels=band).with_cells(load=np.ones(10))
    answer = solve(problem, goal, budget=SHORT, start={"0": [slot], "1": [1]})
    assert answer.plan["0"][0] <= 10


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"demand": [1, -1]}, "cell 'B': demand is -1"),
        ({"demand": np.array([1.5, 1])}, "cell 'A': demand is 1.5"),
        ({"demand": [1, np.nan]}, "cell 'B': demand is nan"),
        ({"demand": [1, 10**30]}, "cell 'B': demand is 1e+30"),
        ({"demand": [1, 2, 3]}, "for each of 2 cells"),
        ({"demand": [[1, 2], [3, 4]]}, "for each of 2 cells"),
        ({"demand": 2}, "demand is 2; it must have a whole number for each"),
        ({"demand": ["1", "2"]}, "a whole number"),
        ({"demand": {"A": 1, "B": 2}}, "a whole number"),
        ({"demands": [1, 2]}, "did you mean 'demand'"),
        ({"self_separation": [0, 1]}, "cell 'A': self_separation is 0"),
        ({"load": [[1, 2], [4, 3]]}, "cell 'B': load runs from 4 to 3"),
        ({"load": [-1, 2]}, "cell 'A': load runs from -1"),
        ({"fixed": Ragged.singles([1, 0])}, "fixed of cell 'B' is 0"),
        ({"fixed": Ragged.empty(3)}, "for each of 2 cells"),
        ({"barred": [[1], 2]}, "barred of cell 'B' is 2"),
        ({"ids": ["A", "A"]}, "unique"),
    ],
)
def test_with_cells_refuses_bad_columns(columns, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem("AB").with_cells(**columns)


@pytest.mark.parametrize("demand", [[2, 1], np.array([2.0, 1.0]), np.array([2, 1], np.uint8)])
def test_with_cells_takes_any_whole_numbers(demand):
    problem = Problem("AB", [("A", "B", 1)]).with_cells(demand=demand, allowed=[[5, 2], None])
    assert dict(solve(problem).plan) == {"A": (2, 5), "B": (1,)}


def test_with_channels_refuses_a_bad_band():
    with pytest.raises(InputError, match="channels is -1"):
        Problem("AB").with_channels(-1)


@pytest.mark.parametrize("method", [*GENERAL, "brooks", "interval", "degree", "treewidth-degree"])
def test_a_band_too_small_is_told_first_what_is_needed(method):
    reason = solve(from_graph(nx.complete_graph(4), channels=3), method=method).reason
    assert re.match(r"[^(]*4 channels[^(]*; the band has 3", reason)


@pytest.mark.parametrize(
    ("goal", "method", "opening"),
    [
        ("span", "auto", "cells 0, 1, 2, 3, 4 need 3 channels"),
        ("span", "exact", "no plan gives every cell its channels"),
        ("interference", "exact", "no plan gives every cell its channels"),
    ],
)
def test_an_odd_ring_on_two_channels_is_explained(goal, method, opening):
    answer = solve(from_graph(nx.cycle_graph(5), channels=2), goal, method)
    assert answer.reason.startswith(opening)
