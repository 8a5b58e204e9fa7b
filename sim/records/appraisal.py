"""One planner's replications, pooled into the figures that the targets judge."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from sim.network.network import Network
from sim.records.counts import steadied
from sim.records.logbook import Trial, erlang_is_exact
from sim.records.metrics import with_measures
from sim.simulation import Job

_PERCENTILES = (5, 50, 95)


@dataclass(frozen=True)
class Appraisal:
    measures: pd.DataFrame
    """The metrics that no table of epochs can give, by planner and replication."""
    cells: pd.DataFrame
    """Each cell's busy hour, over all the replications."""


def appraise(network: Network, trials: Mapping[Job, Trial]) -> Appraisal:
    """Trials of one planner, at one load and in one band."""
    scenario, planner = network.scenario, next(iter(trials)).planner
    grade, exact = scenario.run.grade_of_service, erlang_is_exact(scenario, planner)
    hours = {
        name: np.array([trial.busy_hours[name] for trial in trials.values()])
        for name in next(iter(trials.values())).busy_hours
    }
    each = hours["lost"] / np.maximum(hours["offered"], 1e-9)
    erlangs, blocking = hours["erlangs"].mean(axis=0)[:-1], each.mean(axis=0)[:-1]
    low = high = np.full(len(erlangs), np.nan)
    if not exact:
        offered, lost = (hours[name].sum(axis=0)[:-1] for name in ("offered", "lost"))
        blocking, low, high = steadied(offered, lost, erlangs, grade)
    silent_h = np.mean([trial.cells["silent_hours"] for trial in trials.values()], axis=0)
    misses = (blocking > grade) | (silent_h > 0)
    strain = np.where(silent_h > 0, 1.0, blocking)
    allowed = math.floor(scenario.targets.cells_missing * len(strain) + 1e-9)
    worst, decisive = blocking.argmax(), np.argsort(-strain, kind="stable")[allowed]

    measures = pd.DataFrame(
        {
            "planner": planner.name,
            "replication": [job.replication for job in trials],
            "busy_hour_blocking": each[:, -1],
            "worst_hour_blocking": hours["worst_blocking"][:, -1],
            "worst_hour_h": hours["worst_start_h"][:, -1],
            "worst_cell_blocking": _with_mean(each[:, worst], blocking[worst]),
            "decisive_blocking": _with_mean(each[:, decisive], strain[decisive]),
            "cells_missing": misses.mean(),
            "uncovered": network.uncovered,
        }
    )
    sinr = pd.DataFrame([sinr_percentiles(trial.sinr) for trial in trials.values()])
    cells = {
        "busy_hour_erlangs": erlangs,
        "busy_hour_h": hours["start_h"][0, :-1],
        "busy_hour_blocking": blocking,
        "busy_hour_low": low,
        "busy_hour_high": high,
        "worst_hour_blocking": hours["worst_blocking"].mean(axis=0)[:-1] if exact else np.nan,
        "hours_without_channel": silent_h,
        "misses_grade": misses,
    }
    return Appraisal(measures.join(sinr), pd.DataFrame(cells))


def metrics_of(network: Network, trials: Mapping[Job, Trial]) -> pd.DataFrame:
    """All the metrics of such trials, by planner and replication."""
    return with_measures(stacked(trials, "epochs"), appraise(network, trials).measures)


def stacked(trials: Mapping[Job, Trial], table: str) -> pd.DataFrame:
    """One table of all the trials, each row led by its planner and replication."""
    parts = {(job.planner.name, job.replication): getattr(t, table) for job, t in trials.items()}
    joined: pd.DataFrame = pd.concat(parts, names=["planner", "replication", "row"])
    return joined.reset_index().drop(columns="row")


def sinr_percentiles(histogram: pd.DataFrame) -> dict[str, float]:
    """Of the traffic that has a signal and a channel; NaN if there is none."""
    below = histogram["traffic"].cumsum().to_numpy()
    levels = np.interp(np.array(_PERCENTILES) / 100 * below[-1], below, histogram["sinr_db"])
    return {
        f"sinr_p{p}_db": float(level) if below[-1] else math.nan
        for p, level in zip(_PERCENTILES, levels, strict=True)
    }


def _with_mean(values: Floats, mean: float) -> Floats:
    """One cell's value in each replication, scaled to its pooled estimate."""
    return values * (mean / values.mean()) if values.any() else np.full(len(values), mean)
