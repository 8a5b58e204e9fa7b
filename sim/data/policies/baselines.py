"""The plans that need no planning."""

import numpy as np

from planners.base.arrays import Bools
from sim.data.network import DataNetwork
from sim.data.policies.epoch import DataEpoch
from sim.data.rules import CarrierRules, as_plan
from sim.policies.epoch import Decision


def existing(epoch: DataEpoch) -> Decision:
    plan = epoch.network.existing
    assert plan is not None
    return Decision(plan.where(plan.values <= len(epoch.network.carriers)), is_given=True)


def reuse_1(epoch: DataEpoch) -> Decision:
    """Every channel of its band, in every cell."""
    return _as_far_as_allowed(epoch, epoch.network.usable())


def split(epoch: DataEpoch) -> Decision:
    """An equal block of each band for each operator."""
    return _as_far_as_allowed(epoch, _blocks(epoch.network))


def _blocks(network: DataNetwork) -> Bools:
    """With fewer channels than operators, some must share one."""
    holds = np.zeros_like(network.usable())
    for band in np.unique(network.band):
        channels, cells = np.flatnonzero(network.carriers.band == band), network.band == band
        operators = np.unique(network.operator[cells])
        blocks = np.array_split(channels, max(min(len(operators), len(channels)), 1))
        for number, operator in enumerate(operators):
            holds[np.ix_(cells & (network.operator == operator), blocks[number % len(blocks)])] = (
                True
            )
    return holds


def _as_far_as_allowed(epoch: DataEpoch, holds: Bools) -> Decision:
    """Incumbents take their channels from it on the air, for as long as they need them."""
    return Decision(as_plan(CarrierRules(epoch.network).fitted(holds)))
