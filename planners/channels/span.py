"""The general methods for the goal `span`."""

from functools import partial

import numpy as np

from planners.base.arrays import Ragged
from planners.channels import exact as models
from planners.channels.bounds import fault_in_fixed, quick_bound
from planners.channels.construct import by_saturation, by_sweep, construct, horizon
from planners.channels.descend import by_tabu, descend
from planners.channels.prove import prove
from planners.channels.reduce import components, easy_cells, restored
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import spelt_out
from planners.runtime.race import Race
from planners.runtime.task import Outcome, Task

_WORTH_REDUCING = 0.9
_GLANCE = 0.01
"""Work per channel of demand for a first search, which settles most easy problems."""


def greedy(task: Task) -> Outcome:
    """The better of the constructions, with the quick bounds."""
    return _concluded(task.problem, _begin(task))


def search(task: Task) -> Outcome:
    """Local search alone."""
    race = _begin(task)
    seeds = range(task.seed, task.seed + 2000 if race.meter.timed else task.seed + 1, 1000)
    race.run([partial(descend, task.problem, race, seed=seed) for seed in seeds])
    return _concluded(task.problem, race)


def exact(task: Task) -> Outcome:
    """CP-SAT alone, below the constructions' span."""
    race = _begin(task)
    if race.meter.running:
        refuse_large_model(task.problem, race.target)
        models.least_span(task.problem, race, race.meter, task.seed, cores=2)
    return _concluded(task.problem, race)


def general(task: Task, known: Outcome) -> Outcome:
    """Starting from `known`: construct a plan, reduce the problem, then search and prove bounds."""
    problem, race = task.problem, _begin(task)
    race.prove(known.bound or 0, known.reason)
    if known.plan is not None:
        race.offer(known.plan, known.plan.top)
    glance = race.meter.portion(0.5, _GLANCE * problem.cells.demand.sum())
    by_tabu(problem, race, glance, task.seed)
    if race.meter.running:
        _by_components(problem, race, task.seed)
    return _concluded(problem, race)


def refuse_large_model(problem: Problem, top: int) -> None:
    if (size := models.terms(problem, top)) > sat.MOST_TERMS:
        raise sat.too_large(size)


def _begin(task: Task) -> Race:
    problem = task.problem
    race = Race(task.meter, ceiling=horizon(problem))
    if fault := fault_in_fixed(problem):
        race.prove(np.inf, fault)
        return race
    for start in [None] if task.start is None else [task.start, None]:
        for fill in (by_saturation, by_sweep):
            if race.value > race.bound and not race.infeasible:
                board = construct(problem, fill, start)
                if board.complete:
                    race.offer(plan := board.plan(), plan.top)
                if not race.reason:
                    bound = quick_bound(problem, int(min(race.value, race.ceiling)))
                    race.prove(bound.channels, bound.reason)
    return race


def _concluded(problem: Problem, race: Race) -> Outcome:
    if race.infeasible and race.bound < np.inf and problem.channels is not None:
        race.reason += f"; the band has {problem.channels}"
    return race.outcome()


def _by_components(problem: Problem, race: Race, seed: int) -> None:
    """Improve the components, worst first. Each needs only to reach the span of the worst."""
    floor = int(race.bound)
    easy = easy_cells(problem, floor)
    groups = components(problem, easy)
    if groups.sizes.max(initial=0) > _WORTH_REDUCING * len(problem.cells):
        _improve(problem, race, seed)
        return
    explicit, enough = spelt_out(problem), floor
    known = race.plan or construct(problem, by_saturation).plan()
    rows = known.lists()
    tops = np.where(known.sizes < problem.cells.demand, np.inf, [max(r, default=0) for r in rows])
    worst = np.maximum.reduceat(tops[groups.values], groups.start[:-1])
    for i in np.argsort(-worst, kind="stable").tolist():
        if worst[i] <= enough or not race.meter.running:
            break
        members, waiting = groups.row(i), groups.sizes[worst > enough].sum()
        part = explicit.among(members)
        local = Race(race.meter.portion(len(members) / waiting), race.ceiling, enough)
        if worst[i] < np.inf:
            local.offer(known.take(members), int(worst[i]))
        bound = quick_bound(part, int(min(local.value, local.ceiling)))
        local.prove(bound.channels, bound.reason)
        _improve(part, local, seed)
        race.prove(local.bound, local.reason)
        if local.plan is None:
            return
        for v, channels in zip(members.tolist(), local.plan.lists(), strict=True):
            rows[v] = channels
        worst[i], enough = local.value, max(enough, int(local.value))
    if np.isfinite(worst).all():
        for v in easy.tolist():
            rows[v] = []
        plan = restored(problem, Ragged.from_rows(rows), easy, floor)
        race.offer(plan, plan.top)


def _improve(problem: Problem, race: Race, seed: int) -> None:
    def searcher(meter: Meter) -> None:
        descend(problem, race, meter, seed)

    def prover(meter: Meter) -> None:
        descend(problem, race, meter.portion(0.03, problem.cells.demand.sum()), seed + 1000)
        prove(problem, race, meter, seed)
        descend(problem, race, meter, seed + 2000)

    race.run([prover, searcher])
