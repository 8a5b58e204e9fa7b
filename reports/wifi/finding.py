"""What the results of a Wi-Fi network say, in words and small tables."""

import math

import pandas as pd

from reports import tables
from reports.tables import Table
from reports.words import Format, count, percent, stated, with_interval
from sim.records.results import Results
from sim.records.verdict import misses_busy_hour
from sim.study.capacity import Capacity
from sim.study.compare import Comparison, base_load
from sim.study.planned import Planned
from sim.study.searches import MOST_LOAD
from sim.study.stored import AnyResults, base_of

_METRICS: dict[str, tuple[str, Format]] = {
    "worst_hour_unserved": ("Worst hour", percent),
    "unserved": ("Unserved", percent),
    "busy": ("Busy air", percent),
    "changes": ("Changes", count),
}
_MEANING = (
    "Unserved is the traffic that finds no airtime. Busy air is the airtime that is wanted around "
    "the average bit; past 100 %, not all is served."
)


def headline(results: AnyResults) -> tuple[bool, str]:
    base, verdict = base_of(results), results.verdict
    best, met = verdict.closest, verdict.recommended is not None
    target = f"the target of {stated(base.scenario.targets.unserved)}"
    mean = base.replications.xs(best).mean()
    left = f"{percent(mean['worst_hour_unserved'])} of the traffic unserved"
    if isinstance(results, Planned):
        text = f"The plan leaves {left} in the busy hour, {'within' if met else 'above'} {target}."
        for today in results.before.to_dict("records"):
            text += (
                f" It changes {count(mean['changes'])} of {count(len(base.network))} access "
                f"points; today's leaves {percent(today['unserved'])}."
            )
    elif isinstance(results, Capacity):
        limit = results.limit(best)
        met &= limit >= 1
        reach = "at least" if limit == MOST_LOAD else "only up to" if limit < 1 else "up to"
        text = f"No planner meets {target} for unserved traffic at any load."
        if not math.isnan(limit):
            text = (
                f"The best planner, {best}, meets {target} for unserved traffic {reach} "
                f"{math.floor(100 * limit) / 100:.2f} times today's load."
            )
    else:
        text = f"Use {best}: it leaves {left} in the worst hour, within {target}."
        if verdict.fails[best]:
            text = (
                f"No planner meets {target}. The closest, {best}, leaves {left} in the worst hour."
            )
        if isinstance(results, Comparison):
            text = f"At {base_load(results.loads):g} times the load: {text}"
            if reach_of_best := results.reach[best]:
                text += f" Of the loads tried, it meets the target up to {reach_of_best:g} times."
    if misses_busy_hour(base.scenario, base.network):
        text = f"The run misses the busy hour; simulate the whole day. In its hours alone: {text}"
    return met, text


def figures(results: AnyResults) -> list[Table]:
    base = base_of(results)
    if isinstance(results, Planned):
        shown = dict(list(_METRICS.items())[1 : 3 + len(results.before)])
        plans = [("today", row) for row in results.before.to_dict("records")]
        rows = [
            [name, *(form(row[metric]) for metric, (_, form) in shown.items())]
            for name, row in [*plans, ("plan", base.measures.to_dict("records")[0])]
        ]
        return [Table(["", *(label for label, _ in shown.values())], rows, _MEANING)]
    labels = [label for label, _ in _METRICS.values()]
    caption = f"{_MEANING} Means of the replications, ± 95 % intervals where they differ."
    if isinstance(results, Comparison):
        summary = dict(results.summary.iterrows())
        rows = [
            [name, f"{load:g}"]
            + [with_interval(summary[load, name, m], form) for m, (_, form) in _METRICS.items()]
            + [tables.missing(results.verdicts[load].fails[name])]
            for load in results.loads
            for name in base.planners
        ]
        return [Table(["Planner", "Load", *labels, "Misses"], rows, caption)]
    rows = [
        [*row, tables.missing(base.verdict.fails[row[0]])]
        for row in tables.comparison(base, _METRICS).rows
    ]
    today = Table(["Planner", *labels, "Misses"], rows, caption)
    if not isinstance(results, Capacity):
        return [today]
    limits = {name: results.limit(name) for name in base.planners}
    rows = [[name, "never met" if math.isnan(x) else f"{x:.2f}"] for name, x in limits.items()]
    return [Table(["Planner", "Greatest load"], rows, "As a multiple of today's."), today]


def worst_epoch(results: Results, planner: str) -> int:
    if results.epochs.empty:
        return 0
    rows = results.epochs[results.epochs["planner"] == planner]
    worst = rows[rows["replication"] == 0].sort_values(["unserved", "busy"]).iloc[-1]
    return int(worst["epoch"])


def busiest(points: pd.DataFrame) -> Table:
    rows = [
        [
            row["cell"],
            "off" if math.isnan(row["channel"]) else f"{row['channel']:g}/{row['width_mhz']:g}",
            f"{row['offered_mbps']:.1f}",
            percent(row["busy"]),
            percent(row["unserved"]),
        ]
        for row in points.nlargest(15, "busy").to_dict("records")
    ]
    return Table(
        ["Access point", "Channel/MHz", "Mbit/s", "Busy air", "Unserved"],
        rows,
        "The access points with the busiest air; cells.csv has them all.",
    )
