"""The one place that says whether a result is good enough."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.results.statistics import of_metrics
from sim.results.targets import Target

REACHED = 0.95
"""A run includes a cell's busy hour if its load reaches this share of the busy-hour load."""


@dataclass(frozen=True)
class Verdict:
    recommended: str | None
    """The leanest planner that meets every target, if any does."""
    fails: Mapping[str, list[str]]
    """The targets that each planner misses."""
    closest: str
    """The recommended planner, or else the one that comes nearest."""


def missed(targets: Sequence[Target], means: "pd.Series[float]") -> list[Target]:
    """A target whose metric was not measured is not judged."""
    return [t for t in targets if t.metric in means and t.missed(means[t.metric])]


def strains(targets: Sequence[Target], replications: pd.DataFrame) -> pd.DataFrame:
    """A column for each target, in which a value above 1 is a miss."""
    gauges = {t.name: t.smooth for t in targets if t.smooth.metric in replications}
    return pd.DataFrame({name: t.strain(replications[t.metric]) for name, t in gauges.items()})


def close_calls(targets: Sequence[Target], replications: pd.DataFrame) -> pd.DataFrame:
    """A row for each `planner` and `target` whose 95 % interval spans the limit, with the `metric`
    and that interval."""
    ends = dict(of_metrics(replications, ["planner"]).iterrows())
    rows = [
        (planner, target.name, gauge.metric, own["low"], own["high"])
        for planner in replications.index.unique("planner")
        for target, gauge in ((target, target.smooth) for target in targets)
        if (own := ends.get((planner, gauge.metric))) is not None
        and gauge.missed(own["low"]) != gauge.missed(own["high"])
    ]
    return pd.DataFrame(rows, columns=["planner", "target", "metric", "low", "high"])


def uncertain(targets: Sequence[Target], replications: pd.DataFrame) -> dict[str, list[str]]:
    rows = close_calls(targets, replications)
    planners = replications.index.unique("planner")
    return {name: rows["target"][rows["planner"] == name].tolist() for name in planners}


def ranked(
    targets: Sequence[Target], replications: pd.DataFrame, preference: pd.DataFrame
) -> list[str]:
    """The planners that miss least come first. The columns of `preference` break ties in turn."""
    means = replications.groupby("planner", sort=False).mean()
    strain = strains(targets, replications).groupby("planner", sort=False).mean()
    misses = pd.Series({name: len(missed(targets, row)) for name, row in means.iterrows()})
    excess = np.log(strain.clip(lower=1)).sum(axis=1).round(3)
    keys = pd.DataFrame({"misses": misses, "excess": excess}).join(preference)
    return list(keys.sort_values(list(keys.columns), kind="stable").index)
