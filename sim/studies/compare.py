"""Planners by loads by replications, all on the same traffic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, takewhile
from typing import ClassVar

import pandas as pd

from planners.base.errors import InputError
from sim.jobs.runner import Runner
from sim.results.metrics import Use
from sim.results.results import Results
from sim.results.statistics import intervals
from sim.results.study import Study
from sim.results.verdict import Verdict, uncertain
from sim.studies.run import assemble, with_rasters

MOST_LOADS, MOST_FACTOR = 100, 1000


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Study):
    base: Results
    """The whole results at the load nearest to 1."""
    replications: pd.DataFrame
    """A row of metrics for each load, planner and replication."""

    kind: ClassVar[str] = "comparison"

    @property
    def question(self) -> str:
        return question(self.loads)

    @property
    def passes(self) -> bool:
        return self.verdict.recommended is not None

    def for_export(self, planner: str) -> Results:
        return self.base

    @property
    def loads(self) -> list[float]:
        return list(self.replications["load"].unique())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`mean`, `low` and `high` by load, planner and metric."""
        return self.base.model.summarise(
            self.replications.set_index(["load", "planner", "replication"]), ["load", "planner"]
        )

    @cached_property
    def verdicts(self) -> dict[float, Verdict]:
        """At each load."""
        return {load: self.base.judge(self._at(load)) for load in self.loads}

    @cached_property
    def reach(self) -> dict[str, float]:
        """The load up to which each planner meets every target; 0 if not even at the first."""

        def of(name: str) -> float:
            return max(takewhile(lambda x: not self.verdicts[x].fails[name], self.loads), default=0)

        return {name: of(name) for name in self.base.planners}

    @cached_property
    def verdict(self) -> Verdict:
        """At the load nearest to 1. Of the planners that pass there, the one that lasts longest."""
        there = self.verdicts[load := base_load(self.loads)]
        if there.recommended is None:
            return there
        passing = [p for p in self.base.ranked(self._at(load)) if not there.fails[p]]
        best = max(passing, key=self.reach.__getitem__)
        return Verdict(best, there.fails, best)

    def _at(self, load: float) -> pd.DataFrame:
        rows = self.replications[self.replications["load"] == load]
        return rows.drop(columns="load").set_index(["planner", "replication"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        """`planner` minus `other` within each replication, which cancels the randomness of the
        traffic. They are `distinct` if the 95 % interval excludes 0."""
        return between_planners(self.base, self.replications, ["load"])

    @cached_property
    def uncertain_by_load(self) -> dict[float, dict[str, list[str]]]:
        return {load: uncertain(self.base.targets, self._at(load)) for load in self.loads}


def between_planners(base: Results, replications: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    paired = base.model.named_for(Use.PAIRED)
    by_planner = {
        name: rows.set_index([*keys, "replication"]).filter(paired)
        for name, rows in replications.groupby("planner", sort=False)
    }
    gaps = [
        (by_planner[a] - by_planner[b]).assign(planner=a, other=b)
        for a, b in combinations(by_planner, 2)
    ]
    return tested(gaps, [*keys, "planner", "other"])


def tested(gaps: Sequence[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """The interval of each metric's differences. Each table has a row for each replication."""
    if not gaps:
        return pd.DataFrame(columns=[*keys, "metric", "mean", "low", "high", "distinct"])
    long = [gap.reset_index().melt([*keys, "replication"], var_name="metric") for gap in gaps]
    table = intervals(pd.concat(long), [*keys, "metric"]).reset_index()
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


def compare(runner: Runner, loads: Sequence[float]) -> Comparison:
    found = without_rasters(runner, loads)
    return Comparison(with_rasters(runner, found.base), found.replications)


def without_rasters(runner: Runner, loads: Sequence[float]) -> Comparison:
    base = base_load(loads)
    trials = runner.settled(
        lambda: [job for load in loads for job in runner.jobs(load, keep_plans=load == base)]
    )
    metrics = [rows.reset_index().assign(load=load) for load, rows in runner.measured(trials)]
    return Comparison(
        assemble(runner, {job: t for job, t in trials.items() if job.load == base}, trials),
        pd.concat(metrics).set_index("load").reset_index(),
    )
