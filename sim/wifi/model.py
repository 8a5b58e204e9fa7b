"""The model of Wi-Fi, where neighbours share a channel by taking turns."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from scenarios.inputs import Inputs
from scenarios.schema.scenario import Scenario
from sim.demand.traffic import Traffic
from sim.engine.assigner import Request
from sim.engine.logbook import Tables
from sim.engine.model import Model
from sim.engine.traffic_model import Job, Trials
from sim.radio.rasters import Raster
from sim.results.carriers import PlanTables
from sim.results.results import Results
from sim.results.targets import Target
from sim.wifi import metrics
from sim.wifi.assigner import ChannelAssigner
from sim.wifi.network import WifiNetwork
from sim.wifi.plan_table import plan_tables
from sim.wifi.rasters import rasters
from sim.wifi.traffic import POLICIES, WifiTraffic
from sim.wifi.upgrader import WifiUpgrader


class WifiModel(Model[WifiNetwork]):
    name = "wifi"
    metrics = metrics.METRICS
    policies = POLICIES

    def targets(self, scenario: Scenario) -> Sequence[Target]:
        return metrics.targets(scenario)

    def prepare(self, inputs: Inputs) -> WifiNetwork:
        return WifiNetwork(inputs)

    def traffic(self, network: WifiNetwork, job: Job, offered: Traffic) -> WifiTraffic:
        return WifiTraffic(network.in_band(job.channels), job, offered)

    def assigner(self, inputs: Inputs, request: Request) -> ChannelAssigner:
        return ChannelAssigner(self, WifiNetwork(inputs), request)

    def upgrader(self, inputs: Inputs) -> WifiUpgrader:
        return WifiUpgrader(WifiNetwork(inputs))

    def work_for(self, network: WifiNetwork, plans: pd.DataFrame) -> dict[str, float]:
        epochs = (network.blocks_of(plan) for _, plan in plans.groupby("epoch"))
        moved = np.any([(block != network.today) & (block > 0) for block in epochs], axis=0)
        return {"carriers_added": 0.0, "carriers_retuned": float(moved.sum())}

    def measure(self, network: WifiNetwork, trials: Trials) -> pd.DataFrame:
        return super().measure(network, trials).assign(**network.coverage_measures)

    def rasters(self, network: WifiNetwork, results: Results) -> Iterable[Raster]:
        plans = {p: results.plan_at(p, self.key_epoch(results, p)) for p in results.planners}
        return rasters(network, {name: network.blocks_of(plan) for name, plan in plans.items()})

    def tabulate(self, network: WifiNetwork, trials: Trials) -> Tables:
        tables = super().tabulate(network, trials)
        epochs = tables.epochs.assign(start_h=tables.epochs["time_h"])
        return tables._replace(epochs=epochs, own=network.own_tables())

    def preference(self, scenario: Scenario, means: pd.DataFrame) -> pd.DataFrame:
        return means[["worst_hour_unserved", "changes"]].round({"worst_hour_unserved": 3})

    def key_epoch(self, results: Results, planner: str) -> int:
        """The worst epoch of the replication whose plans are kept."""
        rows = results.epochs[results.epochs["planner"] == planner]
        worst = rows[rows["replication"] == 0].sort_values(["unserved", "busy"]).iloc[-1]
        return int(worst["epoch"])

    def plan_tables(self, results: Results, planner: str, epoch: int) -> PlanTables:
        return plan_tables(results, planner, epoch)

    def in_wider_band(self, results: Results, channels: int) -> Results:
        """Its plans hold real channel numbers, so they need no band to be read."""
        return results


WIFI = WifiModel()
