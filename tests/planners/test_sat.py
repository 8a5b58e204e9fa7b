import random
from itertools import permutations, product

import networkx as nx
import numpy as np
import pytest
from brute_force import from_graph
from ortools.sat.python import cp_model

from chanplan import Budget, Cell, Problem, read_problem, solve
from planners.channels.columns import Columns
from planners.runtime import lp, sat
from planners.runtime.budget import Meter
from planners.runtime.sums import LARGEST_COEFFICIENT, Sum
from planners.runtime.task import WITHDRAWN

AMPLE = Budget(work=5000)


def near_ties(rng, count, signs):
    """Weights of 18 digits that only their middle or last digits tell apart."""
    return [
        rng.choice(signs) * sum(rng.randint(0, 2) * (10**power + 1) for power in (0, 9, 17))
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(40))
def test_long_sums_are_minimised_to_the_last_digit(seed):
    rng, model = random.Random(seed), sat.new_model()
    chosen = [model.new_bool_var("") for _ in range(8)]
    costs, sizes = near_ties(rng, 8, [-1, -1, 1]), near_ties(rng, 8, [1])
    room = max(sum(rng.sample(sizes, 3)) - rng.randint(0, 1), 0)
    model.limit(Sum(sizes, chosen), room, model.new_constant(1), family="room")
    verdict = sat.minimise(model, Sum(costs, chosen), 0, Meter.start(AMPLE), seed)
    choices = np.array(list(product([0, 1], repeat=8)))
    best = int((choices @ costs)[choices @ sizes <= room].min())
    assert verdict.bound == Sum(costs, chosen).value(verdict.values) == best
    assert Sum(sizes, chosen).value(verdict.values) <= room


@pytest.mark.parametrize("goal", ["span", "serve", "frame", "regret", "interference"])
def test_cp_sat_never_sees_a_large_coefficient(goal, monkeypatch):
    largest, original = [], cp_model.CpSolver.solve

    def spy(solver, model, *args):
        rows = [row.linear for row in model.proto.constraints if row.has_linear()]
        largest.append(max(abs(c) for row in [*rows, model.proto.objective] for c in row.coeffs))
        return original(solver, model, *args)

    monkeypatch.setattr(cp_model.CpSolver, "solve", spy)
    rng, ids = random.Random(1), "ABCDEFGH"
    ends = [sorted([rng.random(), rng.random()]) for _ in ids]
    loads = ends if goal == "regret" else [high for _, high in ends]
    cells = [Cell(v, load=load) for v, load in zip(ids, loads, strict=True)]
    arcs = [(u, v, rng.random()) for u, v in permutations(ids, 2)]
    problem = Problem(cells, [], arcs, channels=2 if goal in ("serve", "interference") else None)
    assert solve(problem, goal, "exact", budget=AMPLE).status == "optimal"
    assert 1 < max(largest) <= LARGEST_COEFFICIENT


@pytest.mark.parametrize("seed", range(30))
def test_long_weights_beyond_brute_force(seed):
    rng, ids = random.Random(seed), list("ABCDEFGHIJKLM")
    arcs = [(u, v, rng.random()) for u, v in permutations(ids, 2) if rng.random() < 0.5]
    problem = Problem(ids, interference=arcs)
    proof = solve(problem, "span", "exact", budget=AMPLE)
    assert (proof.status, proof.reason == WITHDRAWN) == ("optimal", False)
    assert proof.value <= solve(problem, "span", "search", budget=Budget(work=10)).value


@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.parametrize("name", ["weights_span", "weights_band", "weights_frame", "loads"])
def test_problems_that_mislead_the_presolve(shared, name, method):
    problem = read_problem(shared / "cases" / "proofs" / f"long_{name}.json")
    goal = "frame" if name in ("weights_frame", "loads") else "span"
    proof = solve(problem, goal, method, budget=AMPLE)
    assert proof.status == "optimal"
    assert proof.value <= solve(problem, goal, "search", budget=Budget(work=300)).value


def test_a_short_budget_gives_no_false_bound(shared):
    problem = read_problem(shared / "cases" / "proofs" / "long_weights_auto.json")
    answer = solve(problem, budget=Budget(work=500))
    assert answer.reason != WITHDRAWN
    assert answer.bound <= solve(problem, "span", "search", budget=Budget(work=1000)).value


def covering_program(size):
    rng, program = random.Random(0), lp.new_program()
    amounts = [program.NumVar(0, np.inf, "") for _ in range(size)]
    for _ in range(size):
        program.Add(sum(rng.random() * x for x in rng.sample(amounts, 5)) >= 1)
    program.Minimize(sum(amounts))
    return program


def test_glop_stops_when_the_work_runs_out():
    program, meter = covering_program(400), Meter.start(Budget(work=1e-3))
    assert not lp.solved(program, meter)
    assert not meter.running
    assert lp.solved(program, Meter.start(AMPLE))


def test_glop_is_told_the_seconds_left(monkeypatch):
    program, told = Columns(from_graph(nx.cycle_graph(5)), seed=0), []
    monkeypatch.setattr(type(lp.new_program()), "SetTimeLimit", lambda _, ms: told.append(ms))
    assert program.generate(Meter.start(Budget(seconds=1000))) is not None
    assert 0 < min(told) <= max(told) <= 1_000_000
