"""A corridor's plan by kilometre."""

from typing import Any

import numpy as np
import pandas as pd

from reports.charts import LIMIT
from reports.drawing import COLOURS, Picture, legend, panels, picture
from reports.words import channel_name, listing
from sim.study.planned import Planned

_MOST_NAMED, _MOST_TICKS = 5, 24


def weak_stretches(planned: Planned) -> str:
    """A mean over the line can hide a hole, so each stretch that misses the target is named."""
    line, wanted = planned.line, 1 - planned.base.scenario.targets.uncovered
    if line.empty:
        return ""
    level = f"{line['least_signal_dbm'].iloc[0]:g} dBm at {100 * wanted:.6g} % of places"
    weak = line["covered"] < wanted
    runs = line[weak].groupby((weak != weak.shift()).cumsum()[weak])["km"].agg(["min", "max"])
    if runs.empty:
        return ""
    longest = runs.loc[(runs["max"] - runs["min"]).nlargest(_MOST_NAMED).index].sort_index()
    named = [f"km {start:.1f} to {end:.1f}" for start, end in longest.to_numpy()]
    named += [f"{len(runs) - len(named)} shorter stretches"] * (len(runs) > len(named))
    length = weak.mean() * line["km"].iloc[-1]
    return f"{length:.1f} km of the line fall short of {level}: {listing(named)}."


def strip_chart(planned: Planned) -> Picture:
    line, scenario = planned.line, planned.base.scenario
    figure, (signal, quality, channels) = panels(3, 1, 7.5, sharex=True, height_ratios=[1, 1, 1.5])
    signal.plot(line["km"], line["signal_dbm"], color=COLOURS[0], linewidth=1)
    signal.axhline(line["least_signal_dbm"].iloc[0], label="least that is usable", **LIMIT)
    weak = (line["covered"] < 1 - scenario.targets.uncovered).to_numpy()
    if weak.any():
        shade: dict[str, Any] = {
            "color": COLOURS[1],
            "alpha": 0.25,
            "transform": signal.get_xaxis_transform(),
        }
        signal.fill_between(line["km"], 0, 1, weak.tolist(), label="short of coverage", **shade)
    signal.set(ylabel="Signal (dBm)")
    quality.plot(line["km"], line["sinr_db"], color=COLOURS[0], linewidth=1)
    rule = scenario.interference
    quality.axhline(max(rule.threshold_db, rule.control_threshold_db or rule.threshold_db), **LIMIT)
    quality.set(ylabel="C/I (dB)")

    labels = scenario.band.labels
    served = line.groupby((line["cell"] != line["cell"].shift()).cumsum())
    spans = served.agg(cell=("cell", "first"), start=("km", "min"), end=("km", "max"))
    rows = spans.reset_index(drop=True).merge(planned.carriers, on="cell")
    for index, (role, own) in enumerate(rows.groupby("role")):
        height = pd.Index(labels).get_indexer(pd.Index(own["channel"]))
        channels.hlines(
            height,
            own["start"],
            own["end"],
            COLOURS[2 * index],
            linewidth=4 - index,
            label=f"{role} carrier",
        )
    ticks = np.arange(0, len(labels), -(-len(labels) // _MOST_TICKS))
    channels.set_yticks(ticks, [channel_name(labels[i], scenario) for i in ticks], fontsize=7)
    channels.set(xlabel="Kilometre", xlim=(0, line["km"].iloc[-1]))
    legend(figure, [signal, channels])
    return picture(
        figure,
        "The median signal of the best cell, the median C/I of its worst carrier, and its "
        "channels. "
        "Kilometres count from the line's first point; line.csv has the figures.",
    )
