"""Planners by loads by replications, all on the same calls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import pandas as pd

from planners.base.errors import InputError
from sim.records.metrics import per_replication, summarise
from sim.records.results import Results, assemble
from sim.records.statistics import intervals
from sim.study.bench import Bench

MOST_LOADS, MOST_FACTOR = 100, 1000
_COMPARED = ["blocking", "dropping", "outage", "channels_used", "peak_channels", "retunes"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    base: Results
    """The whole results at the load nearest to 1."""
    replications: pd.DataFrame
    """A row of metrics for each load, planner and replication."""

    @property
    def loads(self) -> list[float]:
        return list(self.replications["load"].unique())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`mean`, `low` and `high` by load, planner and metric."""
        return summarise(
            self.replications.set_index(["load", "planner", "replication"]), ["load", "planner"]
        )

    @cached_property
    def differences(self) -> pd.DataFrame:
        """`planner` less `other`, replication by replication, which cancels the luck of the
        calls. They are `distinct` if the 95 % interval leaves out 0."""
        by_planner = {
            name: rows.set_index(["load", "replication"])[_COMPARED]
            for name, rows in self.replications.groupby("planner", sort=False)
        }
        keys = ["load", "planner", "other", "metric"]
        gaps = [
            (by_planner[a] - by_planner[b])
            .melt(var_name="metric", ignore_index=False)
            .assign(planner=a, other=b)
            for a, b in combinations(by_planner, 2)
        ]
        if not gaps:
            return pd.DataFrame(columns=[*keys, "mean", "low", "high", "distinct"])
        table = intervals(pd.concat(gaps).reset_index(), keys).reset_index()
        return table.assign(distinct=(table["low"] > 0) | (table["high"] < 0))


def checked_loads(loads: Sequence[float]) -> list[float]:
    if not 0 < len(loads) <= MOST_LOADS or not all(0 < load <= MOST_FACTOR for load in loads):
        raise InputError(
            f"loads is {list(loads)}; give 1 to {MOST_LOADS} factors above 0, up to {MOST_FACTOR}"
        )
    return sorted(set(map(float, loads)))


def question(loads: Sequence[float]) -> str:
    return "compare " + ",".join(repr(float(load)) for load in loads)


def base_load(loads: Sequence[float]) -> float:
    return min(loads, key=lambda load: abs(math.log(load)))


def compare(bench: Bench, loads: Sequence[float]) -> Comparison:
    base = base_load(loads)
    jobs = [job for load in loads for job in bench.jobs(load, keep_plans=load == base)]
    trials = dict(zip(jobs, bench.run(jobs), strict=True))
    epochs = pd.concat(
        trial.epochs.assign(load=job.load, planner=job.planner.name, replication=job.replication)
        for job, trial in trials.items()
    )
    return Comparison(
        assemble(bench.network, {job: t for job, t in trials.items() if job.load == base}, trials),
        per_replication(epochs.reset_index(drop=True), ["load", "planner"]).reset_index(),
    )
