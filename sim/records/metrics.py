"""The figures by which planners are compared."""

import pandas as pd

from sim.records.statistics import intervals, ratio

_SHARES = (
    *("blocking", "busy_hour_blocking", "worst_hour_blocking", "worst_cell_blocking"),
    *("cells_missing", "dropping", "outage", "outage_loaded", "uncovered", "overflow"),
    *("worst_cell_outage", "waiting", "unserved", "worst_hour_unserved"),
)
_SIGNED = ("headroom", "years_left", "sinr_p5_db", "sinr_p50_db", "sinr_p95_db")
_WORKINGS = ["decisive_blocking", "worst_hour_h"]
_OF_FRAMES = ("frame", "regret", "overflow")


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
    measured = measures.set_index(["planner", "replication"])
    return (
        measured
        if "calls_offered" not in epochs
        else per_replication(epochs, ["planner"]).join(measured)
    )


def summarise(metrics: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean and 95 % interval of each metric, cut to the values that it can take."""
    shown = metrics.drop(columns=_WORKINGS, errors="ignore")
    long = shown.melt(var_name="metric", ignore_index=False).reset_index().dropna()
    long = long.iloc[long.groupby(by, sort=False).ngroup().argsort(kind="stable")]
    summary = intervals(long, [*by, "metric"])
    metric = summary.index.get_level_values("metric")
    summary[~metric.isin(_SIGNED)] = summary[~metric.isin(_SIGNED)].clip(lower=0)
    summary[metric.isin(_SHARES)] = summary[metric.isin(_SHARES)].clip(upper=1)
    return summary
