"""Every method of every goal against brute force, on seeded problems that mix all features.

CHANPLAN_FUZZ sets the number of cases for each goal. A failure names its case, which
`case_for(goal, number)` builds again.
"""

import os
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations

import networkx as nx
import pytest
from brute_codes import best_codes, code_cost, codes_are_valid, random_codes
from brute_force import Rules, frame, groups_of, least_span, regrets, schedules, total_penalty

from chanplan import Budget, Cell, Problem, UnsuitableError, solve, verify, worst_case
from planners.registry import METHODS
from planners.runtime.task import WITHDRAWN

USUAL_CASES = 40
CASES = int(os.environ.get("CHANPLAN_FUZZ") or USUAL_CASES)
PROVERS = ("auto", "exact")
AMPLE, SHORT, NONE_TO_SPEAK_OF = Budget(work=3000), Budget(work=8), Budget(work=1e-3)
ROUNDING = 1e-7
"""Loads and penalties with long decimals are rounded up, in all by less than this."""


@dataclass(frozen=True)
class Case:
    problem: Problem
    rules: Rules
    value: object
    """Of a valid plan, from the definition."""
    best: float | None
    start: dict | None = None


def long_weights(rng, ids):
    """Mostly of full precision. Some cells hear a sum that is 1, or misses it by a last digit."""
    density, weights = rng.choice([0.4, 0.8, 1]), {}
    for pair in permutations(ids, 2):
        if rng.random() < density:
            weights[pair] = rng.choice([rng.random(), rng.random(), rng.random() / 2, 0.5])
    for v in ids:
        if len(ids) > 2 and rng.random() < 0.5:
            first, second = rng.sample([u for u in ids if u != v], 2)
            weights[first, v] = part = Fraction(rng.randrange(1, 10**16), 10**16)
            weights[second, v] = 1 - part + Fraction(rng.randint(-1, 1), 10**16)
    return [(u, v, weight) for (u, v), weight in weights.items()]


def shape(rng, count):
    """A graph, often of a family that some method is made for, and its cells' intervals."""
    kind = rng.choice(["any", "any", "any", "path", "cycle", "tree", "corridor"])
    if kind == "corridor":
        spans = [(x, x + 1) for x in (rng.uniform(0, count / 2) for _ in range(count))]
        pairs = combinations(range(count), 2)
        return [(u, v) for u, v in pairs if abs(spans[u][0] - spans[v][0]) <= 1], spans
    edges = {
        "any": nx.gnp_random_graph(count, rng.random(), rng.randrange(10**9)).edges,
        "path": nx.path_graph(count).edges,
        "cycle": nx.cycle_graph(count).edges if count > 2 else [],
        "tree": [(rng.randrange(v), v) for v in range(1, count)],
    }
    return list(edges[kind]), [None] * count


def restricted(rng, cell, band):
    some = rng.sample(range(1, band + 2), rng.randint(0, band + 1))
    options = {"allowed": some, "barred": some[:2], "fixed": some[: rng.randint(0, 1)]}
    return replace(cell, **{key: own for key, own in options.items() if rng.random() < 0.3})


def channel_case(rng, goal):
    demands, lists, gaps, arcs, hops = (rng.random() < 0.35 for _ in range(5))
    count = rng.randint(1, 7 - 2 * demands if goal == "span" else 5 - demands)
    band = rng.randint(1, 5 if goal == "span" else 4)
    edges, spans = shape(rng, count)
    gap = partial(rng.choice, [1, 1, 2, 3] if gaps else [1])
    cells = [
        Cell(str(v), rng.randint(0, 2) if demands else 1, self_separation=gap(), interval=spans[v])
        for v in range(count)
    ]
    cells = [restricted(rng, cell, band) for cell in cells] if lists else cells
    ids = [cell.id for cell in cells]
    apart = [(ids[u], ids[v], gap()) for u, v in edges if not arcs or rng.random() < 0.3]
    by_hop = rng.choice([(1, 1), (2, 1), (1, 0, 1)]) if hops else ()
    build = partial(Problem, cells, apart, channels=band, hop_separations=by_hop)
    weights = long_weights(rng, ids) if arcs else []
    if goal == "interference":
        costs = [(u, v, 3 * rng.random(), rng.random()) for u, v in permutations(ids, 2)]
        problem = build(weights) if arcs else build(penalties=costs)
        costs = [(u, v, float(min(w, 1)), 0) for u, v, w in weights] if arcs else costs
        rules, value = Rules(build()), partial(total_penalty, costs)
        return Case(problem, rules, value, min(map(value, rules.plans(band)), default=None))
    problem = build(weights)
    rules = Rules(problem)
    if goal == "serve":
        best = max(map(served, rules.plans(band, partial=True)), default=None)
        return Case(problem, rules, served, best)
    if (best := least_span(problem)) is not None and rng.random() < 0.3:
        problem = problem.with_channels(None)
    return Case(problem, Rules(problem), span, best)


def span(plan):
    return max((c for mine in plan.values() for c in mine), default=0)


def served(plan):
    return sum(map(len, plan.values()))


def slot_case(rng, goal):
    count = rng.randint(1, 8 if goal == "frame" else 6)
    (edges, _), ids = shape(rng, count), [str(v) for v in range(count)]
    draw = rng.choice(
        [
            lambda: 20 * rng.random(),
            lambda: 20 * rng.random(),
            lambda: rng.randint(0, 20),
            lambda: rng.choice([0, 10**11, 2 * 10**11]) + rng.randint(0, 9),
        ]
    )
    ends = [sorted([draw(), draw()]) for _ in ids]
    if goal == "regret" and rng.random() < 0.3:
        ends = [(low, max(high for _, high in ends)) for low, _ in ends]
    loads = {v: pair[1] if goal == "frame" else pair for v, pair in zip(ids, ends, strict=True)}
    arcs = rng.random() < 0.35
    problem = Problem(
        [Cell(v, load=load) for v, load in loads.items()],
        [(ids[u], ids[v], 1) for u, v in edges if not arcs or rng.random() < 0.3],
        long_weights(rng, ids) if arcs else [],
        channels=rng.choice([None, count]),
        hop_separations=rng.choice([(), (), (), (), (1, 1), (1, 0, 1)]),
    )
    if goal == "frame":
        worth = {frozenset(groups): frame(groups, loads) for groups in schedules(problem)}
    else:
        worth = regrets(problem)
    return Case(problem, Rules(problem), lambda plan: worth[groups_of(plan)], min(worth.values()))


@dataclass(frozen=True)
class CodeRules:
    problem: Problem

    def valid(self, plan, partial):
        return codes_are_valid(self.problem, plan)


def code_case(rng, goal):
    problem = random_codes(rng)
    best = best_codes(problem)
    return Case(
        problem,
        CodeRules(problem),
        lambda plan: float(code_cost(problem, plan)),
        None if best is None else float(best[0]),
    )


BUILDERS = {
    "span": channel_case,
    "serve": channel_case,
    "interference": channel_case,
    "frame": slot_case,
    "regret": slot_case,
    "codes": code_case,
}


def case_for(goal, number):
    rng = random.Random(f"{goal} {number}")
    case = BUILDERS[goal](rng, goal)
    if rng.random() < 0.6:
        return case
    channels = [1, 1, 2, 2, 3, 4, 5, 9, 10**7, 10**12]
    start = {cell.id: rng.sample(channels, cell.demand) for cell in case.problem.cells}
    return replace(case, start=start)


def check_answer(goal, case, answer):
    assert answer.reason != WITHDRAWN
    if case.best is None:
        assert answer.plan is None
        assert answer.status == "unknown" or answer.reason
        return
    sign = -1 if goal == "serve" else 1
    assert answer.status != "infeasible"
    assert sign * (answer.bound - case.best) <= ROUNDING
    if answer.plan is not None:
        assert case.rules.valid(answer.plan, partial=goal == "serve")
        excess = answer.value - case.value(answer.plan)
        assert excess >= -ROUNDING
        assert excess <= ROUNDING or goal == "regret"
    if answer.status == "optimal":
        assert abs(answer.value - case.best) <= ROUNDING


def check_worst_case(case, plan):
    worst = worst_case(case.problem, plan, AMPLE)
    assert worst.low == worst.high
    assert abs(worst.low - case.value(plan)) <= ROUNDING
    assert verify(case.problem, worst.rival, "regret") == []


def compare(goal, methods, cases):
    """No method may lie, and none may get by on silence."""
    tallies = defaultdict(Counter)
    for number in range(cases):
        case = case_for(goal, number)
        for method in methods:
            hurried = number % 5 == 4
            budget = NONE_TO_SPEAK_OF if hurried else AMPLE if method in PROVERS else SHORT
            try:
                answer = solve(
                    case.problem, goal, method, budget=budget, seed=number, start=case.start
                )
                check_answer(goal, case, answer)
                if method in PROVERS and not hurried:
                    assert answer.status in ("optimal", "infeasible")
                if goal == "regret" and method == "greedy":
                    check_worst_case(case, answer.plan)
            except UnsuitableError:
                assert method not in (*PROVERS, "greedy", "search"), (
                    f"{method} refuses case {number}"
                )
                continue
            except Exception as error:
                error.add_note(f"the method {method}, on case_for({goal!r}, {number})")
                raise
            if case.best is not None and not hurried:
                tallies[method][answer.plan is not None] += 1
    for method in methods:
        planned, unplanned = tallies[method][True], tallies[method][False]
        assert planned > unplanned, f"{method} plans {planned} of {planned + unplanned} cases"


@pytest.mark.parametrize("goal", METHODS)
def test_every_method_against_brute_force(goal):
    compare(goal, list(METHODS[goal]), max(CASES, USUAL_CASES))


@pytest.mark.parametrize("goal", METHODS)
def test_a_method_that_never_answers_fails(goal):
    with pytest.raises(AssertionError, match="plans 0 of"):
        compare(goal, [lambda problem: None], 4)
