"""One channel plan for a Wi-Fi network's busy hour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Ints
from planners.base.errors import InvalidPlanError
from planners.runtime.budget import Meter
from sim.demand.traffic import Traffic
from sim.engine.assigner import NAME, Assigner, Candidate, Changes, Evaluated
from sim.engine.logbook import weighted_means
from sim.results.results import Snapshot
from sim.results.scorecard import Scorecard
from sim.streams import derived_seed
from sim.wifi.airtime import BlockPlanner
from sim.wifi.network import WifiNetwork


@dataclass(frozen=True)
class ChannelPlan:
    network: WifiNetwork
    """In the band that the plan was made for."""
    block: Ints
    is_optimal: bool


class ChannelAssigner(Assigner[ChannelPlan]):
    forced_by = "the band, the forbidden channels, the locks and the links"

    def __init__(self, model: Scorecard, network: WifiNetwork) -> None:
        self._model, self._whole, self._traffic = model, network, Traffic(network)
        self._mbps = self._traffic.busy_hour_of_all
        self.has_current_plan, self.channel_range = network.has_current_plan, network.channel_range

    def start(self, meter: Meter, channels: int | None = None) -> None:
        self._network = network = self._whole.in_band(channels)
        self._band, today = {"channels": channels} if channels else {}, network.today
        seed = derived_seed(network.scenario.seed, "plan")
        self._planner = BlockPlanner(
            network.air, network.allowed([]), self._mbps, today, np.zeros_like(today), seed
        )

    def fewest_changes(self, meter: Meter) -> Changes:
        return Changes(self._planner.changes, self._planner.changes, len(self._mbps))

    def improve(self, meter: Meter, most_changes: int | None, tick: Callable[[], object]) -> None:
        self._planner.improve(meter, most_changes, 0, tick)
        self._planner.prove(most_changes)

    def candidate(self, is_final: bool) -> Candidate[ChannelPlan]:
        plan = ChannelPlan(self._network, self._planner.block, self._planner.is_optimal)
        return Candidate(plan, self._band | self._measures(plan.network, plan.block))

    def shortfall(self, candidate: Candidate[ChannelPlan]) -> tuple[float, float]:
        unserved = candidate.measures["unserved"]
        return 0, unserved if unserved > self._whole.scenario.targets.unserved else 0

    def evaluate(
        self, chosen: Candidate[ChannelPlan], curve: Sequence[Candidate[ChannelPlan]]
    ) -> Evaluated:
        network, block = chosen.plan.network, chosen.plan.block
        if network.breaks_rules(block).any() or not block.all():
            raise InvalidPlanError("the plan takes a forbidden channel, or breaks a lock or a link")
        notes = [*network.notes(), *self._traffic.notes]
        if chosen.plan.is_optimal:
            notes.append("No better plan was found within the allowed number of changes.")
        label = {"planner": NAME, "cell": network.cells.ids}
        results = Snapshot(
            self._model,
            network.scenario,
            tuple(notes),
            None,
            network.inputs.digest,
            network.table(),
            network.interference(),
            pd.DataFrame(label).join(self._means(self._amounts(network, block))),
            pd.DataFrame(label | {"epoch": 0}).join(network.named(block)),
            pd.DataFrame([{"planner": NAME, "replication": 0} | self._measures(network, block)]),
        )
        before = self._measures(network, network.today) if self.has_current_plan else None
        return Evaluated(results, before)

    def _amounts(self, network: WifiNetwork, block: Ints) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "offered": self._mbps,
                "unserved": self._mbps * network.air.unserved(block, self._mbps),
                "busy": self._mbps * network.air.busy(block, self._mbps),
                "changes": 1.0 * (block != network.today) * self.has_current_plan,
            }
        )

    def _means(self, amounts: pd.DataFrame) -> pd.DataFrame:
        return weighted_means(amounts, 1, self._model.offered)

    def _measures(self, network: WifiNetwork, block: Ints) -> dict[str, float]:
        row = self._means(self._amounts(network, block).sum().to_frame().T).iloc[0]
        return {str(name): x for name, x in row.items()} | {"worst_hour_unserved": row["unserved"]}
