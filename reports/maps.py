"""Maps of the network."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter

from planners.base.arrays import Array
from reports.drawing import COLOURS, FAINT, INK, WIDTH_IN, Picture, panels, picture
from reports.finding import busiest_plan
from reports.verdicts import cell_blocking
from reports.words import channel_name, count
from sim.records.results import Results

_MOST_ARCS = 30_000
_ARCS_PER_CELL = 16
_LARGE = 1000
"""From this many cells on, each map takes the page's whole width."""


class Atlas:
    """Draws one run's maps, all on the same service areas."""

    def __init__(self, results: Results) -> None:
        self._results, network = results, results.network
        areas = shapely.transform(network["service_area"].to_numpy(), lambda xy: xy / 1000)
        if (layout := results.scenario.layout).kind == "corridor":  # a strip could not be seen
            extent_km = np.ptp(shapely.total_bounds(areas).reshape(2, 2), axis=0).max()
            areas = shapely.buffer(
                areas, max(extent_km / 90 - layout.width_m / 2000, 0), quad_segs=2
            )
        self._outlines = [_outline(area) for area in shapely.orient_polygons(areas)]
        self._sites_km = network[["x_m", "y_m"]].to_numpy() / 1000
        inside = shapely.point_on_surface(areas)
        self._middles_km = self._sites_km.copy()
        self._middles_km[~shapely.is_empty(inside)] = shapely.get_coordinates(inside)
        self._bounds = shapely.total_bounds([*areas, shapely.multipoints(self._sites_km)])
        self._is_mesh = results.scenario.layout.kind == "mesh"
        self._fine = min(1.0, 14 / math.sqrt(len(network)))

    def service_areas(self, planner: str) -> Picture:
        figure, (load, outage) = self._sheets(2)
        cells = self._cells(planner)
        kind = "Busy-hour" if self._results.epochs.empty else "Mean offered"
        self._shade(load, f"{kind} load (Erlangs)", cells["offered_erlangs"], "Blues")
        share = PercentFormatter(1, symbol=" %")
        self._shade(outage, f"Outage under {planner}", cells["outage"], "Purples", format=share)
        caption = "Each cell's service area is where its median signal is strongest."
        if self._is_mesh:
            caption = "Each link is a cell."
        return picture(figure, caption, raster=True)

    def channels(self, planner: str) -> Picture:
        _, when, lists = busiest_plan(self._results, planner)
        figure, (number, reuse) = self._sheets(2)
        sizes = pd.Series([len(channels) for channels in lists])
        self._shade(number, "Channels per cell", sizes, "Greens", ticks=MaxNLocator(integer=True))

        shown = sorted({channel for channels in lists for channel in channels})[:3]
        group = [next((i for i, c in enumerate(shown) if c in mine), 3) for mine in lists]
        palette = ListedColormap([COLOURS[0], COLOURS[4], COLOURS[3], "#eef0f3"])
        drawn = self._fill(reuse, np.array(group), cmap=palette, norm=Normalize(-0.5, 3.5))
        scenario, labels = self._results.scenario, self._results.scenario.band.labels
        bar = figure.colorbar(drawn, ax=reuse, shrink=0.7, aspect=30)
        bar.set_ticks(
            [*range(len(shown)), 3],
            labels=[
                *(channel_name(labels[c - 1], scenario).replace(" (", "\n(") for c in shown),
                "other",
            ],
        )
        reuse.set_title("Where the lowest channels are reused")
        caption = f"The plan of {planner} at {when}, the busiest epoch."
        return picture(figure, "The plan." if self._results.epochs.empty else caption, raster=True)

    def blocking(self) -> Picture:
        planners = self._results.planners
        figure, sheets = self._sheets(len(planners))
        column = cell_blocking(self._results.scenario)
        self._by_grade(figure, sheets, {name: self._cells(name)[column] for name in planners})
        when = "over the run" if column == "blocking" else "in its own busy hour"
        caption = f"Each cell's blocking {when}. Blue cells meet the grade; orange ones miss it."
        return picture(figure, caption, raster=True)

    def at_limit(self, cells: pd.DataFrame) -> Picture:
        figure, (axes,) = self._sheets(1)
        blocking = cells[cell_blocking(self._results.scenario)]
        self._by_grade(figure, [axes], {f"Blocking under {cells['planner'].iloc[0]}": blocking})
        cluster = [self._outlines[v] for v in np.flatnonzero(cells["cluster_demand"])]
        axes.add_collection(
            PathCollection(cluster, facecolors="none", edgecolors="black", linewidths=1.4)
        )
        caption = (
            "Just past the limit. Orange cells miss the grade; the cluster that binds is outlined."
        )
        return picture(figure, caption, raster=True)

    def _by_grade(
        self, figure: Figure, sheets: list[Axes], blocking: "dict[str, pd.Series[float]]"
    ) -> None:
        grade = self._results.scenario.run.grade_of_service
        edges = [0, *(e for e in grade * np.array([0.25, 0.5, 1, 2, 5, 10]) if e < 1), 1]
        colours = ["#e4eef6", "#b9d5ea", "#8ab8da", "#fdd9a0", "#f2a14a", "#d55e00", "#7a2e00"]
        palette = ListedColormap(colours[: len(edges) - 1])
        for axes, (title, values) in zip(sheets, blocking.items(), strict=True):
            drawn = self._fill(
                axes, values.to_numpy(), cmap=palette, norm=BoundaryNorm(edges, palette.N)
            )
            axes.set_title(title)
        bar = figure.colorbar(drawn, ax=sheets, location="bottom", shrink=0.6, aspect=45)
        bar.set_ticks(edges, labels=[f"{100 * edge:g} %" for edge in edges])

    def digraph(self) -> Picture:
        arcs, ids = self._results.interference, pd.Index(self._results.network["cell"])
        figure, (axes,) = self._sheets(1)
        self._fill(axes, None, facecolors="#f6f7f9", edgecolors=FAINT)
        shown = arcs.nlargest(min(_MOST_ARCS, _ARCS_PER_CELL * len(ids)), "weight", keep="all")
        shown = shown.iloc[:: -math.ceil(len(shown) / _MOST_ARCS) or -1]
        source, target = (
            self._middles_km[ids.get_indexer(pd.Index(shown[end]))] for end in ("source", "target")
        )
        # An arc is drawn from midway to its target, so each direction keeps its own colour.
        lines = LineCollection(
            list(np.stack([(source + target) / 2, target], axis=1)),
            array=shown["weight"].to_numpy(),
            cmap="viridis_r",
            norm=Normalize(0, 1),
            linewidths=0.8 * self._fine,
            alpha=0.75,
        )
        axes.add_collection(lines)
        figure.colorbar(lines, ax=axes, shrink=0.7, aspect=30, label="Weight")
        caption = (
            f"The {count(len(shown))} heaviest of {count(len(arcs))} arcs, each drawn from midway "
            "to the cell that it disturbs. On a shared channel, the weights arriving at a cell "
            "must sum to less than 1."
        )
        return picture(figure, caption, raster=True)

    def _cells(self, planner: str) -> pd.DataFrame:
        return self._results.cells[self._results.cells["planner"] == planner]

    def _sheets(self, number: int) -> tuple[Figure, list[Axes]]:
        west, south, east, north = self._bounds
        tall = (north - south) / (east - west)
        wide = number == 1 or tall < 0.4 or (len(self._outlines) >= _LARGE and number <= 2)
        columns = 1 if wide else 2
        rows = math.ceil(number / columns)
        each_in = min(max((WIDTH_IN / columns - 1.2) * tall, 1.0), 6.5) + 0.75
        figure, sheets = panels(rows, columns, rows * each_in + 0.2)
        for spare in sheets[number:]:
            spare.remove()
        for axes in sheets[:number]:
            margin = 0.02 * max(east - west, north - south)
            axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
            axes.set_aspect("equal")
            axes.grid(False)
            axes.tick_params(labelsize=8)
            axes.set_xlabel("km", fontsize=8, labelpad=1)
        return figure, sheets[:number]

    def _fill(self, axes: Axes, values: Array | None, **style: Any) -> PathCollection:
        edge: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.5 * self._fine**2}
        if self._is_mesh:
            edge["edgecolors"] = "face"
        drawn = PathCollection(self._outlines, array=values, **(edge | style))
        axes.add_collection(drawn, autolim=False)
        if len(self._outlines) < 3 * _LARGE:
            x, y = self._sites_km.T
            axes.scatter(x, y, s=5 * self._fine**2, color=INK, linewidths=0, zorder=3)
        return drawn

    def _shade(
        self, axes: Axes, title: str, values: "pd.Series[Any]", palette: str, **bar: Any
    ) -> None:
        tints = ListedColormap(colormaps[palette](np.linspace(0.12, 1, 128)))
        norm = Normalize(0, max(values.max(), 0.01))
        drawn = self._fill(axes, values.to_numpy(float), cmap=tints, norm=norm)
        axes.figure.colorbar(drawn, ax=axes, shrink=0.7, aspect=30, **bar)
        axes.set_title(title)


def _outline(area: Any) -> Path:
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings if len(ring)))
