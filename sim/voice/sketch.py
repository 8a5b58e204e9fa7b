"""A day without plans, in which each cell gets the carriers that it asks for.

On outage, `adaptive` gives a cell no more than that. So Erlang's formula says what it blocks at
best, with no plan made and no call played. The forecasts see the same calls as in a whole job.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from scenarios.schema.run import Planner
from sim.clock import SECOND
from sim.demand.traffic import Stretch, Traffic
from sim.engine.traffic_model import Job, Outlook, TrafficModel, Trial
from sim.network.events import Event
from sim.voice.calls.arrivals import Arrivals
from sim.voice.logbook import CallLog, erlang_is_exact
from sim.voice.network import VoiceNetwork
from sim.voice.sizing import for_epoch
from sim.voice.traffic import VoiceTraffic


def can_sketch(network: VoiceNetwork, planner: Planner) -> bool:
    scenario = network.scenario
    by_erlang = erlang_is_exact(scenario, planner) and scenario.targets.blocking_over != "day"
    is_sized = planner.policy == "adaptive" and planner.interference == "outage"
    return by_erlang and is_sized and not network.events


class Sketch(TrafficModel[Ints]):
    usual_forecast = VoiceTraffic.usual_forecast

    def __init__(self, network: VoiceNetwork, job: Job, offered: Traffic) -> None:
        scenario = network.scenario
        self._network, self.holding_s = network, scenario.demand.holding_s
        self._arrivals = Arrivals(scenario.demand, job.seed_in(scenario), job.replication)
        self._log = CallLog(network, job.planner, keep_plans=False)
        self._channels = np.zeros(len(network.cells), np.int64)

    def seen_before(self, load: Floats, duration: int) -> Floats:
        return self._arrivals.as_load(self._arrivals.counts(load, duration / SECOND), duration)

    def decide(self, outlook: Outlook) -> Ints:
        return for_epoch(self._network, outlook.forecast)

    def apply(self, decision: Ints, events: Sequence[Event], now: int) -> None:
        self._channels = decision

    def serve(self, start: int, end: int, load: Floats) -> Floats:
        offered = self._arrivals.counts_between(start / SECOND, end / SECOND, load)
        if start >= 0:
            self._log.count(Stretch(start, end, load), offered, 0 * offered, self._channels)
        return self._arrivals.as_load(offered, end - start)

    def close_epoch(self, outlook: Outlook) -> None:
        """There is no plan to audit."""

    def finish(self) -> Trial:
        cells = pd.DataFrame({"silent_hours": np.zeros(len(self._channels))})
        return replace(self._log.close(pd.DataFrame()), cells=cells)
