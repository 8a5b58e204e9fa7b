"""Lower the span by local search, dividing the time between the searches to suit the problem."""

from itertools import count

import numpy as np

from planners.base.arrays import Ragged, ranks_within
from planners.channels.board import new_board
from planners.channels.evolve import Evolution, suits_evolution
from planners.channels.insertion import Insertion, suits_insertion
from planners.channels.repair import Repair, suits_repair
from planners.channels.tabu import Tabu
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.race import Race

_FIRST_ROUND, _GROWTH = 40.0, 1.3
_STEPS_FOR_REPAIR, _STEPS_FOR_ALL = 3e7, 3e8
"""A smaller budget is better spent on fewer searches."""
_RING_WASTE = 1.1


def descend(problem: Problem, race: Race, meter: Meter, seed: int) -> None:
    """Rounds of growing length, in which each search that suits the problem has its share."""
    demand, steps = problem.cells.demand, meter.steps_left
    is_single = demand.sum() <= 2 * len(demand)
    repair = Repair(problem, seed) if suits_repair(problem) and steps > _STEPS_FOR_REPAIR else None
    repairing = 0 if repair is None else 0.9 if is_single else 0.1
    specialist, eagerness = None, 0.0
    if steps > _STEPS_FOR_ALL and meter.running:
        specialist = _specialist(problem, race.target, seed)
        eagerness = 0.0 if is_single or conflicts_of(problem).cumulative else 1.0
    special = 0 if specialist is None else 8 if is_single else 1
    for turn in count():
        if not meter.running:
            return
        work = max(_FIRST_ROUND, demand.sum() / 5) * _GROWTH**turn
        if turn % 4 == 0:
            _by_repeating(problem, race, meter.portion(0.3, work), seed + turn)
        work *= 4 / (1 + eagerness + special)
        by_tabu(problem, race, meter.portion(1, work * (1 - repairing)), seed + turn, turn % 2 == 1)
        if repair is not None:
            _by_repair(repair, race, meter, work * repairing, warm=turn % 2 == 0)
        by_tabu(problem, race, meter.portion(1, work * eagerness), seed + turn, True, eager=True)
        if specialist is not None:
            _by_fitting(specialist, race, meter.portion(1, work * special))


def by_tabu(
    problem: Problem,
    race: Race,
    meter: Meter,
    seed: int,
    forgetful: bool = False,
    eager: bool = False,
) -> None:
    """Starting from the race's best plan."""
    if meter.running:
        board = new_board(problem, race.target, race.plan)
        _by_fitting(Tabu(board, seed, forgetful, eager), race, meter)


def _specialist(problem: Problem, top: int, seed: int) -> Insertion | Evolution | None:
    if suits_insertion(problem, top):
        return Insertion(problem, top, seed)
    return Evolution(problem, seed) if suits_evolution(problem) else None


def _by_fitting(search: Tabu | Insertion | Evolution, race: Race, meter: Meter) -> None:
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
