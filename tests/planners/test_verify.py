from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest
from brute_force import Rules, problems
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import Cell, InputError, InvalidPlanError, Problem, solve, verify


@settings(max_examples=400)
@given(problems(), st.data(), st.sampled_from(["span", "serve"]))
def test_the_verifier_agrees_with_the_definition(problem, data, goal):
    channel = st.integers(1, problem.channels + 1)
    plan = {
        cell.id: data.draw(st.lists(channel, min_size=cell.demand // 2, max_size=cell.demand))
        for cell in problem.cells
    }
    assert (not verify(problem, plan, goal)) == Rules(problem).valid(plan, goal == "serve")


@pytest.mark.parametrize(
    ("weights", "valid"),
    [
        ([0.7, 0.2, 0.1], False),
        ([Fraction(1, 3)] * 3, False),
        ([0.3333333333333333] * 3, True),
        ([Decimal("0.7"), Decimal("0.2"), Decimal("0.099999999999999")], True),
        ([0.5, 0.25, Decimal("1e-999999999")], True),
    ],
)
def test_weights_are_summed_exactly(weights, valid):
    problem = Problem(
        "VABC", interference=[(u, "V", w) for u, w in zip("ABC", weights, strict=True)]
    )
    assert (not verify(problem, dict.fromkeys("VABC", (1,)))) == valid


def test_each_violation_is_listed():
    cells = [Cell("A", 2, self_separation=3), Cell("B", allowed=[4], fixed=[4]), Cell("C", 2)]
    problem = Problem(cells, [("A", "B", 2)], [("C", "A", 1)], channels=4)
    found = verify(problem, {"A": [1, 2], "B": [3], "C": [1, 4, 5]})
    rules = ["demand", "band", "list", "fixed", "self-separation", "separation", "interference"]
    assert [violation.rule for violation in found] == rules
    assert found[-1].cells == ("A", "C")


def test_hops_are_checked_across_batches():
    problem = Problem.from_graph(nx.path_graph(3000), hop_separations=[1, 1, 1])
    plan = {str(v): [v % 4 + 1] for v in range(3000)}
    assert not verify(problem, plan)
    assert [v.cells for v in verify(problem, plan | {"2999": [1]})] == [("2996", "2999")]


def test_no_invalid_plan_leaves_solve():
    with pytest.raises(InvalidPlanError, match="must be 1 apart"):
        solve(Problem("AB", [("A", "B", 1)]), method=lambda problem: {"A": [1], "B": [1]})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Problem(["A", "A"]), "two cells have the id 'A'"),
        (lambda: Problem([Cell("A", -1)]), "cell 'A': demand is -1"),
        (lambda: Problem([Cell("A", True)]), "demand is True"),
        (lambda: Problem([Cell("A", allowed=[0])]), "a channel of allowed is 0"),
        (lambda: Problem([Cell("A", load=(3, 2))]), "low end first"),
        (lambda: Problem("AB", [("A", "C", 1)]), r"separations\[0\]: no cell has the id 'C'"),
        (lambda: Problem("AB", [("A", "A", 1)]), "self_separation"),
        (lambda: Problem("AB", (), [("A", "B", float("nan"))]), "the weight is nan"),
    ],
)
def test_bad_problems_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
