"""An epoch as the voice policies see it."""

import math
from dataclasses import dataclass, field

from planners.runtime.budget import Meter
from sim.policies.epoch import Epoch
from sim.voice.network import VoiceNetwork

_ROOMY_BAND = 48


@dataclass(frozen=True)
class VoiceEpoch(Epoch):
    network: VoiceNetwork = field(repr=False)

    @property
    def on_outage(self) -> bool:
        return self.planner.interference == "outage"

    def outage_meter(self, steps: float) -> Meter:
        """So many steps for each carrier and each channel that it could take."""
        size = self.problem.cells.demand.sum() * min(self.problem.channels or 0, _ROOMY_BAND)
        return Meter(math.inf, max(steps * size, 1e6) * self.planner.effort)
