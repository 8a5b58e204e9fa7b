"""The goal `codes`, and the search beneath it, against brute force."""

import json
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from brute_codes import (
    best_codes,
    code_changes,
    code_cost,
    code_scores,
    codes_are_valid,
    random_codes,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import chanplan
from chanplan import Budget, Cell, InputError, Problem, UnsuitableError, solve, verify
from chanplan.cli import app
from planners.codes.anneal import Annealer
from planners.codes.bounds import equal_pairs, least_costs
from planners.codes.instance import Instance
from planners.codes.methods import instance_of
from planners.codes.network import network_of
from planners.codes.search import assign, repair
from planners.registry import METHODS
from planners.runtime.budget import Meter

AMPLE = Budget(work=2000)
QUICK = settings(max_examples=40, deadline=None, derandomize=True, database=None)
EXAMPLE = {
    "version": 1,
    "codes": [0, 5],
    "modulus": 2,
    "cells": [{"id": "a", "current": 0}, {"id": "b", "current": 0}, {"id": "c", "fixed": [3]}],
    "separations": [["a", "b", 1]],
    "residues": [["a", "b", None], ["a", "c", 0.1], ["c", "a", 0.2], ["b", "c", 0.5]],
}


def work(amount):
    return Meter.start(Budget(work=amount))


def score(problem, code):
    if code is None:
        return None
    plan = {cell: [c] for cell, c in zip(problem.cells.ids, code.tolist(), strict=True)}
    assert codes_are_valid(problem, plan)
    return code_cost(problem, plan), code_changes(problem, plan)


def town(seed, count=120, width=90):
    """Cells in a square, with rules between the nearest and codes drawn by lot."""
    rng = np.random.default_rng(seed)
    places, pairs = rng.random((count, 2)), np.transpose(np.triu_indices(count, 1))
    apart = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1) * count**0.5
    allowed = rng.random((count, width)) < 0.9
    allowed[:3] = np.eye(3, width, dtype=bool)
    cost = 10 ** rng.uniform(-6, 12, np.count_nonzero(apart < 2))
    cost[apart[apart < 2] < 0.15] = np.inf
    current = rng.integers(-1, width + 2, count)
    return Instance(allowed, current, pairs[apart < 3], 3, pairs[apart < 2], cost)


def written(tmp_path, name="p.json", **changes):
    (tmp_path / name).write_text(json.dumps(EXAMPLE | changes))
    return tmp_path / name


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_least_cost_and_then_the_fewest_changes(method):
    statuses = set()
    for number in range(30):
        rng = random.Random(number)
        untidy = [1e-6, 3e-6, 0.1, 0.2, 0.3, 1e12, 1e12 + 1, Fraction(1, 3)]
        problem = random_codes(rng, lambda rng=rng, untidy=untidy: rng.choice(untidy))
        answer, best = solve(problem, "codes", method, budget=AMPLE), best_codes(problem)
        statuses.add(answer.status)
        assert answer.status == ("infeasible" if best is None else "optimal"), number
        if best is not None:
            assert (code_cost(problem, answer.plan), code_changes(problem, answer.plan)) == best
            assert answer.value == answer.bound == float(best[0])
    assert statuses == {"optimal", "infeasible"}


def test_caps_and_repairs_against_brute_force():
    for number in range(40):
        rng = random.Random(f"cap {number}")
        problem = random_codes(rng, lambda rng=rng: rng.randint(0, 6) / 10)
        instance, scores = instance_of(problem, problem.coding), code_scores(problem)
        for cap in (None, number % 4):
            best = min((s for s in scores if cap is None or s[1] <= cap), default=None)
            assert score(problem, assign(instance, work(5), number, cap)) == best, (number, cap)
        best = min(scores, key=lambda s: s[::-1], default=None)
        assert score(problem, repair(instance, work(5), number)) == best, number


@QUICK
@given(st.integers(0, 10**6))
def test_no_plan_beats_the_cliques(seed):
    problem = random_codes(random.Random(seed))
    network = network_of(instance_of(problem, problem.coding))
    if (best := best_codes(problem)) is not None:
        assert sum(least_costs(network, problem.coding, work(10))) <= best[0] * problem.coding.scale


@QUICK
@given(st.integers(0, 10**6))
def test_the_verifier_agrees_with_the_definition(seed):
    rng = random.Random(seed)
    problem = random_codes(rng)
    for _ in range(10):
        plan = {cell: [rng.randint(0, problem.codes[1] + 1)] for cell in problem.cells.ids}
        assert (verify(problem, plan, "codes") == []) == codes_are_valid(problem, plan)


@settings(QUICK, max_examples=5)
@given(st.integers(0, 10**6), st.sampled_from([30, 90]))
def test_the_running_totals_never_drift(seed, width):
    network = network_of(town(seed, width=width))
    annealer = Annealer(network, network.current, seed)
    annealer.cool_all(work(2), regardless=True)
    annealer.polish(work(5), 10)
    assert annealer.score == Annealer(network, annealer.plan, seed).score


def test_more_changes_never_cost_more_and_a_seed_fixes_the_plan():
    instance = town(1)
    plan = repair(instance, work(20), 0)
    least = instance.changes(plan)
    assert assign(instance, work(5), 0, network_of(instance).forced - 1) is None
    values = [instance.value(plan)]
    for cap in (least, least + 5, least + 30, None):
        start, plan = plan, assign(instance, work(15), 0, cap, plan)
        assert instance.accepts(plan)
        assert cap is None or instance.changes(plan) <= cap
        values.append(instance.value(plan))
    assert values == sorted(values, reverse=True)
    assert values[-1] < values[0] / 100
    assert (plan == assign(instance, work(15), 0, None, start)).all()


def test_a_new_cell_takes_the_cheapest_code_and_all_others_stay():
    pairs = np.array([[3, 0], [3, 1], [3, 2]])
    current, cost = np.array([0, 1, 2, -1]), np.array([5.0, 1.0, 7.0])
    instance = Instance(np.ones((4, 6), bool), current, pairs, 3, pairs, cost)
    assert repair(instance, work(5), 0).tolist() == [0, 1, 2, 4]


def test_scarce_codes_are_chosen_with_their_residues():
    """Six rivals have six codes, so one of them must share the first one's residue."""
    ids = list("abcdef")
    pairs = list(combinations(ids, 2))
    costs = [("a", v, cost) for v, cost in zip("bcdef", (9, 8, 1, 7, 6), strict=True)]
    problem = Problem(ids, [(*p, 1) for p in pairs], codes=(0, 5), modulus=3, residues=costs)
    assert solve(problem, "codes", "search", budget=Budget(work=20)).value == 1


def test_cliques_bound_and_refute_large_problems():
    assert [equal_pairs(cells, 3) for cells in range(8)] == [0, 0, 0, 0, 1, 2, 3, 5]
    ids = [str(v) for v in range(45)]
    pairs = list(combinations(ids, 2))
    costly = Problem(ids, codes=(0, 503), modulus=3, residues=[(*p, 0.1) for p in pairs])
    answer = solve(costly, "codes", budget=Budget(work=100))
    assert (answer.status, answer.value) == ("optimal", 31.5)
    for problem, lacking in [
        (Problem(ids, [(*p, 1) for p in pairs], codes=(0, 43)), "codes"),
        (Problem(ids, codes=(0, 503), modulus=3, residues=[(*p, None) for p in pairs]), "residues"),
    ]:
        answer = solve(problem, "codes", budget=Budget(work=100))
        assert answer.status == "infeasible"
        assert f"too few {lacking}" in answer.reason


def test_a_gap_too_small_for_a_float_is_not_called_closed():
    cells = [Cell("a", fixed=[0]), Cell("b", fixed=[0]), *"vwxyz"]
    ring = [(u, v, 1e-6) for u, v in zip("vwxyz", "wxyzv", strict=True)]
    problem = Problem(cells, codes=(0, 1), modulus=2, residues=[("a", "b", 1e12), *ring])
    assert solve(problem, "codes", "exact", budget=Budget(work=0.001)).status == "feasible"
    assert solve(problem, "codes", "exact", budget=AMPLE).status == "optimal"


@pytest.mark.parametrize("method", METHODS["codes"])
def test_no_cells(method):
    assert solve(Problem([], codes=(0, 3)), "codes", method, budget=AMPLE).status == "optimal"


def test_solving_and_verifying_from_the_command_line(tmp_path):
    problem, answer, run = str(written(tmp_path)), tmp_path / "answer.json", CliRunner().invoke
    answer.write_text(run(app, ["solve", problem, "--goal", "codes", "--json"]).stdout)
    found = json.loads(answer.read_text())
    assert (found["status"], found["value"], found["plan"]["b"]) == ("optimal", 0.3, [0])
    command = ["verify", problem, str(answer), "--goal", "codes"]
    assert run(app, command).stdout == "valid: codes 0.3\n"
    answer.write_text('{"a": [0], "b": [0], "c": [6]}')
    assert run(app, command).stdout.splitlines() == [
        "cell c uses code 6, outside the range 0-5",
        "cell c lacks its fixed code 3",
        "cells a and b both have code 0; they must differ",
        "cell a with code 0 and cell b with code 0 must differ modulo 2",
        "invalid: 4 violations",
    ]


def test_a_written_problem_reads_back(tmp_path):
    cells = [Cell("a", 2, [1, 5], [5], 3, load=(1, 2.5)), Cell("b", allowed=[], interval=(0, 1))]
    channels = Problem(
        cells,
        [("a", "b", 2)],
        [("b", "a", 0.125)],
        channels=9,
        hop_separations=(2, 1),
        penalties=[("a", "b", 0.3, 0)],
    )
    names = "channels hop_separations separations interference penalties codes modulus residues"
    for problem in (channels, chanplan.read_problem(written(tmp_path)), Problem([])):
        chanplan.write_problem(problem, tmp_path / "copy.json")
        again = chanplan.read_problem(tmp_path / "copy.json")
        assert list(again.cells) == list(problem.cells)
        assert all(getattr(again, name) == getattr(problem, name) for name in names.split())


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"codes": [5, 0]}, "codes runs from 5 down to 0"),
        ({"codes": 504}, "codes is 504; it must be the lowest code and the highest"),
        ({"codes": [-1, 3]}, r"codes\[0\] is -1"),
        ({"codes": None}, "residues needs codes"),
        ({"modulus": None}, "residues needs a modulus"),
        ({"modulus": 0}, "modulus is 0"),
        ({"residues": [["a", "z", 1]]}, r"residues\[0\]: no cell has the id 'z'"),
        ({"residues": [["a", "a", 1]]}, r"residues\[0\]: both cells are 'a'"),
        ({"residues": [["a", "b", 1], ["a", "b", -1]]}, r"residues\[1\]: the cost is -1"),
        ({"residues": [["a", "b", [1]]]}, r"residues\[0\]: the cost is \[1\]"),
        ({"cells": [{"id": "a", "current": 1.5}]}, "cell 'a': current is 1.5"),
    ],
)
def test_a_bad_file_is_named_with_the_place_and_the_cause(tmp_path, changes, said):
    with pytest.raises(InputError, match=f"p.json: {said}"):
        chanplan.read_problem(written(tmp_path, **changes))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"cells": [{"id": v, "demand": 2} for v in "abc"]}, "demand other than 1"),
        ({"separations": [["a", "b", 2]]}, "separations above 1"),
        ({"hop_separations": [2]}, "separations above 1"),
        ({"interference": [["a", "b", 0.5]]}, "no interference"),
        ({"penalties": [["a", "b", 1, 0]]}, "no penalties"),
        ({"channels": 9}, "no channels"),
    ],
)
def test_codes_refuses_what_it_cannot_honour(tmp_path, changes, said):
    problem = chanplan.read_problem(written(tmp_path, **changes))
    with pytest.raises(UnsuitableError, match=said):
        solve(problem, "codes")
    with pytest.raises(UnsuitableError, match=said):
        verify(problem, {}, "codes")


@pytest.mark.parametrize("goal", sorted(METHODS.keys() - {"codes"}))
def test_other_goals_refuse_codes(goal):
    for problem in (Problem(["a"], codes=(0, 3)), Problem([Cell("a", current=0)])):
        with pytest.raises(UnsuitableError, match="only the goal codes"):
            solve(problem, goal)
        with pytest.raises(UnsuitableError, match="only the goal codes"):
            verify(problem, {"a": [1]}, goal)


def test_channels_still_count_from_one():
    with pytest.raises(UnsuitableError, match="needs codes"):
        solve(Problem(["a"]), "codes")
    with pytest.raises(InputError, match="from 1"):
        Problem([Cell("a", fixed=[0])])
