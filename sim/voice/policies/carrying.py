"""Share out a band for the most traffic carried, which `static` and `adaptive` both do."""

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, ranges, ranks_within, starts
from planners.channels.anneal import anneal, worth_of
from planners.channels.partition import Partition
from planners.model.problem import Problem
from planners.runtime.budget import STEPS_PER_WORK, Meter
from planners.runtime.rng import new_rng
from sim.voice.network import VoiceNetwork

_HOT, _COLD = 0.3, 0.02
"""Temperatures, as shares of what a cell's last channel is typically worth."""
_TYPICAL, _HOPE = 0.5, 0.3
"""Those of `Worth`, in the same shares."""
_STEPS_TO_MELT = 10_000
"""For each cell and channel. With fewer, a plan that is heated fully has no time to settle."""
_ESSENTIAL = 20
"""An essential channel outweighs so many of any others."""
_TURNS = 4
"""How often the cells that are short of their demand are looked up afresh."""
_AMPLE = 0.05
"""A cell takes no more channels once its blocking is this share of the grade of service."""


def most_useful(network: VoiceNetwork, erlangs: Floats, demand: Ints) -> Ints:
    """The most channels that each cell can use."""
    ample = network.trunking.at_grade(_AMPLE * network.trunking.grade).channels_for(erlangs)
    return np.maximum(np.minimum(ample, network.most_per_cell), demand) * (demand > 0)


def carry_most(
    problem: Problem,
    calls: Floats,
    essential: Ints,
    start: Ragged,
    meter: Meter,
    seed: int,
    before: Ragged | None = None,
    retune_price: float = 0.0,
    effort: float = 1.0,
    partition: Partition | None = None,
) -> Ragged:
    """`calls` has, for each cell in turn, what each channel up to its demand would save. Its first
    `essential` channels come before all others. A small network takes only the work that it
    can use, times `effort`.

    A cell's retunes are min(held before, held now) - kept. So the price comes off each of its
    first `before` channels, and goes back on as a bonus for each one kept.
    """
    partition, before = partition or Partition.whole(problem), before or Ragged.empty(start.rows)
    order, most = partition.order, problem.cells.demand[partition.order]
    calls = calls[ranges(starts(problem.cells.demand)[order], most)]
    essential, before, rank = essential[order], before.take(order), ranks_within(most)
    ledger = partition.ledger(problem, start.take(order), before)
    kept = before.where(before.values < len(ledger.holds))
    still_held = ledger.owns[kept.owners, kept.values].sum()
    if ledger.complete and still_held == np.minimum(before.sizes, most).sum():
        return partition.restored(ledger.plan())  # no plan has more channels or fewer retunes
    dearest = calls.max(initial=0) + retune_price
    rate = calls + _ESSENTIAL * dearest * (rank < np.repeat(essential, most))
    rate += _ESSENTIAL * dearest * ((rank == 0) & np.repeat(essential > 0, most))
    rate -= retune_price * (rank < np.repeat(before.sizes, most))
    scale, size = _typical_margin(calls, most, ledger.held), ledger.holds.size
    worth = worth_of(ledger, rate, _TYPICAL * scale, _HOPE * scale)
    worth.bonus[kept.owners, kept.values] = retune_price

    meter = meter.portion(1, effort * 2 * _STEPS_TO_MELT * size / STEPS_PER_WORK)
    hot = max(_HOT * min(meter.steps_left / size / _STEPS_TO_MELT, 1) ** 0.5, _COLD)
    heat = hot * scale, _COLD * scale
    plan = anneal(ledger, worth, heat, meter.steps_left, meter, new_rng(seed), partition.rounds)
    return partition.restored(plan)


def meet_demand(
    problem: Problem, start: Ragged, meter: Meter, seed: int, partition: Partition
) -> Ragged:
    """As much of each cell's demand as can quickly be met, and no more than that."""
    ledger = partition.ledger(problem, start.take(partition.order))
    worth = worth_of(ledger, np.ones(int(ledger.demand.sum())), 1)
    # Try moves only in cells that lack channels, and in those near enough to make room.
    anneal(ledger, worth, (1, 1), 0, meter, new_rng(seed), partition.rounds)
    for turn in range(_TURNS):
        short = np.flatnonzero(ledger.held < ledger.demand)
        if not len(short) or not meter.running:
            break
        near = np.union1d(short, partition.rules.neighbours.take(short).values)
        rounds = [
            (movable, [np.intersect1d(g, near) for g in groups])
            for movable, groups in partition.rounds
        ]
        steps = min(_STEPS_TO_MELT * len(near) * 4, meter.steps_left / (_TURNS - turn))
        anneal(ledger, worth, (0.15, 0.08), steps, meter, new_rng(seed, turn), rounds)
    return partition.restored(ledger.plan())


def _typical_margin(calls: Floats, most: Ints, held: Ints) -> float:
    """Over the cells that could use one more channel, what it would bring them."""
    wanting = (held > 0) & (held < most)
    if not wanting.any():
        return 1.0
    return float(calls[(starts(most)[:-1] + held)[wanting]].mean()) + 1e-9
