"""A run's figures over time, and its distribution of SINR."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from reports.drawing import FAINT, INK, Picture, legend, line_style, panels, picture
from reports.finding import by_epoch
from scenarios.schema.scenario import Scenario
from sim.records.results import Results

LIMIT: dict[str, Any] = {"color": INK, "linewidth": 1, "linestyle": (0, (2, 2))}


def spectrum(results: Results) -> Picture:
    figure, (used, load) = panels(2, 1, 5.2, sharex=True, height_ratios=[2.2, 1])
    band, first = results.scenario.band, by_epoch(results, results.planners[0])
    _by_planner(used, results, "channels_used")
    scenario = results.scenario
    kinds = {planner.name: scenario.kind_for(planner) for planner in scenario.run.planners}
    alike = results.epochs["planner"].map(kinds) == kinds[results.planners[0]]
    bound = results.epochs[alike].groupby(["replication", "epoch"])["lower_bound"].max()
    shade = {"color": FAINT, "fill": True, "baseline": 0, "zorder": 0.9}
    _steps(
        used,
        first,
        bound.groupby("epoch").mean(),
        label="lower bound for the demand" + f" ({kinds[results.planners[0]]})" * (not alike.all()),
        **shade,
    )
    used.axhline(band.channels, label="band", **LIMIT)
    used.set(ylabel="Channels used", ylim=(0, 1.05 * used.get_ylim()[1]))
    used.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    to_mhz = band.width_khz / 1000
    conversions = (lambda c: np.multiply(c, to_mhz), lambda f: np.divide(f, to_mhz))
    used.secondary_yaxis("right", functions=conversions).set_ylabel("MHz")
    _steps(load, first, first["offered_erlangs"], color="#b9c0c9", fill=True, baseline=0)
    _steps(load, first, first["forecast_erlangs"], color=INK, linewidth=1, label="forecast load")
    load.set(ylabel="Offered Erlangs", ylim=(0, None))
    _time_axis(load, results)
    legend(figure, [used, load])
    return picture(
        figure,
        "The highest channel in use. No plan can meet the whole demand below the lower bound, so "
        "where that passes the band, some demand must go unmet. Below, the load on the network.",
    )


def blocking(results: Results) -> Picture:
    figure, (axes,) = panels(1, 1, 3.2)
    _by_planner(axes, results, "blocking")
    axes.axhline(results.scenario.run.grade_of_service, label="grade of service", **LIMIT)
    axes.set(ylabel="Calls blocked", ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    _time_axis(axes, results)
    legend(figure, [axes])
    return picture(
        figure, "The share of the whole network's calls that found no circuit, by epoch."
    )


def changes(results: Results) -> Picture:
    figure, (axes,) = panels(1, 1, 2.8)
    cost = _cost(results)
    _by_planner(axes, results, cost)
    axes.set_ylabel(f"{cost.capitalize()} per epoch")
    axes.set_ylim(top=max(axes.get_ylim()[1], 1))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _time_axis(axes, results)
    legend(figure, [axes])
    caption = {
        "changes": "A change is a channel that a cell has and did not have before.",
        "retunes": "A retune is a cell giving up one channel for another.",
    }
    return picture(figure, caption[cost])


def trade_off(results: Results) -> list[Picture]:
    """Empty if no planner changes anything."""
    rows, cost = dict(results.summary.iterrows()), _cost(results)
    if len(results.planners) < 2 or not results.epochs[cost].any():
        return []
    figure, (axes,) = panels(1, 1, 3.3)
    metric, label = judged_blocking(results.scenario)
    for index, planner in enumerate(results.planners):
        x, y = rows[planner, cost], rows[planner, metric]
        colour = line_style(index)["color"]
        axes.vlines(x["mean"], y["low"], y["high"], color=colour)
        axes.plot(
            x["mean"], y["mean"], "osD^vP*X"[index % 8], color=colour, label=planner, markersize=7
        )
    axes.axhline(results.scenario.run.grade_of_service, label="grade of service", **LIMIT)
    axes.set(xlabel=cost.capitalize(), ylabel=label, ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    legend(figure, [axes])
    return [picture(figure, f"What {cost} buy: the best planners lie low and to the left.")]


def judged_blocking(scenario: Scenario) -> tuple[str, str]:
    """The metric that is held against the grade of service, and its label."""
    return {
        "cell": ("worst_cell_blocking", "Worst cell's busy-hour blocking"),
        "busy-hour": ("busy_hour_blocking", "Blocking in the busy hour"),
        "day": ("blocking", "Calls blocked"),
    }[scenario.targets.blocking_over]


def _cost(results: Results) -> str:
    """Results of format 1 have no changes."""
    return "changes" if "changes" in results.epochs else "retunes"


def sinr(results: Results) -> Picture:
    figure, (axes,) = panels(1, 1, 3.4)
    threshold = results.scenario.interference.threshold_db
    for index, (planner, rows) in enumerate(results.sinr.groupby("planner", sort=False)):
        axes.plot(rows["sinr_db"], rows["share_below"], label=planner, **line_style(index))
    axes.axvline(threshold, label="threshold", **LIMIT)
    axes.set(xlabel="SINR (dB)", ylabel="Traffic below it", xlim=(threshold - 15, threshold + 35))
    axes.set(yscale="log", ylim=(5e-4, 1.1))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g} %"))
    legend(figure, [axes])
    return picture(
        figure,
        "SINR with every assigned channel on air, at points drawn apart from those that the "
        "planners were told of. Where a curve crosses the threshold is its planner's outage.",
    )


def _by_planner(axes: Axes, results: Results, column: str) -> None:
    for index, planner in enumerate(results.planners):
        epochs = by_epoch(results, planner)
        _steps(axes, epochs, epochs[column], label=planner, **line_style(index))


def _steps(axes: Axes, epochs: pd.DataFrame, values: "pd.Series[float]", **style: Any) -> None:
    edges = np.append(epochs["time_h"], (epochs["time_h"] + epochs["duration_h"]).iloc[-1])
    style.setdefault("baseline", None)
    style.setdefault("zorder", 2)
    axes.stairs(values, edges, **style)


def _time_axis(axes: Axes, results: Results) -> None:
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
