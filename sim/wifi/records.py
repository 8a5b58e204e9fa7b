"""The tables of a Wi-Fi network's results."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from sim.demand.traffic import Traffic
from sim.records.appraisal import stacked
from sim.records.logbook import Trial
from sim.records.results import Results, by_cell_id
from sim.records.statistics import ratio
from sim.simulation import Job
from sim.wifi.network import WifiNetwork


def shares(amounts: pd.DataFrame, hours: "float | pd.Series[float]") -> pd.DataFrame:
    """From the load that was offered, lost, and weighted by busy air, each summed over time."""
    return pd.DataFrame(
        {
            "offered_mbps": amounts["offered"] / hours,
            "unserved": ratio(amounts["lost"], amounts["offered"]),
            "busy": ratio(amounts["crowded"], amounts["offered"]),
            "changes": amounts["changes"],
        }
    )


def metrics_of(trials: Mapping[Job, Trial]) -> pd.DataFrame:
    by_trial = stacked(trials, "epochs").groupby(["planner", "replication"], sort=False).sum()
    worst = [_worst_hour(trial.epochs) for trial in trials.values()]
    return shares(by_trial, by_trial["duration_h"]).assign(worst_hour_unserved=worst)


def _worst_hour(stretches: pd.DataFrame) -> float:
    edges = np.append(0, stretches["duration_h"].cumsum())
    begin = np.clip(np.append(edges, edges - 1), 0, max(edges[-1] - 1, 0))
    offered, lost = (
        np.diff(
            np.interp([begin, begin + 1], edges, np.append(0, stretches[name].cumsum())), axis=0
        )
        for name in ("offered", "lost")
    )
    return float((lost / np.maximum(offered, 1e-9)).max())


def assemble(network: WifiNetwork, trials: Mapping[Job, Trial]) -> Results:
    stretches, regular = stacked(trials, "epochs").astype({"epoch": int}), Traffic(network)
    groups = stretches.groupby(["planner", "replication", "epoch"], sort=False)
    sums = groups.sum()
    epochs = sums[["duration_h"]].assign(start_h=groups["start_h"].min())
    rows = stacked(trials, "cells")
    rows["cell"] = np.resize(np.array(network.cells.ids, object), len(rows))
    cells = rows.groupby(["planner", "cell"], sort=False).mean()
    return results_of(
        network,
        regular.notes,
        epochs.join(shares(sums, sums["duration_h"])).reset_index(),
        shares(cells, network.scenario.time.duration_h).reset_index(),
        by_cell_id(network, trials, "plans"),
        metrics_of(trials).reset_index(),
        busy_hour_reached=regular.busy_hour_reached().round(4),
    )


def results_of(
    network: WifiNetwork,
    notes: Sequence[str],
    epochs: pd.DataFrame,
    cells: pd.DataFrame,
    plans: pd.DataFrame,
    measures: pd.DataFrame,
    **more: np.typing.ArrayLike,
) -> Results:
    """`more` are further columns for the table of the network."""
    ids, heard = np.array(network.cells.ids, object), network.air.hears.tocoo()
    xy = network.layout.xy if network.is_placed else network.layout.xy * np.nan
    places = {"cell": ids, "x_m": xy[:, 0], "y_m": xy[:, 1]}
    table = pd.DataFrame(places | {"floor": network.layout.settings["floor"]} | more)
    table = table.join(network.on_air_today.add_prefix("existing_"))
    none = pd.DataFrame()
    return Results(
        network.scenario,
        (*network.notes(), *notes),
        None,
        network.inputs.digest,
        table.assign(service_area=np.full(len(ids), shapely.Polygon())),
        pd.DataFrame({"source": ids[heard.col], "target": ids[heard.row], "weight": heard.data}),
        epochs,
        cells,
        plans,
        slots=none,
        sinr=none,
        measures=measures,
        by_epoch=none,
        track=none,
    )
