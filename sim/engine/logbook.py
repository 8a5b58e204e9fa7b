"""The records of a model whose figures are means, weighted by the load that is offered."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planners.base.arrays import Array, Floats
from sim.clock import HOUR
from sim.engine.traffic_model import Trial, Trials, stacked
from sim.results.statistics import ratio


class Tables(NamedTuple):
    """What a model makes of the trials of a run. `Results` describes each table."""

    epochs: pd.DataFrame
    cells: pd.DataFrame
    measures: pd.DataFrame
    own: Mapping[str, pd.DataFrame] = {}


class Logbook:
    def __init__(self, cells: int, figures: Sequence[str], keep_plans: bool) -> None:
        self._figures, self._keep_plans = figures, keep_plans
        self._amounts = ["offered", *figures, "changes"]
        self._sums, self._in_epoch = np.zeros((2, len(self._amounts), cells))
        self._stretches: list[list[float]] = []
        self._plans: list[pd.DataFrame] = []
        self._by_epoch: list[Array] = []
        self.changes = np.zeros(cells)
        """Add each cell's changes here. Those of the warm-up count in the first epoch."""

    def add(self, start: int, end: int, load: Floats, **figures: Floats) -> None:
        """A time of constant load, with each cell's figures. The warm-up is not recorded."""
        if start < 0:
            return
        hours, weighted = (end - start) / HOUR, [load * figures[name] for name in self._figures]
        amounts = np.array([*np.multiply([load, *weighted], hours), self.changes])
        self._stretches.append([len(self._plans), start / HOUR, hours, *amounts.sum(axis=1)])
        self._sums += amounts
        self._in_epoch += amounts
        self.changes[:] = 0

    def close_epoch(self, index: int, hours: float, plan: Mapping[Any, Any] | pd.DataFrame) -> None:
        """`plan` has the columns that say what each cell had on the air at the end."""
        if index < 0:
            return
        rows = pd.DataFrame(plan).assign(epoch=index, cell=np.arange(len(self.changes)))
        self._plans.append(rows if self._keep_plans else rows.iloc[:0])
        if self._keep_plans:
            offered, *weighted, _ = self._in_epoch
            means = [offered / hours, *(np.array(weighted) / np.where(offered > 0, offered, 1))]
            self._by_epoch.append(np.column_stack(means).round(4).astype(np.float32))
        self._in_epoch[:] = 0

    def trial(self, remarks: pd.DataFrame) -> Trial:
        none = np.zeros((0, 1 + len(self._figures)), np.float32)
        return Trial(
            pd.DataFrame(
                self._stretches, columns=["epoch", "time_h", "duration_h", *self._amounts]
            ),
            pd.DataFrame(self._sums.T, columns=self._amounts),
            pd.concat(self._plans),
            pd.DataFrame(np.concatenate([none, *self._by_epoch]), columns=self._amounts[:-1]),
            remarks,
        )


def weighted_means(
    amounts: pd.DataFrame, hours: "float | pd.Series[float]", offered: str
) -> pd.DataFrame:
    """From the load and the figures that it weighs, each summed over time. The mean load goes in
    the column `offered`."""
    figures = amounts.loc[:, "offered":"changes"].columns[1:-1]
    means = {name: ratio(amounts[name], amounts["offered"]) for name in figures}
    return pd.DataFrame(
        {offered: amounts["offered"] / hours, **means, "changes": amounts["changes"]}
    )


def measured(trials: Trials, offered: str, declared: Sequence[str]) -> pd.DataFrame:
    """By planner and replication. A declared metric `worst_hour_NAME` is worked out from NAME."""
    sums = stacked(trials, "epochs").groupby(["planner", "replication"], sort=False).sum()
    means = weighted_means(sums, sums["duration_h"], offered)
    for name in [name for name in means if f"worst_hour_{name}" in declared]:
        means[f"worst_hour_{name}"] = [_worst_hour(t.epochs, str(name)) for t in trials.values()]
    return means


def tabulated(trials: Trials, ids: Sequence[str], offered: str, measures: pd.DataFrame) -> Tables:
    stretches = stacked(trials, "epochs").astype({"epoch": int})
    groups = stretches.groupby(["planner", "replication", "epoch"], sort=False)
    sums, hours = groups.sum(), next(iter(trials.values())).epochs["duration_h"].sum()
    epochs = sums[["duration_h"]].assign(time_h=groups["time_h"].min())
    rows = stacked(trials, "cells")
    rows["cell"] = np.resize(np.array(ids, object), len(rows))
    return Tables(
        epochs.join(weighted_means(sums, sums["duration_h"], offered)).reset_index(),
        weighted_means(
            rows.groupby(["planner", "cell"], sort=False).mean(), hours, offered
        ).reset_index(),
        measures.reset_index(),
    )


def _worst_hour(stretches: pd.DataFrame, figure: str) -> float:
    edges = np.append(0, stretches["duration_h"].cumsum())
    begin = np.clip(np.append(edges, edges - 1), 0, max(edges[-1] - 1, 0))
    offered, weighted = (
        np.diff(
            np.interp([begin, begin + 1], edges, np.append(0, stretches[name].cumsum())), axis=0
        )
        for name in ("offered", figure)
    )
    return float((weighted / np.maximum(offered, 1e-9)).max())
