"""Lower the span by local search, dividing the time between the searches to suit the problem."""

from itertools import count

import numpy as np

from planners.base.arrays import Ragged, ranks_within
from planners.channels.board import new_board
from planners.channels.repair import Repair, suits_repair
from planners.channels.tabu import Tabu
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.race import Race

_FIRST_ROUND, _GROWTH = 40.0, 1.3
_RING_WASTE = 1.1


def descend(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    """Rounds of growing length, each starting afresh from the race's best plan."""
    demand = problem.cells.demand
    repair = Repair(problem, seed) if suits_repair(problem) and meter.steps_left > 3e7 else None
    repairing = 0 if repair is None else 0.9 if demand.sum() <= 2 * len(demand) else 0.1
    for turn in count():
        if not meter.running:
            return
        work = max(_FIRST_ROUND, demand.sum() / 5) * _GROWTH**turn
        if turn % 4 == 0:
            _by_repeating(problem, race, meter.portion(0.3, work), seed + turn)
        tabu_meter = meter.portion(1, work * 4 * (1 - repairing))
        by_tabu(problem, race, tabu_meter, seed + turn, forgetful=turn % 2 == 1)
        if repair is not None:
            _by_repair(repair, race, meter, work * 4 * repairing, warm=turn % 2 == 0)


def by_tabu(problem: Problem, race: Race, meter: Meter, seed: int, forgetful: bool = False) -> None:
    if not meter.running:
        return
    search = Tabu(new_board(problem, race.target, race.plan), seed, forgetful)
    while meter.running and (plan := search.fit(race.target, meter)):
        race.offer(plan, plan.top)


def _by_repair(repair: Repair, race: Race, meter: Meter, work: float, warm: bool) -> None:
    start = race.plan if warm else None
    while meter.running and (start := repair.fit(race.target, meter.portion(1, work), start)):
        race.offer(start, start.top)


def _by_repeating(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    """If the demands are close to multiples of one number, solve a fraction of them on a cyclic
    band and repeat that plan. The other searches fail on tight, uniform instances."""
    cells = problem.cells
    if not cells.unrestricted:
        return
    for copies in np.unique(cells.demand[cells.demand > 2])[::-1][:20].tolist():
        small = problem.with_cells(demand=-(-cells.demand // copies))
        if copies * small.cells.demand.sum() > _RING_WASTE * cells.demand.sum():
            continue
        repair = Repair(small, seed) if suits_repair(small) else None
        while repair and meter.running:
            period = race.target // copies
            if period < cells.self_separation.max():
                break
            if not (ring := repair.fit(period, meter.portion(0.5), ring=True)):
                break
            rank = ranks_within(cells.demand)
            owner = np.repeat(np.arange(len(cells)), cells.demand)
            lap, place = np.divmod(rank, ring.sizes[owner])
            channels = ring.values[ring.start[owner] + place] + lap * period
            plan = Ragged.from_pairs(owner, channels, len(cells))
            race.offer(plan, plan.top)
