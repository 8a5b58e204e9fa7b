"""The report of a comparison under load."""

from typing import Any

import pandas as pd
from matplotlib.ticker import PercentFormatter

from reports import verdicts
from reports.assumptions import assumptions_section
from reports.charts import LIMIT, judged_blocking
from reports.drawing import Picture, house_style, legend, line_style, panels, picture
from reports.explorer import Explorer
from reports.maps import Atlas
from reports.page import Section, render
from reports.tables import METRICS, Table, basis, judged_metrics, missing
from reports.words import listing, percent, with_interval
from sim.study.compare import Comparison, base_load

_PAIRED = ("worst_cell_blocking", "blocking", "dropping", "channels_used", "changes")


def comparison_page(study: Comparison) -> str:
    scenario = study.base.scenario
    planner = study.verdict.closest
    explorer = Explorer.of(
        study.base, planner, f"The map is at {base_load(study.loads):g} times the load."
    )
    with house_style():
        sections = [
            Section("Against load", [_curves(study), by_load(study)]),
            Section("The network", [explorer, Atlas(study.base).overview(planner).still()]),
            Section("Paired differences", [_differences(study)]),
            assumptions_section(study.base),
        ]
    met, text = verdict(study)
    notes = [_at_load(study, load) for load in study.loads]
    notes = [
        verdicts.targets_text(scenario),
        *notes,
        *verdicts.stand_ins(study.base),
        "The tables of epochs, cells and plans in the folder are for "
        f"{base_load(study.loads):g} times the load.",
    ]
    return render(scenario, met, text, list(filter(None, notes)), sections)


def verdict(study: Comparison) -> tuple[bool, str]:
    """Whether a planner is recommended at the load nearest to today's, and how far it lasts."""
    base, load = study.base, base_load(study.loads)
    planner, fails = study.verdict.closest, study.verdict.fails
    if fails[planner]:
        text = (
            f"No planner meets every target at {load:g} times the load. Under {planner}, which "
            f"comes closest, {verdicts.misses(base, planner)}."
        )
        furthest = max(study.reach, key=study.reach.__getitem__)
        if reach := study.reach[furthest]:
            text += f" {furthest} meets them all up to {reach:g} times the load."
    elif (reach := study.reach[planner]) < load:
        text = (
            f"{planner} meets every target at {load:g} times the load, but not at all lower loads."
        )
    elif reach == study.loads[-1]:
        text = f"{planner} meets every target at every load tried, up to {reach:g} times the load."
    else:
        further = study.loads[study.loads.index(reach) + 1]
        lost = [
            verdicts.target_name(base.scenario, t) for t in study.verdicts[further].fails[planner]
        ]
        text = (
            f"{planner} meets every target up to {reach:g} times the load. At {further:g} it "
            f"misses {listing(lost)}."
        )
    return study.verdict.recommended is not None, verdicts.qualified(base, text)


def by_load(study: Comparison) -> Table:
    rows = dict(study.summary.iterrows())
    wanted = dict.fromkeys([*judged_metrics(study.base.scenario), "blocking"])
    shown = [name for name in wanted if name in study.replications]
    return Table(
        ["Planner", "Load", *(METRICS[name][0] for name in shown), "Misses"],
        [
            [
                planner,
                f"{load:g}",
                *(with_interval(rows[load, planner, m], METRICS[m][1]) for m in shown),
                missing(study.verdicts[load].fails[planner]),
            ]
            for load in study.loads
            for planner in study.base.planners
        ],
        basis(study.base.scenario.run.replications),
    )


def _at_load(study: Comparison, load: float) -> str:
    means = study.replications.pivot_table("blocking", "load", "planner", sort=False)
    blocking = dict(means.iterrows())[load]
    best, passing = (
        str(blocking.idxmin()),
        [p for p, x in study.verdicts[load].fails.items() if not x],
    )
    text = (
        f"At {load:g} times the load, every target is met by {listing(passing) or 'no planner'}. "
        f"Over the run, {best} blocks least, at {percent(blocking.min())}"
    )
    pairs = study.differences.query("load == @load and metric == 'blocking' and not distinct")
    alike = [*pairs["other"][pairs["planner"] == best], *pairs["planner"][pairs["other"] == best]]
    if not alike:
        return f"{text}."
    if study.base.scenario.run.replications == 1:
        return f"{text}; with one replication, the difference is not tested."
    return f"{text}; that cannot be told apart from {listing(alike)}."


def _curves(study: Comparison) -> Picture:
    scenario, summary = study.base.scenario, study.summary.reset_index()
    cost = "changes" if "changes" in study.replications else "retunes"
    curves = [
        (*judged_blocking(scenario), scenario.run.grade_of_service),
        ("dropping", "Calls dropped", scenario.targets.dropping),
        ("outage", "Outage", scenario.targets.outage),
        ("peak_channels", "Peak channels", scenario.band.channels),
        ("channels_used", "Mean channels", None),
        (cost, cost.capitalize(), None),
    ]
    figure, sheets = panels(2, 3, 5.6, sharex=True)
    for axes, (metric, label, limit) in zip(sheets, curves, strict=True):
        for index, planner in enumerate(study.base.planners):
            rows = summary[(summary["metric"] == metric) & (summary["planner"] == planner)]
            style = line_style(index)
            axes.plot(rows["load"], rows["mean"], marker="o", markersize=4, label=planner, **style)
            shade = {"color": style["color"], "alpha": 0.15, "linewidth": 0}
            axes.fill_between(rows["load"], rows["low"], rows["high"], **shade)
        if limit is not None:
            axes.axhline(limit, label="target, band", **LIMIT)
        axes.set(title=label, ylim=(0, max(axes.get_ylim()[1], 1.1 * (limit or 1))))
    for axes in sheets[:3]:
        axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    sheets[4].set_xlabel("Load, as a multiple of the scenario's")
    legend(figure, sheets)
    return picture(figure, "Means over the replications. Bands are 95 % intervals.")


def _differences(study: Comparison) -> Table:
    def said(row: "pd.Series[Any]") -> str:
        text = "+" * bool(row["mean"] > 0) + with_interval(row, METRICS[row["metric"]][1])
        if pd.isna(row["low"]):
            return f"{text}, not tested"
        if row["distinct"]:
            return text
        return "the same" if row["low"] == row["high"] else "cannot be told apart"

    shown = [name for name in _PAIRED if name in study.replications]
    rows = [
        [
            f"{planner} less {other}",
            f"{load:g}",
            *(said(row) for name in shown for _, row in group[group["metric"] == name].iterrows()),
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
    if study.base.scenario.run.replications == 1:
        caption = "With one replication, no difference is tested: any may be the luck of the calls."
    return Table(["Planners", "Load", *(METRICS[name][0] for name in shown)], rows, caption)
