"""Annealers side by side, which take over the better parts of each other's plans."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice, permutations

from planners.base.arrays import Ints, ints
from planners.codes.anneal import NO_CAP, Annealer, steps_in
from planners.codes.network import CodeGraph
from planners.codes.relabel import nearest_to_current
from planners.runtime.budget import Meter

_COOLING, _EXCHANGES = 0.4, 20
"""The share of the time for coolings of the whole network."""
_STEPS_PER_COOLING, _MOST_COOLINGS = 7e5, 8
"""Steps per cell. With more than this, several coolings do better than one slower cooling."""
_STIFFNESS = 3.0, 5.0
_PATIENCE, _PATIENCE_IN_REPAIR = 150, 10
_FEWEST_FOR_TWO, _MOST_RENAMINGS, _MOST_TO_RENAME = 60, 24, 20_000


def improved(
    network: CodeGraph, start: Ints, meter: Meter, seed: int, cap: int = NO_CAP, afresh: bool = True
) -> Ints:
    """A plan no worse than `start`. Up to two cores are used under a time limit, otherwise one."""
    cores = 2 if meter.timed and len(start) >= _FEWEST_FOR_TWO else 1
    team = [Annealer(network, start, seed + core, cap) for core in range(cores)]
    leader = team[0]
    leader.descend(meter.portion(0.2))
    cooling = meter.portion(_COOLING)
    is_loose = not len(network.differ.values) and network.allowed.shape[1] == network.modulus
    is_loose &= cap == NO_CAP
    for core, annealer in enumerate(team):
        annealer.stiffness = 1.0 if is_loose else _STIFFNESS[core]
    coolings = int(min(steps_in(cooling) / len(start) / _STEPS_PER_COOLING + 1, _MOST_COOLINGS))
    with ThreadPoolExecutor(cores) as pool:

        def together(work: Callable[[Annealer], object]) -> list[object]:
            return [work(leader)] if cores == 1 else list(pool.map(work, team))

        for turn in range(coolings * afresh, 0, -1):
            if leader.is_settled or not meter.running:
                break
            best = leader.plan.copy()
            for other in team[1:]:
                other.adopt(best)
            together(partial(_afresh, meter=cooling.portion(1 / turn), seed=seed + turn))
            for plan in [best, *(other.plan for other in team[1:])]:
                _cross(leader, plan, is_loose, meter)
        for turn in range(_EXCHANGES, 0, -1):
            if is_loose and turn % 5 == 0 and meter.running:
                leader.adopt(nearest_to_current(network, leader.plan))
            if leader.is_settled or not meter.running:
                break
            for other in team[1:]:
                other.adopt(leader.plan)
            hopes = together(
                partial(Annealer.polish, meter=meter.portion(1 / turn), patience=_PATIENCE)
            )
            for other in team[1:]:
                leader.adopt(other.plan)
            if not any(hopes):
                break
    return leader.plan


def _afresh(annealer: Annealer, meter: Meter, seed: int) -> None:
    """Cool the whole network. If rules are still broken after reheating, fix them while ignoring
    costs, by moving as few cells as possible."""
    annealer.cool_all(meter.portion(0.8), regardless=True)
    if not annealer.is_valid:
        annealer.stiffness *= 1.4
    annealer.polish(meter.portion(0.3), _PATIENCE, until_valid=True)
    if not annealer.is_valid and annealer.cap == NO_CAP and meter.running:
        rules = annealer.network.rules_only()._replace(current=annealer.plan.copy())
        repairer = Annealer(rules, annealer.plan, seed)
        repairer.polish(meter, _PATIENCE, until_valid=True)
        repairer.polish(meter.portion(0.5), _PATIENCE_IN_REPAIR)
        annealer.adopt(repairer.plan)


def _cross(annealer: Annealer, plan: Ints, may_rename: bool, meter: Meter) -> None:
    """Take the better parts of another plan. Two plans may agree in a region except for the labels
    of the residues, so relabellings are tried too."""
    network, mine = annealer.network, annealer.plan.copy()
    annealer.adopt(plan)
    if not may_rename:
        return
    if len(plan) <= _MOST_TO_RENAME and network.open.all():
        for names in islice(permutations(range(network.modulus)), _MOST_RENAMINGS):
            for other in (mine, plan) if meter.running else ():
                annealer.adopt(ints(names)[other])
    annealer.adopt(nearest_to_current(network, annealer.plan))
