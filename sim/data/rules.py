"""The rules that a plan of carriers must keep, while some events are in force."""

from collections.abc import Sequence

import numpy as np

from planners.base.arrays import Bools, Ints, Ragged, ints
from planners.base.errors import InputError
from planners.model.pairs import COMPUTED_SCALE
from sim.data.incumbents import Protection, cleared
from sim.data.moves import Limits
from sim.data.network import DataNetwork
from sim.network.events import Event, closed


def as_plan(holds: Bools) -> Ragged:
    """From a table by cell and channel."""
    return Ragged.from_mask(np.pad(holds, ((0, 0), (1, 0))))


def changes_between(before: Bools, after: Bools) -> Ints:
    """By cell: the carriers that are added, retuned or removed."""
    return ints(np.maximum((after & ~before).sum(axis=1), (before & ~after).sum(axis=1)))


class CarrierRules:
    def __init__(self, network: DataNetwork, events: Sequence[Event] = ()) -> None:
        self._ids, channels = network.cells.ids, len(network.carriers)
        self.protections = [event for event in events if isinstance(event, Protection)]
        others = [event for event in events if not isinstance(event, Protection)]
        self.closed = network.holds(closed(others, network.standing))
        """By cell and channel: what failures and withdrawals take out of use."""
        self.limits = Limits(
            network.usable() & ~self.closed,
            network.holds(network.cells.fixed) & ~self.closed,
            np.ones(len(self._ids), np.int64),
            network.most_per_cell,
            network.carriers.run,
            network.scenario.band.contiguous,
            ints([own.exposure for own in self.protections]).reshape(-1, len(self._ids)),
            np.array([own.guards(channels) for own in self.protections], bool).reshape(
                -1, channels
            ),
            COMPUTED_SCALE,
        )

    def on_air(self, holds: Bools) -> Bools:
        """What is left of a plan once the events have taken their channels."""
        return cleared(holds & ~self.closed, self.limits.locked, self.protections)

    def fitted(self, holds: Bools) -> Bools:
        """The most of a plan that keeps every rule, with the locked channels added."""
        limits = self.limits
        holds = (holds & limits.allowed) | limits.locked
        if limits.contiguous:
            holds |= _span_of(limits.locked)
        holds = self.on_air(holds)
        if limits.contiguous:
            block = self._blocks(holds)
            size = (block[:, :, None] == block[:, None, :]).sum(axis=2) * holds
            best = np.argmax(size + holds.shape[1] * limits.locked, axis=1)
            holds &= block == block[np.arange(len(best)), best][:, None]
        channel = np.arange(holds.shape[1])
        for cell in np.flatnonzero(holds.sum(axis=1) > limits.most):
            kept = channel[limits.locked[cell]] if limits.locked[cell].any() else channel[:1]
            away = np.maximum(kept[0] - channel, channel - kept[-1]).clip(0) + 1.0
            away = np.where(holds[cell], away * ~limits.locked[cell], np.inf)
            holds[cell, np.argsort(away, kind="stable")[limits.most[cell] :]] = False
        return holds

    def mended(self, current: Bools, near: Ints) -> Bools:
        """A cell that `fitted` leaves with no channel gets the least used one that it may take."""
        holds = self.fitted(current)
        for cell in np.flatnonzero(~holds.any(axis=1)):
            for channel in np.argsort(holds[near[cell]].sum(axis=0)):
                holds[cell, channel] = True
                if np.array_equal(self.fitted(holds), holds):
                    break
                holds[cell, channel] = False
        return holds

    def fault(self, holds: Bools) -> str:
        """The first breach of `band.contiguous` or of a cell's most channels, if there is one."""
        block, sizes = self._blocks(holds), holds.sum(axis=1)
        for cell in np.flatnonzero(sizes > self.limits.most):
            most = self.limits.most[cell]
            return f"cell {self._ids[cell]} has {sizes[cell]} channels, but can take only {most}"
        is_split = (holds & (block != (block * holds).max(axis=1, keepdims=True))).any(axis=1)
        for cell in np.flatnonzero(is_split & self.limits.contiguous):
            return f"the channels of cell {self._ids[cell]} are not adjacent (band.contiguous)"
        return ""

    def check_locks(self) -> None:
        locked = self.limits.locked
        needed = _span_of(locked) & self.limits.allowed if self.limits.contiguous else locked
        if fault := self.fault(needed | locked):
            raise InputError(f"no plan can keep the locked channels, as {fault}")

    def _blocks(self, holds: Bools) -> Ints:
        """By cell and channel: a number that adjacent channels of the cell have in common."""
        follows = np.pad(holds[:, :-1] & (np.diff(self.limits.run) == 0), ((0, 0), (1, 0)))
        return ints(np.cumsum(holds & ~follows, axis=1))


def _span_of(holds: Bools) -> Bools:
    """From each cell's lowest channel to its highest."""
    from_above = np.logical_or.accumulate(holds[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.logical_or.accumulate(holds, axis=1) & from_above)
