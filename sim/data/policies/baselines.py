"""The plans that need no planning."""

import numpy as np

from planners.base.arrays import Bools, Ragged
from sim.data.policies.epoch import DataEpoch
from sim.policies.epoch import Decision


def as_plan(holds: Bools) -> Ragged:
    """From a table by cell and channel."""
    return Ragged.from_mask(np.pad(holds, ((0, 0), (1, 0))))


def existing(epoch: DataEpoch) -> Decision:
    plan = epoch.network.existing
    assert plan is not None
    return Decision(plan.where(plan.values <= len(epoch.network.carriers)), is_given=True)


def reuse_1(epoch: DataEpoch) -> Decision:
    """Every channel of its band, in every cell."""
    return Decision(as_plan(epoch.network.usable()))
