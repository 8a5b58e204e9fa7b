"""`fixed`: one plan, for each cell's busy hour."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.model.solution import Solution
from sim.demand.traffic import Stretch, Traffic
from sim.policies.epoch import Decision
from sim.voice.policies.epoch import VoiceEpoch
from sim.voice.sizing import for_busy_hours

_EFFORT = 5
"""It plans only once, so it can afford to try harder."""


def fixed(epoch: VoiceEpoch) -> Decision:
    if epoch.previous is not None:
        return Decision(epoch.previous.channels)
    demand = for_busy_hours(epoch.network, epoch.network.trunking, [partial(_regular_day, epoch)])
    whole = _fit(epoch, demand)
    if whole.plan is not None:
        return Decision(epoch.channels(whole.plan))
    plan = _scaled_to_fit(epoch, demand)
    cause = (
        "the band cannot hold"
        if whole.status == "infeasible"
        else "it found no plan, though none is proved impossible, for"
    )
    remark = (
        f"reduced every cell's demand in proportion, to {len(plan.values):,} channels in total: "
        f"{cause} the {demand.sum():,} that the busy hour needs"
    )
    return Decision(plan, remark=remark)


def _regular_day(epoch: VoiceEpoch) -> Iterator[Stretch]:
    for start, end, erlangs in Traffic(epoch.network, factor=epoch.load_factor).regular_stretches():
        yield Stretch(start, end, erlangs * epoch.scenario.demand.load_per_new_erlang)


def _scaled_to_fit(epoch: VoiceEpoch, demand: Ints) -> Ragged:
    """Bisect for the greatest factor on all demands, rounded up, at which a plan is found."""
    factors = np.unique([k / d for d in np.unique(demand[demand > 0]) for k in range(1, d)])
    best, low, high = None, 0, len(factors)
    while low < high:
        middle = (low + high) // 2
        if (plan := _fit(epoch, np.ceil(demand * factors[middle] - 1e-9).astype(int)).plan) is None:
            high = middle
        else:
            best, low = plan, middle + 1
    if best is None:
        one_each = epoch.standing.with_cells(demand=_with_locks(epoch, np.minimum(demand, 1)))
        best = epoch.solve(one_each, "serve", effort=_EFFORT).plan
    return epoch.channels(best)


def _fit(epoch: VoiceEpoch, demand: Ints) -> Solution:
    return epoch.solve(epoch.standing.with_cells(demand=_with_locks(epoch, demand)), effort=_EFFORT)


def _with_locks(epoch: VoiceEpoch, demand: Ints) -> Ints:
    return np.maximum(demand, epoch.standing.cells.fixed.sizes)
