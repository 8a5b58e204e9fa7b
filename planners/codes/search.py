"""Search for codes: residues first and codes second, or both together where codes are scarce or
changes are capped."""

import numpy as np

from planners.base.arrays import Ints, ints
from planners.codes.anneal import NO_CAP, Annealer, steps_in
from planners.codes.instance import Instance
from planners.codes.network import CodeGraph, network_of
from planners.codes.team import improved
from planners.runtime.budget import Meter

_PATIENCE_FOR_CHANGES, _PATIENCE_FOR_RULES = 15, 1000
"""The number of reheats per cell, without a gain, that ends a search."""
_TRIAL, _IN_EARNEST = (0.04, 0.02), (0.8, 0.1)
"""Shares of the time left, for residues and then for codes within them. The trial
tells early whether codes are scarce."""
_STEPS_TO_SET_UP, _STEPS_FOR_STAGES, _STEPS_FOR_TRIAL = 5000, 15_000, 100_000
"""Steps per cell. With fewer, setting up these stages would take much of the time."""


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
        start = _repaired(network, meter, seed, cap if network.weight.any() else 0)
        if start is None or instance.changes(start) > cap:
            return None
    plan = _cheapest(network, ints(start), meter, seed, cap)
    return plan if instance.accepts(plan) else None


def repair(instance: Instance, meter: Meter, seed: int) -> Ints | None:
    """A valid plan with the fewest changes found; among those, at the least cost."""
    if not instance.allowed.any(axis=1).all() or not len(instance.current):
        return None if len(instance.current) else ints([])
    network = network_of(instance)
    plan = _repaired(network, meter, seed, 0, 0.5 if network.weight.any() else 1)
    if plan is None or not network.weight.any():
        return plan if plan is not None and instance.accepts(plan) else None
    return assign(instance, meter, seed, instance.changes(plan), plan)


def constructed(instance: Instance, seed: int) -> Ints | None:
    """A valid plan from one pass, or None. Current codes are kept where they break no rule. If that
    fails, every cell gets a code from scratch."""
    if not instance.allowed.any(axis=1).all() or not len(instance.current):
        return None if len(instance.current) else ints([])
    network = network_of(instance)
    annealer = Annealer(network, network.current, seed)
    is_sound = annealer.faults(np.arange(len(annealer.plan))) == 0
    for start in (np.where(is_sound, annealer.plan, -1), np.full(len(is_sound), -1)):
        if not annealer.is_valid:
            annealer = Annealer(network, start, seed)
    return annealer.plan if instance.accepts(annealer.plan) else None


def any_valid(instance: Instance, meter: Meter, seed: int) -> Ints | None:
    """The first valid plan found, where every cell has some allowed code."""
    return _repaired(network_of(instance), meter, seed, NO_CAP)


def _repaired(
    network: CodeGraph, meter: Meter, seed: int, enough: int, share: float = 0.5
) -> Ints | None:
    """Find a valid plan. If it has more than `enough` changes, spend a `share` of the
    time on reducing them."""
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


def _cheapest(network: CodeGraph, start: Ints, meter: Meter, seed: int, cap: int) -> Ints:
    each = steps_in(meter) / len(start)
    if network.weight.any() and (cap < NO_CAP or each < _STEPS_FOR_STAGES):
        return improved(network, start, meter, seed, cap)
    best = Annealer(network, start, seed, cap)
    if not network.weight.any():
        _shed(best, meter)
        return best.plan
    # A cell that must leave a code which others share gains nothing by keeping its residue.
    apart = Annealer(network.codes_only(), network.current, seed)
    _shed(apart, meter.portion(0.01))
    loose, residue = network.residues_only(apart.plan == network.current), start % network.modulus
    for for_residues, for_codes in [_TRIAL] * (each > _STEPS_FOR_TRIAL) + [_IN_EARNEST]:
        if best.is_settled or not meter.running:
            return best.plan
        residue = improved(loose, residue, meter.portion(for_residues), seed)
        coded = Annealer(network.within(residue), network.current, seed)
        _shed(coded, meter.portion(for_codes))
        if not coded.is_valid:  # some residue has too few codes
            return improved(network, best.plan, meter, seed)
        best.adopt(coded.plan)
    if steps_in(meter) < _STEPS_TO_SET_UP * len(start):
        return best.plan
    return improved(network, best.plan, meter, seed, afresh=False)
