"""Means over replications, with 95 % intervals."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from planners.base.arrays import Floats

ENDS = ("low", "high")


def intervals(values: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The `mean`, `low` and `high` of the column `value` in each group, by Student's t.

    The ends are NaN for a group of one.
    """
    groups = values.groupby(by, sort=False)["value"]
    mean, count = groups.mean(), groups.count()
    reach = stdtrit(np.maximum(count - 1, 1), 0.975) * groups.std() / np.sqrt(count)
    return pd.DataFrame({"mean": mean, "low": mean - reach, "high": mean + reach})


def of_metrics(metrics: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The intervals of a table with a column for each metric, by these levels of its index and by
    metric. Where NAME has the columns NAME_low and NAME_high beside it, they are its interval."""

    def long(table: pd.DataFrame) -> pd.DataFrame:
        rows = table.melt(var_name="metric", ignore_index=False).reset_index().dropna()
        return rows.iloc[rows.groupby(by, sort=False).ngroup().argsort(kind="stable")]

    given = [name for name in metrics if f"{name}_low" in metrics]
    columns = {end: [f"{name}_{end}" for name in given] for end in ENDS}
    table = intervals(long(metrics.drop(columns=columns["low"] + columns["high"])), [*by, "metric"])
    for end, outer in zip(ENDS if given else (), (np.minimum, np.maximum), strict=False):
        rows = long(metrics[columns[end]].set_axis(given, axis=1))
        stated = rows.groupby([*by, "metric"])["value"].first().reindex(table.index)
        table[end] = table[end].where(stated.isna(), outer(stated, table["mean"]))
    return table


def of_worst(values: Floats, rank: int = 0, counts: Floats | None = None) -> tuple[float, float]:
    """The 95 % interval for the greatest true mean of any cell, or for the one of this rank below
    it. `values` has a row for each replication. The ends are NaN if the rows do not differ.

    The cell that looks worst is partly so by chance. The lower end therefore allows for every cell
    that might be the worst (Bonferroni), and the upper end is the highest of any cell. A few
    replications say little of one cell's variance, so the cells pool theirs. It is taken to grow
    with the square of the mean, or for shares of these `counts`, with the mean over the count.
    """
    if not np.ptp(values, axis=0).max() > 1e-12:
        return math.nan, math.nan
    replications, mean = len(values), values.mean(axis=0)
    pooled = np.argsort(-mean, kind="stable")[rank:]
    per_count = None if counts is None else 1 / np.maximum(counts, 1)
    shape = (mean**2 if per_count is None else mean * per_count)[pooled]
    if not shape.any():
        return math.nan, math.nan
    dispersion = values.var(axis=0, ddof=1)[pooled].sum() / shape.sum() / replications
    weight = shape / shape.sum()
    freedom = (replications - 1) / (weight @ weight)  # Satterthwaite's

    def end(risk: float, sign: int) -> Floats:
        reach = stdtrit(freedom, 1 - risk) ** 2 * dispersion
        if per_count is None:  # a gamma variable's cube root is nearly normal
            root = 1 - dispersion / 9 - sign * np.sqrt(reach) / 3
            return np.asarray(mean / max(root, 0.1) ** 3)
        added = reach * per_count
        return np.asarray(mean + added / 2 + sign * np.sqrt(added * mean + added**2 / 4))

    def of_rank(ends: Floats) -> float:
        return float(np.sort(ends)[-1 - rank])

    surely = of_rank(end(0.025 / len(mean), -1))
    rivals = int(np.count_nonzero(end(0.025, 1) >= surely)) - rank
    # With rivals, the two ends do not both come near erring: close ones guard the upper end, and
    # distant ones make the lower end cautious.
    risk = 0.05 if rivals > 1 else 0.025
    return of_rank(end(min(risk * (rank + 1) / max(rivals, 1), risk), -1)), of_rank(end(risk, 1))


def with_ends(name: str, ends: tuple[float, float]) -> dict[str, float]:
    """The columns that give a metric this interval."""
    return {f"{name}_{end}": value for end, value in zip(ENDS, ends, strict=True)}


def ratio(part: "pd.Series[float]", whole: "pd.Series[float]") -> "pd.Series[float]":
    """part / whole, and 0 where there is no whole."""
    return (part / whole.where(whole > 0)).fillna(0.0)
