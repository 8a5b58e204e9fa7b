"""A false proof is planted, and must not come out."""

import networkx as nx
import pytest
from brute_force import from_graph

from chanplan import Budget, Cell, Problem, solve
from planners.base.arrays import Ragged
from planners.channels import auto
from planners.model.pairs import Handovers
from planners.runtime.budget import Meter
from planners.runtime.race import Race
from planners.runtime.task import WITHDRAWN, Outcome, Task
from planners.solve import judged

PAIR = Problem(
    [Cell("A", load=2), Cell("B", load=3)], [("A", "B", 1)], [("A", "B", 0.5)], channels=2
)
FALSE_BOUNDS = {"span": 3, "serve": 1, "frame": 6, "regret": 3, "interference": 1}


def judge(goal, outcome, name, start=None):
    task = Task(PAIR, goal, Meter.start(Budget(work=10)), start=start)
    return judged(task, lambda task: outcome, name)


@pytest.mark.parametrize("plan_first", [True, False])
@pytest.mark.parametrize("false_bound", [7, 100])
def test_a_race_withdraws_what_its_plan_refutes(plan_first, false_bound):
    race = Race(Meter.start(Budget(work=1)), ceiling=9)
    race.prove(3, "true")
    steps = [lambda: race.offer(Ragged.singles([5]), 5), lambda: race.prove(false_bound, "false")]
    for step in steps if plan_first else reversed(steps):
        step()
    outcome = race.outcome()
    assert (outcome.bound, outcome.infeasible, outcome.reason) == (3, False, WITHDRAWN)


@pytest.mark.parametrize("witness", ["start", "greedy"])
@pytest.mark.parametrize("claim", ["bound", "infeasible"])
@pytest.mark.parametrize("goal", FALSE_BOUNDS)
def test_a_plan_at_hand_refutes_a_claim(goal, claim, witness):
    outcome = Outcome(bound=FALSE_BOUNDS[goal]) if claim == "bound" else Outcome(infeasible=True)
    start = Ragged.singles([1, 2]) if witness == "start" else None
    answer = judge(goal, outcome, "exact" if witness == "start" else "named", start)
    assert (answer.status, answer.reason) == ("unknown", WITHDRAWN)
    assert answer.bound == (2 if goal == "serve" else 0)


def test_an_invalid_start_refutes_nothing():
    assert judge("span", Outcome(bound=2), "exact", Ragged.singles([1, 1])).bound == 2


def test_auto_holds_one_method_against_another(monkeypatch):
    claims = Outcome(Ragged.singles([1, 2]), 1), Outcome(infeasible=True), Outcome(bound=3)
    monkeypatch.setattr(auto, "_structured", lambda _: [("x", lambda _, c=c: c) for c in claims])
    answer = solve(from_graph(nx.path_graph(2)))
    assert (answer.status, answer.value) == ("optimal", 2)


def test_a_fixed_channel_may_be_a_traffic_channel():
    problem = Problem([Cell("A", 2, fixed=[2]), Cell("B", allowed=[1])], channels=3)
    problem = problem.with_handovers(
        Handovers(*Ragged.singles([0, 1]).values[:, None], (2, 0, 0, 0))
    )
    assert solve(problem, "interference", lambda _: {"A": [3, 2], "B": [1]}).value == 0
    assert solve(problem, "interference", "exact", budget=Budget(work=50)).status != "infeasible"
