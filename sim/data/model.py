"""The model of data traffic."""

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np
import pandas as pd

from planners.registry import find_method
from scenarios.inputs import Inputs
from scenarios.schema.run import Planner
from scenarios.schema.scenario import Scenario
from sim.data import headroom, kpis, metrics
from sim.data.assigner import CarrierAssigner
from sim.data.metrics import BASELINE
from sim.data.network import DataNetwork
from sim.data.policies import POLICIES
from sim.data.rasters import rasters
from sim.data.rules import CarrierRules
from sim.data.traffic import DataTraffic, refuse_too_many_files
from sim.data.upgrader import DataUpgrader
from sim.demand.traffic import Traffic
from sim.engine.assigner import Request
from sim.engine.logbook import Tables
from sim.engine.model import Model
from sim.engine.simulation import Simulation
from sim.engine.traffic_model import Job, Trials, stacked
from sim.radio.rasters import Raster
from sim.results.carriers import PlanTables
from sim.results.results import Results
from sim.results.targets import Target


class DataModel(Model[DataNetwork]):
    name = "data"
    metrics = metrics.METRICS
    policies = POLICIES

    def targets(self, scenario: Scenario) -> Sequence[Target]:
        return metrics.targets(scenario)

    def prepare(self, inputs: Inputs) -> DataNetwork:
        network = DataNetwork(inputs)
        CarrierRules(network).check_locks()
        _ = network.fit
        return network

    def traffic(self, network: DataNetwork, job: Job, offered: Traffic) -> DataTraffic:
        return DataTraffic(network.in_band(job.channels), job, offered)

    def assigner(self, inputs: Inputs, request: Request) -> CarrierAssigner:
        return CarrierAssigner(self, self.prepare(inputs), request)

    def upgrader(self, inputs: Inputs) -> DataUpgrader:
        return DataUpgrader(self.prepare(inputs))

    def check(self, network: DataNetwork, planner: Planner) -> None:
        refuse_too_many_files(network, Traffic(network))
        find_method("span", planner.method)
        if planner.method != "auto" and ":" not in planner.method + planner.policy:
            simulation = Simulation(self, network, Job(planner))
            index, _, end = simulation.timetable.epochs()[0]
            simulation.traffic.decide(simulation.outlook(index, end))
            if refusal := cast(DataTraffic, simulation.traffic).refusal:
                raise refusal

    def measure(self, network: DataNetwork, trials: Trials) -> pd.DataFrame:
        rows = [
            {"planner": job.planner.name, "replication": job.replication}
            | kpis.of_network(kpis.from_table(trial.cells))
            | {name: trial.cells[name].sum() for name in ("changes", "forced_changes")}
            | {"uncovered": network.uncovered}
            for job, trial in trials.items()
        ]
        busy_hours = [kpis.from_table(trial.own["busy_hours"]) for trial in trials.values()]
        table = pd.DataFrame(rows).join(kpis.of_worst_cells(network.scenario, busy_hours))
        return table.set_index(["planner", "replication"])

    def tabulate(self, network: DataNetwork, trials: Trials) -> Tables:
        planners = dict.fromkeys(job.planner for job in trials)
        groups = [{j: t for j, t in trials.items() if j.planner == planner} for planner in planners]
        levels = {
            planner.name: np.max(
                [t.own["levels"]["level_dbm"] for t in group.values()], axis=0
            ).tolist()
            for planner, group in zip(planners, groups, strict=True)
        }
        return Tables(
            stacked(trials, "epochs"),
            pd.concat([self.cells_at_limit(network, group) for group in groups], ignore_index=True),
            pd.concat([self.measure(network, group) for group in groups]).reset_index(),
            network.own_tables(levels),
        )

    def cells_at_limit(self, network: DataNetwork, trials: Trials) -> pd.DataFrame:
        (job, first), every = next(iter(trials.items())), trials.values()
        figures = kpis.by_cell(np.sum([kpis.from_table(trial.cells) for trial in every], axis=0))
        busy = kpis.in_busy_hour(
            np.sum([kpis.from_table(t.own["busy_hours"]) for t in every], axis=0)
        )
        table = pd.DataFrame(
            {"planner": job.planner.name, "cell": network.cells.ids, **figures, **busy}
        )
        table["busy_hour_h"] = first.own["busy_hours"]["start_h"]
        table["misses_target"] = kpis.misses(network.scenario, busy)
        for name in ("changes", "forced_changes"):
            table[name] = np.mean([trial.cells[name] for trial in every], axis=0)
        if (factors := first.own["busy_hours"].get("load_factor")) is None:
            return table
        utilisation = busy["busy_hour_utilisation"]
        return table.assign(**headroom.columns(network.scenario, factors.to_numpy(), utilisation))

    def rasters(self, network: DataNetwork, results: Results) -> Iterable[Raster]:
        return rasters(network, results.key_plans(), results.cells)

    def preference(self, scenario: Scenario, means: pd.DataFrame) -> pd.DataFrame:
        """The fewest cells that miss; then no plan at all; then the least work; then the most
        throughput."""
        unplanned = [p.name for p in scenario.run.planners if p.policy in (BASELINE, "existing")]
        keys = means[["cells_missing"]].assign(is_planned=~means.index.isin(unplanned))
        slower = -np.log(means["mean_mbps"].clip(lower=1e-9)).round(2)
        return keys.assign(changes=means["changes"], slower=slower)

    def plan_tables(self, results: Results, planner: str, epoch: int) -> PlanTables:
        """Each carrier has its own width, and a mere count of channels gives no frequencies."""
        tables, band = super().plan_tables(results, planner, epoch), results.scenario.band
        known = results.table("carriers").reindex(range(band.channels)).set_axis(band.labels)
        mhz = known["frequency_mhz"] * (1 if known["frequency_mhz"].dropna().is_unique else np.nan)
        carriers, changes = (
            table.assign(frequency_mhz=table["channel"].map(mhz))
            for table in tables[:2]
            if table is not None
        )
        carriers["width_mhz"] = carriers["channel"].map(known["width_mhz"].ffill())
        return tables._replace(carriers=carriers, changes=changes)

    def cells_off_peak(self, scenario: Scenario) -> float:
        return scenario.targets.cells_missing


DATA = DataModel()
