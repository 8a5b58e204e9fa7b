"""The one place that says whether a result is good enough."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scenarios.schema.scenario import Scenario

BLOCKING_METRIC = {"cell": "cells_missing", "busy-hour": "busy_hour_blocking", "day": "blocking"}
REACHED = 0.95
"""A run takes in a cell's busy hour if its load comes to this share of that hour's."""


@dataclass(frozen=True)
class Target:
    name: str
    metric: str
    limit: float

    def missed(self, value: float) -> bool:
        return bool(value > self.limit + 1e-12)


@dataclass(frozen=True)
class Verdict:
    recommended: str | None
    """The leanest planner that meets every target, if any does."""
    fails: Mapping[str, list[str]]
    """The targets that each planner misses."""
    closest: str
    """The recommended planner, or else the one that comes nearest."""


def targets_of(scenario: Scenario) -> list[Target]:
    stated, grade = scenario.targets, scenario.run.grade_of_service
    if scenario.wifi:
        return [Target("unserved", "worst_hour_unserved", stated.unserved)]
    if scenario.codes_only:
        faults = {"collision": "collisions", "confusion": "confusions", "range": "out_of_range"}
        return [Target(name, metric, 0) for name, metric in faults.items()]
    by_cell = stated.blocking_over == "cell"
    return [
        Target(
            "blocking",
            BLOCKING_METRIC[stated.blocking_over],
            stated.cells_missing if by_cell else grade,
        ),
        Target("dropping", "dropping", stated.dropping),
        Target("outage", "outage", stated.outage),
        Target("coverage", "uncovered", stated.uncovered),
    ]


def missed(scenario: Scenario, means: "pd.Series[float]") -> list[Target]:
    """A target whose metric was not measured is not judged."""
    return [t for t in targets_of(scenario) if t.metric in means and t.missed(means[t.metric])]


def strains(scenario: Scenario, replications: pd.DataFrame) -> pd.DataFrame:
    """A column for each target: its measure over its limit, so that above 1 is a miss. For cells,
    the measure is the blocking of the first cell that may not miss the grade."""
    columns = {}
    for target in targets_of(scenario):
        if target.metric == "cells_missing":
            target = Target(target.name, "decisive_blocking", scenario.run.grade_of_service)
        if target.metric in replications:
            columns[target.name] = replications[target.metric] / max(target.limit, 1e-9)
    return pd.DataFrame(columns)


def misses_busy_hour(scenario: Scenario, network: pd.DataFrame) -> bool:
    """Whether the run leaves out the hour by which its blocking was to be judged."""
    if scenario.targets.blocking_over == "day" or "busy_hour_reached" not in network:
        return False
    short = network["busy_hour_reached"] < REACHED
    by_cell = scenario.targets.blocking_over == "cell"
    return bool(short.mean() > (scenario.targets.cells_missing if by_cell else 0.5))


def judge(scenario: Scenario, replications: pd.DataFrame, network: pd.DataFrame) -> Verdict:
    """`replications` has the metrics by planner and replication."""
    means = replications.groupby("planner", sort=False).mean()
    fails = {str(p): [t.name for t in missed(scenario, row)] for p, row in means.iterrows()}
    best = ranked(scenario, replications)[0]
    is_sound = not fails[best] and not misses_busy_hour(scenario, network)
    return Verdict(best if is_sound else None, fails, best)


def ranked(scenario: Scenario, replications: pd.DataFrame) -> list[str]:
    """Those that miss least come first. Of those that miss nothing, the leanest; for Wi-Fi, the
    one that serves most."""
    means = replications.groupby("planner", sort=False).mean()
    strain = strains(scenario, replications).groupby("planner", sort=False).mean()
    keys = pd.DataFrame(
        {
            "misses": pd.Series({p: len(missed(scenario, row)) for p, row in means.iterrows()}),
            "excess": np.log(strain.clip(lower=1)).sum(axis=1).round(3),
            "cells": means.get("cells_missing", 0),
            "unserved": np.round(means.get("worst_hour_unserved", 0), 3),
            "peak": np.round(means.get("peak_channels", 0)),
            "changes": means["changes" if "changes" in means else "retunes"],
            "mean": np.round(means.get("channels_used", 0)),
        }
    )
    keys["cells"] *= keys["misses"] > 0
    return list(keys.sort_values(list(keys.columns), kind="stable").index)
