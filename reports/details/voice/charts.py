"""The spectrum in use through a run, and the distribution of SINR."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from reports.figures.charts import LIMIT, PER_CENT, by_planner, steps, time_axis
from reports.figures.drawing import FAINT, INK, Picture, legend, line_style, panels, picture
from sim.results.results import Results


def spectrum(results: Results) -> Picture:
    figure, (used, load) = panels(2, 1, 5.2, sharex=True, height_ratios=[2.2, 1])
    band, first = results.scenario.band, results.timeline(results.planners[0])
    by_planner(used, results, "channels_used")
    scenario = results.scenario
    kinds = {planner.name: scenario.kind_for(planner) for planner in scenario.run.planners}
    alike = results.epochs["planner"].map(kinds) == kinds[results.planners[0]]
    bound = results.epochs[alike].groupby(["replication", "epoch"])["lower_bound"].max()
    shade = {"color": FAINT, "fill": True, "baseline": 0, "zorder": 0.9}
    steps(
        used,
        first,
        bound.groupby("epoch").mean(),
        label="lower bound for the demand"
        + ("" if alike.all() else f" ({kinds[results.planners[0]]})"),
        **shade,
    )
    used.axhline(band.channels, label="band", **LIMIT)
    used.set(ylabel="Channels used", ylim=(0, 1.05 * used.get_ylim()[1]))
    used.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    to_mhz = band.width_khz / 1000
    conversions = (lambda c: np.multiply(c, to_mhz), lambda f: np.divide(f, to_mhz))
    used.secondary_yaxis("right", functions=conversions).set_ylabel("MHz")
    steps(load, first, first["offered_erlangs"], color="#b9c0c9", fill=True, baseline=0)
    steps(load, first, first["forecast_erlangs"], color=INK, linewidth=1, label="forecast load")
    load.set(ylabel="Offered Erlangs", ylim=(0, None))
    time_axis(load, results)
    legend(figure, [used, load])
    return picture(
        figure,
        "spectrum",
        "The upper chart shows the highest channel in use. No plan can meet the whole demand with "
        "fewer channels than the lower bound, so some demand goes unmet wherever that bound "
        "exceeds the band. The lower chart shows the network's load.",
    )


def sinr(results: Results) -> Picture:
    figure, (axes,) = panels(1, 1, 3.4)
    threshold = results.scenario.interference.threshold_db
    for index, (planner, rows) in enumerate(results.sinr.groupby("planner", sort=False)):
        axes.plot(rows["sinr_db"], rows["share_below"], label=planner, **line_style(index))
    axes.axvline(threshold, label="threshold", **LIMIT)
    axes.set(xlabel="SINR (dB)", ylabel="Traffic below it", xlim=(threshold - 15, threshold + 35))
    axes.set(yscale="log", ylim=(5e-4, 1.1))
    axes.yaxis.set_major_formatter(PER_CENT)
    legend(figure, [axes])
    return picture(
        figure,
        "sinr",
        "SINR with every assigned channel on air, at sample points that were not used for "
        "planning. A planner's outage is the value of its curve at the threshold.",
    )
