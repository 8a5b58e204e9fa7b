"""Means over replications, with 95 % intervals."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit


def intervals(values: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The `mean`, `low` and `high` of the column `value` in each group, by Student's t.

    The ends are NaN for a group of one.
    """
    groups = values.groupby(by, sort=False)["value"]
    mean, count = groups.mean(), groups.count()
    reach = stdtrit(np.maximum(count - 1, 1), 0.975) * groups.std() / np.sqrt(count)
    return pd.DataFrame({"mean": mean, "low": mean - reach, "high": mean + reach})


def ratio(part: "pd.Series[float]", whole: "pd.Series[float]") -> "pd.Series[float]":
    """part / whole, and 0 where there is no whole."""
    return (part / whole.where(whole > 0)).fillna(0.0)
