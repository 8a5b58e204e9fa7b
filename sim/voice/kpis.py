"""One planner's replications, pooled into the figures that the targets judge."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from sim.engine.logbook import Tables
from sim.engine.traffic_model import Trials, by_cell_id, stacked
from sim.results.statistics import of_worst, ratio, with_ends
from sim.voice.counts import steadied
from sim.voice.line import track
from sim.voice.logbook import erlang_is_exact
from sim.voice.network import VoiceNetwork

_PERCENTILES = (5, 50, 95)
_OF_FRAMES = ("frame", "regret", "overflow")


@dataclass(frozen=True)
class Appraisal:
    measures: pd.DataFrame
    """The metrics that no table of epochs can give, by planner and replication."""
    cells: pd.DataFrame
    """Each cell's busy hour, over all the replications."""


def appraise(network: VoiceNetwork, trials: Trials) -> Appraisal:
    """Trials of one planner, at one load and in one band."""
    scenario, planner = network.scenario, next(iter(trials)).planner
    grade, exact = scenario.run.grade_of_service, erlang_is_exact(scenario, planner)
    hours = {
        name: np.array([trial.own["busy_hours"][name] for trial in trials.values()])
        for name in next(iter(trials.values())).own["busy_hours"]
    }
    each = hours["lost"] / np.maximum(hours["offered"], 1e-9)
    erlangs, blocking = hours["load"].mean(axis=0)[:-1], each.mean(axis=0)[:-1]
    low = high = np.full(len(erlangs), np.nan)
    if not exact:
        offered, lost = (hours[name].sum(axis=0)[:-1] for name in ("offered", "lost"))
        blocking, low, high = steadied(offered, lost, erlangs, grade)
    silent_h = np.mean([trial.cells["silent_hours"] for trial in trials.values()], axis=0)
    misses = (blocking > grade) | (silent_h > 0)
    strain = np.where(silent_h > 0, 1.0, blocking)
    allowed = math.floor(scenario.targets.cells_missing * len(strain) + 1e-9)
    worst, decisive = blocking.argmax(), np.argsort(-strain, kind="stable")[allowed]
    calls = hours["offered"].mean(axis=0)[:-1]
    if exact:
        # Drift scales a cell's blocking. Without it, only the forecast's rare misses differ
        # between replications, and those vary as counts do.
        calls = None if scenario.demand.drift else np.ones(len(calls))
    judged = np.where(silent_h > 0, 1.0, each[:, :-1])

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
            "uncovered": network.coverage.uncovered,
        }
    )
    sinr = pd.DataFrame([sinr_percentiles(trial.own["sinr"]) for trial in trials.values()])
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
    ends = with_ends("worst_cell_blocking", of_worst(each[:, :-1], 0, calls))
    ends |= with_ends("decisive_blocking", of_worst(judged, allowed, calls))
    return Appraisal(measures.join(sinr).assign(**ends), pd.DataFrame(cells))


def tabulate(network: VoiceNetwork, trials: Trials) -> Tables:
    traffic = stacked(trials, "sinr").groupby(["planner", "sinr_db"], sort=False)["traffic"].sum()
    by_planner = traffic.groupby("planner", sort=False)
    sinr = ratio(by_planner.cumsum(), by_planner.transform("sum")).rename("share_below")
    appraisals = [
        appraise(network, {job: trial for job, trial in trials.items() if job.planner == planner})
        for planner in network.scenario.run.planners
    ]
    busy_hours = pd.concat([appraisal.cells for appraisal in appraisals], ignore_index=True)
    return Tables(
        with_shares(stacked(trials, "epochs")),
        _cell_table(network, stacked(trials, "cells")).join(busy_hours),
        pd.concat([appraisal.measures for appraisal in appraisals], ignore_index=True),
        {
            "slots": by_cell_id(network.cells.ids, trials, "slots"),
            "sinr": sinr.reset_index(),
            "track": track(network),
        },
    )


def _cell_table(network: VoiceNetwork, rows: pd.DataFrame) -> pd.DataFrame:
    rows["cell"] = np.resize(np.array(network.cells.ids, object), len(rows))
    mean = rows.groupby(["planner", "cell"], sort=False).mean()
    table = mean[["calls_offered", "calls_blocked", "calls_dropped", "retunes"]].assign(
        offered_erlangs=mean["erlang_hours"] / mean["hours"],
        channels=mean["channel_hours"] / mean["hours"],
        outage=ratio(mean["in_outage"], mean["audited"]),
    )
    return with_shares(table).assign(changes=mean["changes"]).reset_index()


def with_shares(counts: pd.DataFrame) -> pd.DataFrame:
    """Add `blocking`, of the calls offered, and `dropping`, of the calls accepted."""
    offered, blocked = counts["calls_offered"], counts["calls_blocked"]
    return counts.assign(
        blocking=ratio(blocked, offered).clip(upper=1),
        dropping=ratio(counts["calls_dropped"], offered - blocked),
    )


def per_replication(epochs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A row of metrics for each replication of each group of epochs."""
    keys = [epochs[name] for name in (*by, "replication")]

    def mean_of(name: str, weight: str) -> "pd.Series[float]":
        total = (epochs[name] * epochs[weight]).groupby(keys, sort=False).sum(min_count=1)
        return ratio(total, epochs[weight].groupby(keys, sort=False).sum()).where(total.notna())

    groups = epochs.groupby(keys, sort=False)
    sums = with_shares(groups[["calls_offered", "calls_blocked", "calls_dropped", "retunes"]].sum())
    return pd.DataFrame(
        {
            "calls_offered": sums["calls_offered"],
            "blocking": sums["blocking"],
            "dropping": sums["dropping"],
            "outage": mean_of("outage", "audited_erlangs"),
            "outage_loaded": mean_of("outage_loaded", "audited_erlangs"),
            "channels_used": mean_of("channels_used", "duration_h"),
            "peak_channels": groups["channels_used"].max(),
            "retunes": sums["retunes"],
            **(
                _of_queues(groups[["calls_offered", "calls_waiting", "waited_s"]].sum())
                if "waited_s" in epochs
                else {}
            ),
            **({"changes": groups["changes"].sum()} if "changes" in epochs else {}),
            **{name: mean_of(name, "duration_h") for name in _OF_FRAMES if name in epochs},
        }
    )


def _of_queues(sums: pd.DataFrame) -> "dict[str, pd.Series[float]]":
    offered = sums["calls_offered"]
    return {
        "waiting": ratio(sums["calls_waiting"], offered),
        "mean_wait_s": ratio(sums["waited_s"], offered),
    }


def with_measures(epochs: pd.DataFrame, measures: pd.DataFrame) -> pd.DataFrame:
    """All the metrics, by planner and replication."""
    return per_replication(epochs, ["planner"]).join(measures.set_index(["planner", "replication"]))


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
