"""The general methods for the goal `serve`: grant as much of the demand as the band allows.

The race minimises the demand left unmet.
"""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, ranks_within
from planners.channels import columns
from planners.channels import exact as models
from planners.channels.anneal import anneal, worth_of
from planners.channels.board import new_board
from planners.channels.bounds import alone, fault_in_fixed, named
from planners.channels.columns import Columns
from planners.channels.construct import by_saturation, by_sweep, construct, horizon
from planners.channels.ledger import new_ledger
from planners.channels.span import refuse_large_model
from planners.channels.tabu import Tabu
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.race import Race
from planners.runtime.rng import new_rng
from planners.runtime.task import Outcome, Task
from planners.sharing.cliques import heavy_cliques

_STEPS_PER_CARRIER = 5e4
_FAIRNESS_SHARE = 0.25
_WORTHWHILE_MODEL = 100_000


def greedy(task: Task) -> Outcome:
    """The better of the constructions, with the quick bounds."""
    return _concluded(task, _begin(task))


def search(task: Task) -> Outcome:
    """Local search alone."""
    race = _begin(task)
    race.run([partial(_search, task.problem, race, seed=task.seed)])
    return _concluded(task, race, fairly=True)


def exact(task: Task) -> Outcome:
    """CP-SAT alone, above what the constructions serve."""
    race, top = _begin(task), horizon(task.problem)
    if race.meter.running:
        refuse_large_model(task.problem, top)
        models.least_unmet(task.problem, top, race, race.meter, task.seed, cores=2)
    return _concluded(task, race)


def general(task: Task) -> Outcome:
    """Search and prove side by side; then, serving no less, share the shortfall fairly."""
    problem, race = task.problem, _begin(task)

    def prover(meter: Meter) -> None:
        _prove(problem, race, meter, task.seed)
        _search(problem, race, meter, task.seed + 1000)

    searcher = partial(_search, problem, race, seed=task.seed)
    race.run([prover, searcher] if race.meter.steps_left > 2e8 else [searcher])
    return _concluded(task, race, fairly=True)


def _begin(task: Task) -> Race:
    problem = task.problem
    race = Race(task.meter.portion(1 - _FAIRNESS_SHARE), ceiling=int(problem.cells.demand.sum()))
    if fault := fault_in_fixed(problem):
        race.prove(np.inf, fault)
        return race
    for fill in (by_sweep, by_saturation):
        if race.value:
            _offer(problem, race, construct(problem, fill, task.start).plan())
    if race.value:
        race.prove(*_overflow(problem))
    return race


def _concluded(task: Task, race: Race, fairly: bool = False) -> Outcome:
    if race.plan is None:
        return race.outcome()
    plan = _fairest(task, race.plan) if fairly and race.value else race.plan
    return replace(race.outcome(), plan=plan, bound=int(race.ceiling - race.bound))


def _offer(problem: Problem, race: Race, plan: Ragged) -> None:
    race.offer(plan, int(problem.cells.demand.sum()) - len(plan.values))


def _overflow(problem: Problem) -> tuple[int, str]:
    """A lower bound on the unmet demand, from single cells and disjoint cliques, and its reason."""
    top = horizon(problem)
    _, lacking = alone(new_board(problem, top))
    demand = problem.cells.demand - lacking
    cliques, totals = heavy_cliques(conflicts_of(problem).neighbours, demand)
    unmet, counted = int(lacking.sum()), np.zeros(len(demand), np.bool_)
    for i in np.flatnonzero(totals > top).tolist():
        members = cliques.row(i)[~counted[cliques.row(i)]]
        if (excess := int(demand[members].sum()) - top) > 0:
            unmet += excess
            counted[members] = True
    crowded = named(problem, np.flatnonzero(counted | (lacking > 0)))
    return unmet, f"cells {crowded} need more channels than they may use, by {unmet}"


def _search(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    top, carriers = horizon(problem), int(problem.cells.demand.sum())
    for turn in count():
        steps = _STEPS_PER_CARRIER * carriers * 1.5**turn
        if meter.running and not race.bound and race.value <= 2 + carriers / 50:
            fitting = Tabu(new_board(problem, top, race.plan), seed + turn)
            if plan := fitting.fit(top, meter.portion(0.4, steps / 1e6)):
                race.offer(plan, 0)
        if not meter.running:
            return
        ledger = new_ledger(conflicts_of(problem), problem.cells, top, race.plan)
        worth = worth_of(ledger, 1 + 0.05 * _need(ledger.demand), 1.1, 1.2)
        steps = min(steps, meter.steps_left, meter.seconds_left * 3e8 + 1e6)
        _offer(problem, race, anneal(ledger, worth, (0.2, 0.08), steps, meter, new_rng(seed, turn)))


def _prove(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    top, demand = horizon(problem), problem.cells.demand
    affordable = min(_WORTHWHILE_MODEL, meter.steps_left / sat.STEPS_PER_TERM / 6)
    size = models.terms(problem, top) + len(demand) * top
    if 10 < len(demand) <= columns.MOST_CELLS and race.plan:
        program = Columns(problem, seed, band=top)
        program.learn(race.plan)
        if prices := program.generate(meter.portion(0.4), useless=race.bound):
            unmet = prices.shortfall(demand, top)
            priced = named(problem, np.flatnonzero(prices.price))
            race.prove(unmet, f"cells {priced} lack at least {unmet} of their channels in any plan")
    if meter.running and size <= affordable:
        models.least_unmet(problem, top, race, meter.portion(0.5), seed)


def _need(demand: Ints) -> Floats:
    """How badly each cell needs its next channel: most for its first, then by the share unmet."""
    held = ranks_within(demand)
    return np.asarray(1 - held / np.repeat(demand, demand) + 2 * (held == 0))


def _fairest(task: Task, plan: Ragged) -> Ragged:
    """Share the shortfall fairly. Each channel has so high a value that none is given up."""
    problem, meter = task.problem, task.meter
    ledger = new_ledger(conflicts_of(problem), problem.cells, max(horizon(problem), plan.top), plan)
    need = _need(ledger.demand)
    steps = min(_STEPS_PER_CARRIER * len(need), meter.steps_left, meter.seconds_left * 3e8)
    worth = worth_of(ledger, need.sum() + 100 + need, need.sum() + 103)
    return anneal(ledger, worth, (0.3, 0.02), steps, meter, new_rng(task.seed))
