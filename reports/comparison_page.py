"""The report of a comparison under load."""

from typing import Any

import pandas as pd
from matplotlib.ticker import PercentFormatter

from reports.assumptions import assumptions_section
from reports.charts import LIMIT
from reports.drawing import Picture, house_style, legend, line_style, panels, picture
from reports.page import Section, render
from reports.tables import METRICS, Table, basis
from reports.words import listing, percent, with_interval
from sim.study.compare import Comparison, base_load

_CURVES = {
    "blocking": "Calls blocked",
    "peak_channels": "Peak channels",
    "channels_used": "Mean channels",
    "retunes": "Retunes",
}
_PAIRED = ("blocking", "channels_used", "retunes")


def comparison_page(study: Comparison) -> str:
    scenario = study.base.scenario
    with house_style():
        sections = [
            Section("Against load", [_curves(study), by_load(study)]),
            Section("Paired differences", [_differences(study)]),
            assumptions_section(study.base),
        ]
    met, text = verdict(study)
    notes = [_at_load(study, load) for load in study.loads]
    notes.append(
        "The tables of epochs, cells and plans in the folder are for "
        f"{base_load(study.loads):g} times the load."
    )
    return render(scenario, met, text, notes, sections)


def verdict(study: Comparison) -> tuple[bool, str]:
    """Whether any planner meets the grade at any load, and which keeps it the longest."""
    grade, blocking = study.base.scenario.run.grade_of_service, _means(study, "blocking")
    holds = (blocking <= grade).cummin().sum()
    if not holds.max():
        return (
            False,
            f"No planner meets the {100 * grade:g} % grade of service "
            f"at {study.loads[0]:g} times the load.",
        )
    best = [str(name) for name in holds.index[holds == holds.max()]]
    reach = "at every load tried, up to" if holds.max() == len(blocking) else "up to"
    return True, (
        f"{listing(best)} {'meets' if len(best) == 1 else 'meet'} the {100 * grade:g} % grade of "
        f"service {reach} {study.loads[holds.max() - 1]:g} times the load."
    )


def by_load(study: Comparison) -> Table:
    rows = dict(study.summary.iterrows())
    shown = ["peak_channels", "channels_used", "blocking", "outage", "retunes"]
    return Table(
        ["Planner", "Load", *(METRICS[name][0] for name in shown)],
        [
            [
                planner,
                f"{load:g}",
                *(with_interval(rows[load, planner, m], METRICS[m][1]) for m in shown),
            ]
            for load in study.loads
            for planner in study.base.planners
        ],
        basis(study.base.scenario.run.replications),
    )


def _means(study: Comparison, metric: str) -> pd.DataFrame:
    return study.replications.pivot_table(metric, "load", "planner", sort=False)


def _at_load(study: Comparison, load: float) -> str:
    blocking = dict(_means(study, "blocking").iterrows())[load]
    best = str(blocking.idxmin())
    text = f"At {load:g} times the load, {best} blocks least, at {percent(blocking.min())}"
    pairs = study.differences.query("load == @load and metric == 'blocking' and not distinct")
    alike = [*pairs["other"][pairs["planner"] == best], *pairs["planner"][pairs["other"] == best]]
    return text + (
        f"; its blocking cannot be told apart from that of {listing(alike)}." if alike else "."
    )


def _curves(study: Comparison) -> Picture:
    figure, sheets = panels(2, 2, 6.2, sharex=True)
    scenario, summary = study.base.scenario, study.summary.reset_index()
    for axes, (metric, label) in zip(sheets, _CURVES.items(), strict=True):
        for index, planner in enumerate(study.base.planners):
            rows = summary[(summary["metric"] == metric) & (summary["planner"] == planner)]
            style = line_style(index)
            axes.plot(rows["load"], rows["mean"], marker="o", markersize=4, label=planner, **style)
            axes.fill_between(
                rows["load"],
                rows["low"],
                rows["high"],
                color=style["color"],
                alpha=0.15,
                linewidth=0,
            )
        axes.set(
            title=label, ylim=(0, max(axes.get_ylim()[1], 0.01 if metric == "blocking" else 1))
        )
    sheets[0].axhline(scenario.run.grade_of_service, label="grade of service, band", **LIMIT)
    sheets[0].yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    sheets[1].axhline(scenario.band.channels, **LIMIT)
    sheets[1].set_ylim(0, 1.08 * scenario.band.channels)
    for axes in sheets[2:]:
        axes.set_xlabel("Load, as a multiple of the scenario's")
    legend(figure, sheets)
    return picture(figure, "Means over the replications. Bands are 95 % intervals.")


def _differences(study: Comparison) -> Table:
    def said(row: "pd.Series[Any]") -> str:
        if not row["distinct"]:
            return "the same" if row["low"] == row["high"] else "cannot be told apart"
        return "+" * bool(row["mean"] > 0) + with_interval(row, METRICS[row["metric"]][1])

    rows = [
        [
            f"{planner} less {other}",
            f"{load:g}",
            *(said(row) for _, row in group.iterrows() if row["metric"] in _PAIRED),
        ]
        for (planner, other, load), group in study.differences.groupby(
            ["planner", "other", "load"], sort=False
        )
    ]
    caption = (
        "Differences are taken replication by replication, on the same calls. Two planners "
        "cannot be told apart where the 95 % interval includes 0. Each interval stands alone: "
        "among many, about one in twenty misleads."
    )
    return Table(["Planners", "Load", *(METRICS[name][0] for name in _PAIRED)], rows, caption)
