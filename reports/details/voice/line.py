"""A corridor's plan by kilometre."""

import math
from typing import Any

import numpy as np
import pandas as pd

from reports.figures.charts import LIMIT
from reports.figures.drawing import COLOURS, Picture, legend, panels, picture
from reports.text.words import channel_name
from sim.engine.assigner import NAME
from sim.radio.digraph import leakage
from sim.radio.pathloss import noise_floor_dbm
from sim.results.results import Results

_MOST_TICKS = 24


def strip_chart(results: Results) -> Picture:
    line, scenario = results.table("line"), results.scenario
    figure, (signal, quality, channels) = panels(3, 1, 7.5, sharex=True, height_ratios=[1, 1, 1.5])
    signal.plot(line["km"], line["signal_dbm"], color=COLOURS[0], linewidth=1)
    signal.axhline(line["least_signal_dbm"].iloc[0], label="minimum usable level", **LIMIT)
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
    rows = spans.reset_index(drop=True).merge(results.plan_tables(NAME).carriers, on="cell")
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
        "line",
        "The best server's median signal, the median C/I of its worst carrier, and its channels. "
        "Distance is measured from the start of the line. The figures are in line.csv.",
    )


def track_data(results: Results) -> dict[str, Any] | None:
    """For the interactive map's strip."""
    if not len(track := results.track):
        return None
    scenario, rule, ids = (
        results.scenario,
        results.scenario.interference,
        pd.Index(results.network["cell"]),
    )
    noise = noise_floor_dbm(scenario)
    slots = scenario.band.slots(scenario.band.labels, widest=2)
    return {
        "km": track["km"].unique().tolist(),
        "cells": ids.get_indexer(pd.Index(track["cell"])).tolist(),
        "dbm": track["signal_dbm"].tolist(),
        "noise": round(noise, 1),
        "least": round(
            max(noise + rule.threshold_db, scenario.radio.least_signal_dbm or -math.inf), 1
        ),
        "threshold": rule.threshold_db,
        "leakage": leakage(rule),
        "slots": list(slots.values()),
    }
