"""Still maps of the network."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import PercentFormatter

from planners.base.arrays import Array, starts
from reports.drawing import INK, WIDTH_IN, Picture, panels, picture
from reports.verdicts import cell_blocking
from sim.records.results import Results

_RESIDUES = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#d55e00"]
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
        self._outlines = _outlines(shapely.orient_polygons(areas))
        self._sites_km = network[["x_m", "y_m"]].to_numpy() / 1000
        self._bounds = shapely.total_bounds([*areas, shapely.multipoints(self._sites_km)])
        self._is_mesh = results.scenario.layout.kind == "mesh"
        self._fine = min(1.0, 14 / math.sqrt(len(network)))

    def overview(self, planner: str) -> Picture:
        figure, (blocking, outage) = self._sheets(2)
        cells, column = self._cells(planner), cell_blocking(self._results.scenario)
        when = "over the run" if column == "blocking" else "in the busy hour"
        self._by_grade(figure, [blocking], {f"Blocking {when}": cells[column]})
        share = PercentFormatter(1, symbol=" %")
        self._shade(outage, "Outage", cells["outage"], "Purples", format=share)
        caption = (
            f"Each cell under {planner}. Blue cells meet the grade of service; orange ones miss it."
        )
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

    def residues(self, modulus: int) -> Picture:
        """Of the carrier with the most cells."""
        network, cells = self._results.network, self._results.cells
        carrier = network["carrier"].mode().iloc[0]
        shown = (network["carrier"] == carrier).to_numpy()
        figure, (axes,) = self._sheets(1)
        colours = (
            _RESIDUES
            if modulus <= len(_RESIDUES)
            else colormaps["hsv"](np.arange(modulus) / modulus)
        )
        palette = ListedColormap(colours[:modulus])
        residues = np.ma.masked_array(cells["code"].to_numpy() % modulus, ~shown)
        norm = BoundaryNorm(np.arange(modulus + 1) - 0.5, modulus)
        drawn = self._fill(axes, residues, cmap=palette, norm=norm)
        figure.colorbar(drawn, ax=axes, location="bottom", shrink=0.5, ticks=range(modulus))
        changed = [self._outlines[v] for v in np.flatnonzero(shown & (cells["changes"] > 0))]
        edge = 1.2 * self._fine**0.5
        axes.add_collection(
            PathCollection(changed, facecolors="none", edgecolors="black", linewidths=edge)
        )
        caption = f"Each cell's PCI mod {modulus}" + f", on the carrier {carrier}" * bool(carrier)
        return picture(
            figure, caption + ". Changed cells are outlined." if changed else caption, raster=True
        )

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
        bar = figure.colorbar(drawn, ax=sheets, location="bottom", shrink=0.9, aspect=35)
        bar.set_ticks(edges, labels=[f"{100 * edge:g} %" for edge in edges], fontsize=8)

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
        axes.figure.colorbar(drawn, ax=axes, location="bottom", shrink=0.9, aspect=35, **bar)
        axes.set_title(title)


def _outlines(areas: Array) -> list[Path]:
    parts, owner = shapely.get_parts(areas, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    moves = np.full(len(xy), Path.LINETO, np.uint8)
    moves[np.diff(ring, prepend=-1) > 0] = Path.MOVETO
    moves[np.diff(ring, append=len(rings)) > 0] = Path.CLOSEPOLY
    start = starts(np.bincount(owner[part[ring]], minlength=len(areas))).tolist()
    return [Path(xy[a:b], moves[a:b]) for a, b in pairwise(start)]
