"""The methods for the goal `interference`. The race is in the penalties' whole units."""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from planners.base.arrays import Ints, Ragged, starts
from planners.channels.bounds import fault_in_fixed, quick_bound
from planners.channels.exact import NO_PLAN
from planners.model.problem import Problem
from planners.penalties.anneal import State, anneal, constructed
from planners.penalties.carriers import Carriers, carriers_of, covers_every_plan
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.race import Race, Worker
from planners.runtime.sums import Sum
from planners.runtime.task import Outcome, Task

_WORTHWHILE_MODEL = 20_000
_WORK_PER_SQUARED_CARRIER = 0.1


def greedy(task: Task) -> Outcome:
    return _solve(task, searches=0, proves=False)


def search(task: Task) -> Outcome:
    return _solve(task, searches=2 if task.meter.timed else 1, proves=False)


def exact(task: Task) -> Outcome:
    return _solve(task, searches=0, proves=True)


def auto(task: Task) -> Outcome:
    """Annealing on both cores, or beside CP-SAT where the problem is small enough to prove."""
    if fault := fault_in_fixed(_hard_rules(task.problem)):
        return Outcome(reason=fault, infeasible=True)
    small = _terms(carriers_of(task.problem)) <= _WORTHWHILE_MODEL
    return _solve(task, searches=1, proves=True) if small else search(task)


def _hard_rules(problem: Problem) -> Problem:
    return Problem(
        problem.cells,
        problem.pairs,
        channels=problem.channels,
        hop_separations=problem.hop_separations,
    )


def _solve(task: Task, searches: int, proves: bool) -> Outcome:
    problem, hard = task.problem, _hard_rules(task.problem)
    if fault := fault_in_fixed(hard):
        return Outcome(reason=fault, infeasible=True)
    carriers = carriers_of(problem)
    top = carriers.base + carriers.usable.shape[1] - 2
    if (needed := quick_bound(hard, top)).channels > top:
        return Outcome(reason=f"{needed.reason}; the band ends at {top}", infeasible=True)
    race = Race(task.meter, ceiling=int(np.maximum(carriers.co, carriers.adjacent).sum()) // 2)
    _offer(problem, carriers, race, constructed(carriers, task.seed, _columns(task, carriers)))
    workers: list[Worker] = [partial(_prove, task, carriers, race)] * proves
    workers += [partial(_search, task, carriers, race, worker) for worker in range(searches)]
    race.run(workers)
    return replace(race.outcome(), bound=race.bound / problem.costs.scale)


def _columns(task: Task, carriers: Carriers) -> Ints:
    columns, demand = np.zeros(len(carriers.cell), np.int64), task.problem.cells.demand
    if task.start is not None:
        start = task.start.where(task.start.ranks < demand[task.start.owners])
        columns[starts(demand)[start.owners] + start.ranks] = start.values - carriers.base
    return columns


def _offer(problem: Problem, carriers: Carriers, race: Race, state: State) -> None:
    if state.totals[2] < race.value:
        race.offer(carriers.plan(problem, state.best), int(state.totals[2]))


def _search(task: Task, carriers: Carriers, race: Race, worker: int, meter: Meter) -> None:
    """A large problem gets one long cooling, and a small one as many as there is time for."""
    work = _WORK_PER_SQUARED_CARRIER * len(carriers.cell) ** 2 + 0.1
    for turn in count():
        if not meter.running:
            return
        state = constructed(carriers, task.seed + 1000 * worker + turn)
        coolings = max(int(min(meter.steps_left / 1e6, meter.seconds_left * 600) / work), 1)
        offer = partial(_offer, task.problem, carriers, race, state)
        anneal(
            carriers,
            state,
            4 ** (turn % 4 * (len(carriers.cell) < 50)),
            meter.portion(1 / coolings),
            offer,
        )


def _terms(carriers: Carriers) -> int:
    return len(carriers.other) * int(carriers.usable.shape[1]) * 2


def _prove(task: Task, carriers: Carriers, race: Race, meter: Meter) -> None:
    if (size := _terms(carriers)) > sat.MOST_TERMS:
        raise sat.too_large(size)
    meter.charge(size * sat.STEPS_PER_TERM)
    model, options = sat.new_model(), Ragged.from_mask(carriers.usable)
    on = [{c: model.new_bool_var("") for c in row} for row in options.lists()]
    for row in on:
        model.add_exactly_one(row.values())
    prices: list[int] = []
    payments: list[object] = []
    owners = Ragged(carriers.start, carriers.other).owners
    links = np.column_stack([owners, carriers.other, carriers.gap, carriers.co, carriers.adjacent])
    for a, b, gap, co, adjacent in links[owners < carriers.other].tolist():
        if not meter.running:
            return
        paid = [model.new_bool_var("") for _ in range(2)]
        prices += co, adjacent
        payments += paid
        for c, x in on[a].items():
            for d in on[b].keys() & range(c - max(gap - 1, 1), c + max(gap, 2)):
                excuse = [] if abs(c - d) < gap else [paid[abs(c - d)]]
                model.add_bool_or([~x, ~on[b][d], *excuse])
    index = sat.indices(x for row in on for x in row.values())

    def found(values: Ints) -> None:
        state = constructed(carriers, 0, options.values[values[index] > 0])
        _offer(task.problem, carriers, race, state)

    verdict = sat.minimise(model, Sum(prices, payments), race.target, meter, task.seed, found=found)
    if covers_every_plan(task.problem):
        race.prove(
            verdict.bound, NO_PLAN if verdict.bound > race.ceiling else "by exhaustive search"
        )
