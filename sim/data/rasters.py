"""The coverage maps of a data network: one sheet for each operator and band."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged, Singles
from sim.data.link import FLOOR_DB
from sim.data.network import DataNetwork
from sim.radio.rasters import MapLayer, Raster
from sim.radio.sweep import Sweep, Transmissions, worst_sinr_db


def rasters(
    network: DataNetwork, plans: Mapping[str, Ragged], cells: pd.DataFrame
) -> Iterator[Raster]:
    """Each cell interferes for the share of the time that it sends in its busy hour."""
    scenario, on_air = network.scenario, {}
    for planner, plan in plans.items():
        busy = cells["busy_hour_utilisation"][cells["planner"] == planner].to_numpy()
        on_air[planner] = _transmissions(
            network.in_band(max(plan.top, len(network.carriers))), plan, busy
        )
    rsrp = MapLayer("rsrp_dbm", "RSRP", "dBm", scenario.radio.least_signal_dbm)
    step_db, everyone = 10 * np.log10(network.subcarriers), np.ones(len(network.cells), np.bool_)
    for layer in network.layers:
        serving = np.isin(np.arange(len(everyone)), layer.servers(everyone))
        sheet = network.sheets[int(layer.cells.argmax())]
        sweep = Sweep(layer.ground, layer.field, serving, layer.in_band, layer.floor_dbm, sheet)
        if found := list(sweep.rasters(on_air, scenario.radio.pixel_m, len(network.layers))):
            signal, server = found[:2]
            values = signal.values - step_db[np.nan_to_num(server.values).astype(int)].round(1)
            yield from (signal, replace(signal, layer=rsrp, values=values.astype(np.float32)))
            yield from found[1:]


def _transmissions(network: DataNetwork, plan: Ragged, utilisation: Floats) -> Transmissions:
    tuned = network.on_air(network.holds(plan), merged=False)

    def throughput(server: Ints, sinr: Singles, channels: Ints) -> Singles:
        efficiency = 0.6 * np.log2(1 + np.maximum(sinr, 10 ** (FLOOR_DB / 10)))
        mbps = np.minimum(efficiency, tuned.most_bps_per_hz) * tuned.mhz[server[:, None], channels]
        return np.asarray(np.nansum(mbps, axis=1) * (1 - utilisation[server]), np.float32)

    edge_mbps = network.scenario.targets.edge_mbps or None
    return Transmissions(
        Ragged(plan.start, plan.values - 1),
        (tuned.emits * utilisation[:, None]).astype(np.float32),
        network.noise_dbm_per_mhz + 10 * np.log10(tuned.noise_mhz.astype(float)),
        {
            MapLayer("sinr_db", "SINR", "dB", FLOOR_DB): worst_sinr_db,
            MapLayer("throughput_mbps", "Throughput", "Mbit/s", edge_mbps): throughput,
        },
    )
