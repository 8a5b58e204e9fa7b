"""One channel plan for a Wi-Fi network's busy hour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Ints
from planners.base.errors import InvalidPlanError
from planners.runtime.budget import Meter
from sim.demand.traffic import Traffic
from sim.engine.assigner import NAME, Assigner, Candidate, Changes, Evaluated, Request
from sim.engine.logbook import weighted_means
from sim.results.results import Snapshot
from sim.results.scorecard import Scorecard
from sim.streams import derived_seed
from sim.wifi import advice
from sim.wifi.network import WifiNetwork
from sim.wifi.rasters import rasters
from sim.wifi.search import BlockPlanner
from sim.wifi.sharing import Served

_EFFORT = 8
"""How long a group of radios is simulated, if it is too large to be solved exactly."""


@dataclass(frozen=True)
class ChannelPlan:
    network: WifiNetwork
    """In the band that the plan was made for."""
    block: Ints
    is_optimal: bool


class ChannelAssigner(Assigner[ChannelPlan]):
    forced_by = "the band, the forbidden channels, the locks and the links"

    def __init__(self, model: Scorecard, network: WifiNetwork, request: Request) -> None:
        self._model, self._whole, self._traffic = model, network, Traffic(network)
        self._mbps = self._traffic.busy_hour_of_all
        self.has_current_plan, self._price = network.has_current_plan, 0.0
        self._judged: dict[tuple[int, bytes], Served] = {}
        self._parts_radios = False
        if request.find:
            self.channel_range = network.channel_range
        elif self.has_current_plan:
            self._price = network.wifi.change_price * (0.1 if request.to_target else 1)
            is_limited = request.least_change or request.most_changes is not None
            self._parts_radios = network.loads_are_assumed and not (is_limited or request.to_target)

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
        self._planner.improve(meter.portion(0.9), most_changes, self._price, tick)
        self._planner.prove(most_changes, self._price)

    def candidate(self, is_final: bool) -> Candidate[ChannelPlan]:
        network, found, mbps = self._network, self._planner.block, self._mbps
        block = found
        if is_final and self._price:
            block = advice.without_idle_changes(network, block, mbps, self._price, network.today)
        if is_final:
            preferred = advice.apart(network, block, mbps) if self._parts_radios else block
            preferred = advice.with_preferences(network, preferred, mbps)
            cost_mbps = self._lost_mbps(network, preferred) - self._lost_mbps(network, block)
            block = preferred if cost_mbps <= 1e-6 else block
        is_best = self._planner.is_optimal and (
            self._lost_mbps(network, block) <= self._lost_mbps(network, found) + 1e-6
        )
        plan = ChannelPlan(network, block, is_best)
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
        reasons = {}
        if self.has_current_plan:
            reasons["reasons"] = advice.reasons(network, block, self._mbps)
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
            own=network.own_tables() | reasons,
            rasters=tuple(rasters(network, {NAME: block})),
        )
        before = self._measures(network, network.today) if self.has_current_plan else None
        return Evaluated(results, before)

    def _served(self, network: WifiNetwork, block: Ints) -> Served:
        if (key := (len(network.labels), block.tobytes())) not in self._judged:
            self._judged[key] = network.air.served(block, self._mbps, _EFFORT)
        return self._judged[key]

    def _lost_mbps(self, network: WifiNetwork, block: Ints) -> float:
        return float(self._served(network, block).unserved @ self._mbps)

    def _amounts(self, network: WifiNetwork, block: Ints) -> pd.DataFrame:
        unserved, busy = self._served(network, block)
        return pd.DataFrame(
            {
                "offered": self._mbps,
                "unserved": self._mbps * unserved,
                "busy": self._mbps * busy,
                "changes": 1.0 * (block != network.today) * self.has_current_plan,
            }
        )

    def _means(self, amounts: pd.DataFrame) -> pd.DataFrame:
        return weighted_means(amounts, 1, self._model.offered)

    def _measures(self, network: WifiNetwork, block: Ints) -> dict[str, float]:
        row = self._means(self._amounts(network, block).sum().to_frame().T).iloc[0]
        further = {
            "worst_hour_unserved": row["unserved"],
            "on_dfs": network.needs_dfs[block].sum(),
            "on_weather_radar": network.meets_weather_radar[block].sum(),
        }
        return {str(name): x for name, x in row.items()} | further | network.coverage_measures
