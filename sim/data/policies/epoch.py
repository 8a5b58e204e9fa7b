"""An epoch as the policies for data see it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from planners.base.arrays import Floats, Ints
from sim.data.colouring import Colouring
from sim.data.network import DataNetwork
from sim.network.events import Event
from sim.policies.epoch import Epoch


@dataclass(frozen=True)
class DataEpoch(Epoch):
    network: DataNetwork = field(repr=False)
    events: Sequence[Event] = field(default=(), repr=False)
    colouring: Colouring | None = field(default=None, repr=False)

    def demand_for(self, erlangs: Floats) -> Ints:
        return (self.colouring or self.network).demand_for(erlangs)
