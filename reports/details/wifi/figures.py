"""Access points on their floors; or without positions, the graph of who hears whom."""

import math

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter

from planners.base.arrays import Array, Floats
from reports.figures.drawing import INK, Picture, panels, picture
from sim.layout.geometry import patches, spacing
from sim.results.results import Results
from sim.wifi.plan_table import channels_in

_MOST_FLOORS, _MOST_LABELS, _MOST_SPRINGS = 12, 60, 499
_REACH_M = 25.0


def outlines(results: Results) -> tuple[Floats, Array]:
    """Each access point's position, and the area in range that is nearest to it on its floor."""
    xy, network = _positions(results), results.network
    areas, floor = np.empty(len(xy), object), network["floor"] * network["x_m"].notna().all()
    for here in floor.groupby(floor).indices.values():
        sites, which = np.unique(xy[here], axis=0, return_inverse=True)
        reach = min(np.median(spacing(sites)), _REACH_M) if len(sites) > 1 else _REACH_M
        ground = shapely.MultiPoint(sites).buffer(0.75 * reach, quad_segs=4)
        areas[here] = patches(sites, ground)[which.ravel()]
    return xy, areas


def _positions(results: Results) -> Floats:
    network, index = results.network, pd.Index(results.network["cell"])
    if network["x_m"].notna().all():
        return network[["x_m", "y_m"]].to_numpy(float)
    ends = (index.get_indexer(pd.Index(results.interference[end])) for end in ("source", "target"))
    return _REACH_M * _spread(len(index), *ends)


def floors(results: Results, points: pd.DataFrame, caption: str) -> Picture:
    """`points` has each access point's position, channel, width and channel utilisation."""
    placed, index = points["x_m"].notna().all(), pd.Index(points["cell"])
    source, target = (index.get_indexer(results.interference[end]) for end in ("source", "target"))
    xy = _positions(results)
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
        axes.set(title=f"Floor {level:g}" if placed else "", xlabel="m", ylabel="m")
    for axes in sheets[len(levels) if placed else 0 :]:
        axes.set_axis_off()
    figure.colorbar(
        dots, ax=sheets, label="Channel utilisation", format=PercentFormatter(1), extend="max"
    )
    caption += (
        " Labels show channel/width in MHz. A line joins two access points that share airtime"
    )
    caption += " on one floor." if placed else "; with no positions, distances mean nothing."
    if len(levels) < len(set(floor)):
        caption += f" Only the {_MOST_FLOORS} busiest floors are drawn."
    return picture(figure, caption, raster=True)


def _sharing(
    results: Results, points: pd.DataFrame, source: np.ndarray, target: np.ndarray
) -> np.ndarray:
    held = channels_in(results, points)
    pairs = ((held[u], held[v]) for u, v in zip(source.tolist(), target.tolist(), strict=True))
    return np.array([bool(a and b and a.overlaps(b)) for a, b in pairs], np.bool_)


def _spread(count: int, source: np.ndarray, target: np.ndarray) -> Floats:
    """Lay out each connected component by a spring model, or by eigenvectors if it is large."""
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
