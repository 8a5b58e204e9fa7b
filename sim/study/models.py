"""A study's few questions to its network, which carries either calls or Wi-Fi's airtime."""

from collections.abc import Callable, Mapping

import pandas as pd

from scenarios.inputs import Inputs
from sim.network.network import Network
from sim.records import appraisal, results
from sim.records.logbook import Trial
from sim.simulation import Job, Simulation
from sim.wifi import records
from sim.wifi.network import WifiNetwork
from sim.wifi.simulation import WifiSimulation

Trials = Mapping[Job, Trial]


def new_network(inputs: Inputs) -> Network:
    return WifiNetwork(inputs) if inputs.scenario.wifi else Network(inputs)


def simulate(network: Network, job: Job, on_epoch: Callable[[], object]) -> Trial:
    if isinstance(network, WifiNetwork):
        return WifiSimulation(network, job).run(on_epoch)
    return Simulation(network, job).run(on_epoch)


def metrics_of(network: Network, trials: Trials) -> pd.DataFrame:
    if isinstance(network, WifiNetwork):
        return records.metrics_of(trials)
    return appraisal.metrics_of(network, trials)


def assemble(network: Network, trials: Trials, study: Trials | None = None) -> results.Results:
    if isinstance(network, WifiNetwork):
        return records.assemble(network, trials)
    return results.assemble(network, trials, study)
