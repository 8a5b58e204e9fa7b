"""Search for codes: residues first and codes second, or both together where codes are scarce or
changes are capped."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from planners.base.arrays import Ints, ints
from planners.codes.anneal import NO_CAP, Annealer
from planners.codes.instance import Instance
from planners.codes.network import Network, network_of
from planners.runtime.budget import Meter

_PATIENCE, _PATIENCE_FOR_CHANGES, _PATIENCE_FOR_RULES = 150, 15, 1000
"""How many fruitless reheatings of each cell end a search."""
_FIRST_COOLING, _EXCHANGES = 0.3, 20
_FEWEST_FOR_TWO = 60


def assign(
    instance: Instance,
    meter: Meter,
    seed: int,
    most_changes: int | None = None,
    start: Ints | None = None,
) -> Ints | None:
    """A valid code for each cell, at the least cost found; among equals, with the fewest changes.

    None if no valid plan is found within `most_changes`. The answer is never worse than `start`,
    if that is valid and within the cap.
    """
    if not instance.allowed.any(axis=1).all() or not len(instance.current):
        return None if len(instance.current) else ints([])
    network, cap = network_of(instance), NO_CAP
    if most_changes is not None and most_changes < np.count_nonzero(instance.current >= 0):
        cap = most_changes
    if network.forced > cap:
        return None
    if start is None or not instance.accepts(start) or instance.changes(start) > cap:
        start = _mended(network, meter, seed, cap if network.weight.any() else 0)
        if start is None or instance.changes(start) > cap:
            return None
    plan = _cheapest(network, ints(start), meter, seed, cap)
    return plan if instance.accepts(plan) else None


def repair(instance: Instance, meter: Meter, seed: int) -> Ints | None:
    """A valid plan with the fewest changes found; among those, at the least cost."""
    if not instance.allowed.any(axis=1).all() or not len(instance.current):
        return None if len(instance.current) else ints([])
    network = network_of(instance)
    plan = _mended(network, meter, seed, 0, 0.5 if network.weight.any() else 1)
    if plan is None or not network.weight.any():
        return plan if plan is not None and instance.accepts(plan) else None
    return assign(instance, meter, seed, instance.changes(plan), plan)


def _mended(
    network: Network, meter: Meter, seed: int, enough: int, share: float = 0.5
) -> Ints | None:
    """A valid plan. If it has more than `enough` changes, a `share` of the time goes on those."""
    annealer = Annealer(network.rules_only(), network.current, seed)
    if not annealer.is_valid:
        annealer.cool_all(meter.portion(0.2), 100)
        annealer.polish(meter, _PATIENCE_FOR_RULES, until_valid=True)
    if not annealer.is_valid:
        return None
    if annealer.score[2] > enough:
        _shed(annealer, meter.portion(share))
    return annealer.plan


def _shed(annealer: Annealer, meter: Meter) -> None:
    annealer.cool_all(meter.portion(0.3), 1000)
    annealer.polish(meter, _PATIENCE_FOR_CHANGES)


def _cheapest(network: Network, start: Ints, meter: Meter, seed: int, cap: int) -> Ints:
    if not network.weight.any():
        annealer = Annealer(network, start, seed, cap)
        _shed(annealer, meter)
        return annealer.plan
    if cap == NO_CAP:
        best = Annealer(network, start, seed)
        loose, residue = network.residues_only(), start % network.modulus
        for share in (0.03, 0.92):
            residue = _improved(loose, residue, meter.portion(share), seed, cap)
            coded = Annealer(network.within(residue), network.current, seed)
            _shed(coded, meter.portion(0.01 if share < 0.5 else 0.3))
            if not coded.is_valid:
                break
            best.adopt(coded.plan)
        else:
            best.polish(meter, _PATIENCE_FOR_CHANGES)
            return best.plan
        start = best.plan
    return _improved(network, start, meter, seed, cap)


def _improved(network: Network, start: Ints, meter: Meter, seed: int, cap: int) -> Ints:
    cores = 2 if meter.timed and len(start) >= _FEWEST_FOR_TWO else 1
    team = [Annealer(network, start, seed + core, cap) for core in range(cores)]
    with ThreadPoolExecutor(cores) as pool:

        def together(work: Callable[[Annealer], object]) -> list[object]:
            answers = list(pool.map(work, team))
            for other in team[1:]:
                team[0].adopt(other.plan)
                other.adopt(team[0].plan)
            return answers

        share = meter.portion(_FIRST_COOLING)
        together(lambda annealer: annealer.cool_all(share))
        for turn in range(_EXCHANGES, 0, -1):
            share = meter.portion(1 / turn)
            if not any(together(lambda annealer: annealer.polish(share, _PATIENCE))):
                break
    return team[0].plan
