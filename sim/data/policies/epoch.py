"""An epoch as the policies for data see it."""

from dataclasses import dataclass, field

from sim.data.network import DataNetwork
from sim.policies.epoch import Epoch


@dataclass(frozen=True)
class DataEpoch(Epoch):
    network: DataNetwork = field(repr=False)
