"""The model of voice calls."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from planners.base.arrays import Ints
from planners.base.errors import InputError
from planners.model.cells import Cells
from planners.model.problem import Problem
from planners.registry import find_method
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import heavy_cliques
from scenarios.inputs import Inputs
from scenarios.schema.fields import MOST_CHANNELS
from scenarios.schema.run import Planner
from scenarios.schema.scenario import Scenario
from sim.clock import Timetable
from sim.demand.traffic import Traffic
from sim.engine.assigner import Request
from sim.engine.logbook import Tables
from sim.engine.model import Model
from sim.engine.simulation import Simulation
from sim.engine.traffic_model import Job, Trials, stacked
from sim.identities.network import joined_tables
from sim.layout import build_layout
from sim.network.sharing import measured_weights, unmeasured
from sim.radio.rasters import Raster
from sim.results.results import Results
from sim.results.statistics import ratio
from sim.results.targets import Target
from sim.results.verdict import missed
from sim.voice import kpis, metrics
from sim.voice.assigner import FrequencyAssigner
from sim.voice.line import weak_stretches
from sim.voice.network import VoiceNetwork
from sim.voice.policies import GOALS, PER_CALL, POLICIES
from sim.voice.rasters import rasters
from sim.voice.traffic import VoiceTraffic, refuse_too_many_calls
from sim.voice.upgrader import CarrierUpgrader


class Voice(Model[VoiceNetwork]):
    name = "voice"
    metrics = metrics.METRICS
    offered = "offered_erlangs"
    policies = POLICIES

    def targets(self, scenario: Scenario) -> Sequence[Target]:
        return metrics.targets(scenario)

    def prepare(self, inputs: Inputs) -> VoiceNetwork:
        network = VoiceNetwork(inputs)
        refuse_too_many_calls(network.scenario, Traffic(network))
        return network

    def traffic(self, network: VoiceNetwork, job: Job, offered: Traffic) -> VoiceTraffic:
        return VoiceTraffic(network, job, offered)

    def assigner(self, inputs: Inputs, request: Request) -> FrequencyAssigner:
        return FrequencyAssigner(self, inputs)

    def upgrader(self, inputs: Inputs) -> CarrierUpgrader:
        return CarrierUpgrader(inputs)

    def check(self, network: VoiceNetwork, planner: Planner) -> None:
        """A named method plans the first epoch, and is refused if it does not fit the network."""
        find_method(GOALS.get(planner.policy, "span"), planner.method)
        if planner.policy in PER_CALL and (network.most_per_cell < MOST_CHANNELS).any():
            raise InputError(
                f"the policy {planner.policy} takes channels call by call, and cannot keep to a "
                "cell's most carriers; leave out the policy or the limit"
            )
        if network.scenario.locked:
            network.rules(network.scenario.kind_for(planner))
        if planner.method != "auto" and ":" not in planner.method + planner.policy:
            simulation = Simulation(self, network, Job(planner))
            index, _, end = simulation.timetable.epochs()[0]
            epoch, _ = simulation.traffic.decide(simulation.outlook(index, end))
            if epoch.method.refusal is not None:
                raise epoch.method.refusal

    def check_inputs(self, inputs: Inputs) -> list[str]:
        cells = Cells.plain((layout := build_layout(inputs)).ids)
        if inputs.matrix:
            measured_weights(cells, inputs)
        return unmeasured(cells, inputs) + joined_tables(inputs, layout)

    def measure(self, network: VoiceNetwork, trials: Trials) -> pd.DataFrame:
        return self.replications(stacked(trials, "epochs"), kpis.appraise(network, trials).measures)

    def replications(self, epochs: pd.DataFrame, measures: pd.DataFrame) -> pd.DataFrame:
        return kpis.with_measures(epochs, measures)

    def tabulate(self, network: VoiceNetwork, trials: Trials) -> Tables:
        return kpis.tabulate(network, trials)

    def rasters(self, network: VoiceNetwork, results: Results) -> Iterable[Raster]:
        return rasters(network, results.key_plans())

    def preference(self, scenario: Scenario, means: pd.DataFrame) -> pd.DataFrame:
        """Among those that fail, the fewest cells that miss; then the least spectrum and work."""
        targets = self.targets(scenario)
        fails = np.array([bool(missed(targets, row)) for _, row in means.iterrows()])
        return pd.DataFrame(
            {
                "cells": means.get("cells_missing", 0) * fails,
                "peak": means["peak_channels"].round(),
                "changes": means["changes" if "changes" in means else "retunes"],
                "mean": means["channels_used"].round(),
            }
        )

    def cells_off_peak(self, scenario: Scenario) -> float:
        limits = scenario.targets
        return {"cell": limits.cells_missing, "busy-hour": 0.5, "day": 1}[limits.blocking_over]

    def reservations(self, results: Results) -> list[str]:
        found, measures = weak_stretches(results), results.measures.iloc[0]
        if measures.get("codes_missing"):
            found.append("It cannot be loaded yet: no valid BSICs were found.")
        elif measures.get("code_faults"):
            found.append("Some locked BSICs are not valid.")
        return found

    def cells_at_limit(self, network: VoiceNetwork, trials: Trials) -> pd.DataFrame:
        """With the demand of the cells in the cluster that needs most channels there."""
        job = next(iter(trials))
        calls = pd.concat(trial.cells for trial in trials.values()).groupby(level=0).sum()
        rules = network.rules(network.scenario.kind_for(job.planner))
        return pd.DataFrame(
            {
                "planner": job.planner.name,
                "cell": network.cells.ids,
                "blocking": ratio(calls["calls_blocked"], calls["calls_offered"]),
                "cluster_demand": _binding_cluster(network, rules, job.load),
                "busy_hour_blocking": kpis.appraise(network, trials).cells["busy_hour_blocking"],
                "outage": ratio(calls["in_outage"], calls["audited"]),
            }
        )


def _binding_cluster(network: VoiceNetwork, rules: Problem, load: float) -> Ints:
    """The cells that exclude one another and need most channels together, in any epoch."""
    traffic, best = Traffic(network, factor=load), np.zeros(len(network.cells), np.int64)
    epochs = [times for index, *times in Timetable.of(network.scenario.time).epochs() if index >= 0]
    for start, end in epochs[:: len(epochs) // 200 + 1]:
        demand = network.demand_for(traffic.mean(start, end))
        cliques, totals = heavy_cliques(conflicts_of(rules).neighbours, demand)
        if totals.max(initial=0) > best.sum():
            best = demand * np.isin(np.arange(len(demand)), cliques.row(0))
    return best


VOICE = Voice()
