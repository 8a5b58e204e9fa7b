"""A schedule, drawn as its cells' channels along the band."""

from dataclasses import replace

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from reports.figures.drawing import COLOURS, Picture, panels, picture
from reports.section import Section
from reports.text.tables import by_planner
from reports.text.words import time_of_day
from sim.results.results import Results

_MOST_LABELS = 45


def frames(results: Results) -> Section:
    table = replace(
        by_planner(results, ["frame", "regret", "overflow"]),
        caption="Figures are in channels. Regret is how much longer the frame is than the best one "
        "found for the actual load. When a frame does not fit in the band, all its slots are "
        "narrowed in proportion.",
    )
    pictures = [_schedule(results, row[0]) for row in table.rows]
    return Section("Frames", [table, *pictures] if table.rows else [])


def _schedule(results: Results, planner: str) -> Picture:
    epoch = results.busiest_epoch
    when = time_of_day(results.times_h[epoch], results.scenario)
    lists = [list(map(int, text.split())) for text in results.plan_at(planner, epoch)["channels"]]
    slots = results.slots
    rows = slots[(slots["planner"] == planner) & (slots["epoch"] == epoch)]
    slot = rows["slot"].to_numpy()
    order = np.lexsort((np.array([-len(channels) for channels in lists]), slot))
    figure, (axes,) = panels(1, 1, min(1.4 + 0.13 * len(order), 5.0))
    top = max((max(channels, default=1) for channels in lists), default=1)
    image = np.ones((len(order), top, 3))
    for row, v in enumerate(order):
        image[row, np.array(lists[v], int) - 1] = to_rgb(COLOURS[slot[v] % 2 * 4])
    axes.imshow(
        image,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, top + 0.5, len(order) - 0.5, -0.5),
    )
    firsts = np.flatnonzero(np.diff(slot[order], prepend=0))
    axes.hlines(firsts[1:] - 0.5, 0.5, top + 0.5, color="#c9ced6", linewidth=0.6)
    if len(order) <= _MOST_LABELS:
        axes.set_yticks(range(len(order)), rows["cell"].to_numpy()[order], fontsize=7)
    else:
        middles = (firsts + np.append(firsts[1:], len(order)) - 1) / 2
        roomy = np.diff(firsts, append=len(order)) > len(order) / 45
        axes.set_yticks(
            middles[roomy], [f"slot {k}" for k in slot[order][firsts][roomy]], fontsize=8
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Channel", title=f"The schedule of {planner} at {when}")
    axes.grid(False)
    caption = (
        "Each row is a cell, grouped by slot. A slot is as wide as its most loaded cell needs."
    )
    return picture(figure, "schedule", caption, raster=True)
