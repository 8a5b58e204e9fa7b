"""Floors, the graph of who hears whom, and curves of unserved traffic."""

import math

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter

from planners.base.arrays import Floats
from reports.charts import LIMIT
from reports.drawing import INK, Picture, legend, line_style, panels, picture
from scenarios.technologies.wifi import block_of
from sim.records.results import Results

_MOST_FLOORS, _MOST_LABELS, _MOST_SPRINGS = 12, 60, 499


def floors(results: Results, points: pd.DataFrame, caption: str) -> Picture:
    """`points` has each access point's place, block and busy air."""
    placed, index = points["x_m"].notna().all(), pd.Index(points["cell"])
    source, target = (index.get_indexer(results.interference[end]) for end in ("source", "target"))
    xy = points[["x_m", "y_m"]].to_numpy() if placed else _spread(len(points), source, target)
    floor = points["floor"].to_numpy() * placed
    levels = np.sort(points["busy"].groupby(floor).max().nlargest(_MOST_FLOORS).index)
    columns = min(len(levels), 2 if len(levels) <= 4 else 3)
    rows = math.ceil(len(levels) / columns)
    width, height = np.ptp(xy, axis=0) + 0.15 * np.ptp(xy) + 1e-9
    figure, sheets = panels(rows, columns, rows * (8.4 / columns * min(height / width, 0.8) + 0.8))
    sharing = _sharing(results, points, source, target) & (floor[source] == floor[target])
    busy, widths = points["busy"].fillna(0).to_numpy(), points["width_mhz"].fillna(10).to_numpy()
    for axes, level in zip(sheets, levels, strict=False):
        here, arcs = floor == level, sharing & (floor[target] == level)
        few = here.sum() <= _MOST_LABELS
        ends = list(np.stack([xy[source[arcs]], xy[target[arcs]]], axis=1))
        axes.add_collection(LineCollection(ends, colors="#9aa1ab", linewidths=0.9 if few else 0.3))
        size = widths[here] ** 0.5 * (22 if few else min(8, 2000 / here.sum()))
        dots = axes.scatter(
            xy[here, 0],
            xy[here, 1],
            size,
            busy[here],
            cmap="YlOrRd",
            vmin=0,
            vmax=1.5,
            edgecolors=INK,
            lw=0.4,
        )
        dots.set_zorder(2)
        for v in np.flatnonzero(here & few):
            channel = points["channel"].iloc[v]
            label = "off" if math.isnan(channel) else f"{channel:g}/{widths[v]:g}"
            axes.annotate(label, xy[v], (0, 9), textcoords="offset points", ha="center", size=8)
        axes.margins(0.12)
        axes.set_aspect("equal", "datalim")
        axes.set(title=f"Floor {level:g}" * bool(placed), xlabel="m", ylabel="m")
    for axes in sheets[len(levels) if placed else 0 :]:
        axes.set_axis_off()
    figure.colorbar(dots, ax=sheets, label="Busy air", format=PercentFormatter(1), extend="max")
    caption += " Labels are channel/MHz. A line joins two that take turns"
    caption += " on one floor." if placed else "; with no positions, distances mean nothing."
    if len(levels) < len(set(floor)):
        caption += f" Only the {_MOST_FLOORS} busiest floors are drawn."
    return picture(figure, caption, raster=True)


def _sharing(
    results: Results, points: pd.DataFrame, source: np.ndarray, target: np.ndarray
) -> np.ndarray:
    assert results.scenario.wifi is not None
    band, pairs = results.scenario.wifi.band_ghz, points[["channel", "width_mhz"]].to_numpy()
    blocks = (block_of(channel, width, band) for channel, width in pairs.tolist())
    centre, width = np.array([b.centre_mhz if b else np.nan for b in blocks]), pairs[:, 1]
    return np.asarray(abs(centre[source] - centre[target]) < (width[source] + width[target]) / 2)


def _spread(count: int, source: np.ndarray, target: np.ndarray) -> Floats:
    """Each connected part by springs, or a large one by its eigenvectors, side by side."""
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(count)
    graph.add_edges_from(zip(source.tolist(), target.tolist(), strict=True))
    xy, left, bottom, tallest = np.zeros((count, 2)), 0.0, 0.0, 0.0
    for part in sorted(nx.connected_components(graph), key=len, reverse=True):
        side, within = math.sqrt(len(part)), graph.subgraph(part)
        small = len(part) <= _MOST_SPRINGS
        places = nx.spring_layout(within, seed=1) if small else nx.spectral_layout(within)
        if left > 1.3 * math.sqrt(count):
            left, bottom, tallest = 0.0, bottom + tallest, 0.0
        xy[list(places)] = (np.array(list(places.values())) * 0.45 + 0.5) * side + [left, bottom]
        left, tallest = left + side, max(tallest, side)
    return xy


def curves(results: Results, rows: pd.DataFrame, along: str, label: str, caption: str) -> Picture:
    """Against load, the worst hour is what is judged."""
    figure, sheets = panels(1, 2, 3.4, sharex=True)
    lost = "worst_hour_unserved" if along == "load" else "unserved"
    titles = {
        lost: "Unserved traffic" + " in the worst hour" * (along == "load"),
        "busy": "Busy air",
    }
    for axes, (metric, title) in zip(sheets, titles.items(), strict=True):
        for number, (name, own) in enumerate(rows.groupby("planner", sort=False)):
            mean = own.groupby(along)[metric].mean()
            marker = "o" if len(mean) < 15 else None
            axes.plot(mean.index, mean, label=str(name), marker=marker, **line_style(number))
        axes.set(title=title, xlabel=label, ylim=(0, None))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    sheets[0].axhline(results.scenario.targets.unserved, label="target", **LIMIT)
    sheets[0].set_ylim(0, max(1.2 * results.scenario.targets.unserved, sheets[0].get_ylim()[1]))
    legend(figure, sheets)
    return picture(figure, caption)
