"""Charts of any model's metrics: over time, against load, and against the changes made."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reports.figures.drawing import COLOURS, INK, Picture, legend, line_style, panels, picture
from reports.text.tables import cost_of, judged_metrics
from reports.text.words import IN_PER_CENT, year_name
from sim.engine.assigner import NAME
from sim.results.metrics import Metric
from sim.results.results import Results
from sim.studies import upgrades
from sim.studies.plan_result import Planned
from sim.studies.searches import LEAST_LOAD
from sim.studies.upgrades import Upgrades

LIMIT: dict[str, Any] = {"color": INK, "linewidth": 1, "linestyle": (0, (2, 2))}
_MARKS = "osD^vP*X"
PER_CENT = FuncFormatter(lambda share, _: f"{100 * share:g} %")


def over_time(results: Results, names: Sequence[str]) -> Picture:
    """A panel for each of these metrics that the epochs have."""
    shown = [name for name in names if name in results.epochs]
    figure, sheets = panels(len(shown), 1, 1.2 + 1.8 * len(shown), sharex=True)
    limits = {t.name: t.smooth.limit for t in results.targets}
    for axes, name in zip(sheets, shown, strict=True):
        by_planner(axes, results, name)
        _dress(axes, results.model.metric[name], limits.get(name))
    time_axis(sheets[-1], results)
    legend(figure, sheets)
    return picture(figure, "over_time", "The whole network's figures in each epoch.")


def changes(results: Results) -> list[Picture]:
    """Empty if no planner changes anything."""
    if not results.epochs[cost := cost_of(results)].any():
        return []
    figure, (axes,) = panels(1, 1, 2.8)
    by_planner(axes, results, cost)
    axes.set_ylabel(f"{cost.capitalize()} per epoch")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    time_axis(axes, results)
    legend(figure, [axes])
    pictures = [
        picture(figure, "changes", f"{cost.capitalize()}: {results.model.metric[cost].meaning}")
    ]
    return [*pictures, _trade_off(results, cost)] if len(results.planners) > 1 else pictures


def _trade_off(results: Results, cost: str) -> Picture:
    rows, target = dict(results.summary.iterrows()), results.targets[0]
    figure, (axes,) = panels(1, 1, 3.3)
    for index, planner in enumerate(results.planners):
        x, y = rows[planner, cost]["mean"], rows[planner, target.shown]
        colour = line_style(index)["color"]
        axes.vlines(x, y["low"], y["high"], color=colour)
        axes.plot(x, y["mean"], _MARKS[index % 8], color=colour, label=planner, markersize=7)
    _dress(axes, results.model.metric[target.shown], target.smooth.limit)
    axes.set_xlabel(cost.capitalize())
    legend(figure, [axes])
    return picture(
        figure,
        "trade_off",
        f"Performance against the number of {cost}. Planners further left change less.",
    )


def against_key(
    results: Results,
    summary: pd.DataFrame,
    key: str,
    name: str = "curves",
    title: str = "",
    with_limits: bool = True,
) -> Picture:
    """Each metric against the load or a scenario key. `summary` may hold differences instead."""
    limits = {target.shown: target.smooth.limit for target in results.targets}
    counted = {target.metric for target in results.targets} - set(limits)
    varying = set(summary["metric"][summary["mean"] != 0]) | {results.targets[0].shown}
    shown = [m for m in judged_metrics(results) if m.name in varying - counted]
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows, are_differences = math.ceil(len(shown) / columns), "distinct" in summary
    figure, sheets = panels(rows, columns, 0.6 + 2.6 * rows)
    for axes, metric in zip(sheets, shown, strict=False):
        _curves(axes, summary[summary["metric"] == metric.name], key, summary)
        limit = limits.get(metric.name) if with_limits and not are_differences else None
        _dress(axes, metric, limit, from_zero=not are_differences)
        if are_differences:
            axes.axhline(0, color=INK, linewidth=0.8)
    for spare in sheets[len(shown) :]:
        spare.remove()
    label = "Load, as a multiple of the scenario's" if key == "load" else key
    figure.supxlabel(f"{label}, with {title}" if title else label, fontsize=10)
    legend(figure, sheets[: len(shown)])
    caption = "Means over the replications, with 95 % intervals."
    if are_differences:
        caption = "The mean change from the first point of the sweep, with 95 % intervals."
    if summary["low"].isna().all():
        caption = "There is only one replication, so there are no intervals."
    return picture(figure, name, caption)


def _curves(axes: Axes, rows: pd.DataFrame, key: str, whole: pd.DataFrame) -> None:
    """Numbers are joined by lines. Other values have no order, so they get points and bars."""
    planners, values = whole["planner"].unique(), pd.Index(whole[key].unique())
    are_numbers = pd.api.types.is_numeric_dtype(values) and len(values) > 1
    for index, planner in enumerate(planners):
        own, style = rows[rows["planner"] == planner].sort_values(key), line_style(index)
        if are_numbers:
            axes.plot(own[key], own["mean"], marker="o", markersize=4, label=planner, **style)
            shade = {"color": style["color"], "alpha": 0.15, "linewidth": 0}
            axes.fill_between(own[key], own["low"], own["high"], **shade)
            continue
        at = values.get_indexer(pd.Index(own[key])) + 0.5 * ((index + 0.5) / len(planners) - 0.5)
        axes.vlines(at, own["low"], own["high"], color=style["color"])
        axes.plot(at, own["mean"], _MARKS[index % 8], color=style["color"], label=planner)
    if not are_numbers:
        texts = [text if len(text) <= 22 else f"…{text[-21:]}" for text in map(str, values)]
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if sum(map(len, texts)) > 28 else {}
        axes.set_xticks(range(len(values)), texts, **slant)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif pd.api.types.is_integer_dtype(values):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def probes(results: Results, table: pd.DataFrame, find: str) -> Picture:
    """The first target, and each other one whose metric moves and comes within sight of it."""
    first, *others = (t for t in results.targets if t.shown in table and t.smooth.limit)
    others = [target for target in others if table[target.shown].nunique() > 1]
    shown = [
        first,
        *(t for t in others if t.at_least or table[t.shown].max() > t.smooth.limit / 10),
    ]
    figure, sheets = panels(1, len(shown), 3.8, sharex=True)
    table = table[table[find] > LEAST_LOAD]
    for axes, target in zip(sheets, shown, strict=True):
        metric, limit = results.model.metric[target.shown], target.smooth.limit
        is_rare = metric.unit == "share" and limit <= 0.1
        for index, planner in enumerate(results.planners):
            pooled = table[table["planner"] == planner].groupby(find)[metric.name].mean()
            style: dict[str, Any] = line_style(index) | {
                "linewidth": 1.2,
                "marker": "o",
                "markersize": 3,
            }
            axes.plot(pooled.clip(lower=limit / 28 if is_rare else None), label=planner, **style)
        today = 1 if find == "load" else results.scenario.band.channels
        axes.axvline(today, color="#9aa1ab", label="current")
        _dress(axes, metric, limit)
        if is_rare:
            axes.set(ylim=(limit / 30, 1), yscale="log")
            axes.yaxis.set_major_formatter(PER_CENT)
        axes.set_xlabel(
            "Load, as a multiple of the current load" if find == "load" else "Channels in the band"
        )
    legend(figure, sheets)
    caption = "Each point is one step of the search, averaged over the replications that it ran."
    return picture(figure, "search", caption)


def plans_tried(planned: Planned, name: str) -> list[Picture]:
    results, x = planned.base, "channels" if planned.request.find else "changes"
    mine, best = results.means_of(NAME), planned.curve.groupby(x)[name].min()
    figure, (axes,) = panels(1, 1, 3.3)
    axes.plot(best, marker="o", markersize=4, color=COLOURS[0], label="plans tried")
    at = mine["channels_needed" if planned.request.find else "changes"]
    axes.plot(at, mine[name], "D", markersize=9, color=COLOURS[1], label="this plan")
    if not planned.request.find:
        axes.plot(0, planned.before[name].iloc[0], "s", markersize=7, color=INK, label="current")
    limits = {target.shown: target.smooth.limit for target in results.targets}
    _dress(axes, results.model.metric[name], limits.get(name))
    axes.set_xlabel(x.capitalize())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(figure, [axes])
    caption = (
        f"The benefit of allowing more {x}. The other plans had less search time than this one, so "
        "each could be slightly better."
    )
    return [picture(figure, "plans_tried", caption)]


def by_year(study: Upgrades) -> list[Picture]:
    """The work of each year, and the first target's metric with it and without it."""
    results, years, target = study.base, study.years, study.base.targets[0]
    figure, (work, effect) = panels(1, 2, 3.4, sharex=True)
    kinds = {"added": "carriers added", "retuned": "retuned", "unmet": "cells unmet"}
    for i, (name, label) in enumerate(kinds.items()):
        if years[name].any():
            at, colour = years.index + 0.27 * (i - 1), COLOURS[(0, 4, 1)[i]]
            bars = work.bar(at, years[name], 0.27, color=colour)
            bars[0].set_label(label)
            work.bar_label(bars, [f"{n:,}" if n else "" for n in years[name]], fontsize=8)
    work.set_title("Work in each year")
    work.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    work.set_ylim(0, max(work.get_ylim()[1], 1))
    for planner, label, index in [
        (upgrades.NAME, "with the work", 2),
        (upgrades.AS_BUILT, "as built", 3),
    ]:
        values = results.timeline(planner)[target.shown]
        effect.plot(values, marker="o", markersize=4, label=label, **line_style(index))
    _dress(effect, results.model.metric[target.shown], target.smooth.limit)
    ticks = years.index[:: math.ceil(len(years) / 7)]
    work.set_xticks(ticks, [year_name(year, results.scenario) for year in ticks])
    legend(figure, [work, effect])
    return [
        picture(figure, "by_year", "The work that falls due in each year, and what it achieves.")
    ]


def _dress(axes: Axes, metric: Metric, limit: float | None, from_zero: bool = True) -> None:
    if limit:
        axes.axhline(limit, label="target", **LIMIT)
    has_unit = metric.unit in ("dB", "s", "km", "MHz", "Mbit/s") and metric.unit not in metric.label
    axes.set_title(f"{metric.label} ({metric.unit})" if has_unit else metric.label)
    if from_zero and metric.limits[0] == 0:
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.1 * (limit or 0)))
    if metric.unit in IN_PER_CENT:
        axes.yaxis.set_major_formatter(PER_CENT)


def by_planner(axes: Axes, results: Results, column: str) -> None:
    for index, planner in enumerate(results.planners):
        epochs = results.timeline(planner)
        steps(axes, epochs, epochs[column], label=planner, **line_style(index))


def steps(axes: Axes, epochs: pd.DataFrame, values: "pd.Series[float]", **style: Any) -> None:
    edges = np.append(epochs["time_h"], (epochs["time_h"] + epochs["duration_h"]).iloc[-1])
    style.setdefault("baseline", None)
    style.setdefault("zorder", 2)
    axes.stairs(values, edges, **style)


def time_axis(axes: Axes, results: Results) -> None:
    time = results.scenario.time
    axes.set_xlim(0, time.duration_h)
    if time.duration_h > 48:
        axes.set_xlabel("Hours from the start")
        return
    axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 3, 5, 6, 10]))

    def clock(hours: float, _: int) -> str:
        return "{:02d}:{:02d}".format(*divmod(round((time.start_h + hours) * 60) % 1440, 60))

    axes.xaxis.set_major_formatter(FuncFormatter(clock))
    axes.set_xlabel("Time of day")
