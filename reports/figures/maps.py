"""Still maps of the network."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.transforms import offset_copy

from planners.base.arrays import Array, Bools, starts
from reports.figures.charts import PER_CENT
from reports.figures.drawing import FAINT, INK, WIDTH_IN, Picture, classes_around, panels, picture
from reports.figures.layers import Classes, coloured, hill_shade
from reports.text.words import IN_PER_CENT
from sim.radio.rasters import MapLayer, Raster
from sim.results.metrics import Metric
from sim.results.results import Results
from sim.results.targets import Target

Layer = tuple[str, "pd.Series[float]", Metric, Target | None]
"""A title, each cell's value, what it measures, and any target that it is held to."""
_LARGE = 1000
"""From this many cells on, each map takes the page's whole width."""


class StaticMaps:
    """Draws one run's maps, all on the same service areas: those of `shown`, or of every cell."""

    def __init__(self, results: Results, shown: Bools | None = None) -> None:
        self._shown = np.ones(len(results.network), np.bool_) if shown is None else shown
        network = results.network[self._shown]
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

    def side_by_side(
        self, layers: Sequence[Layer], caption: str, outlined: Bools | None = None
    ) -> Picture:
        figure, sheets = self._sheets(len(layers))
        for axes, (title, values, metric, target) in zip(sheets, layers, strict=True):
            style: dict[str, Any] = {"cmap": "YlGnBu", "clim": (0, max(values.max(), 0.01))}
            bar: dict[str, Any] = {"location": "bottom", "shrink": 0.9, "aspect": 35}
            if target and target.limit:
                edges, colours = classes_around(target, metric)
                palette = ListedColormap(colours)
                style = {"cmap": palette, "norm": BoundaryNorm(edges, palette.N, clip=True)}
                bar["ticks"] = edges
            bar["format"] = PER_CENT if metric.unit in IN_PER_CENT else "%g"
            drawn = self._fill(axes, values.to_numpy(float)[self._shown], **style)
            figure.colorbar(drawn, ax=axes, **bar).ax.tick_params(labelsize=8)
            axes.set_title(title)
            self._outline(axes, outlined)
        return picture(figure, "cells", caption, raster=True)

    def coverage(
        self,
        rasters: Sequence[Raster],
        classes: Mapping[MapLayer, Classes],
        ground: Raster | None,
        caption: str,
        outlined: Bools | None = None,
    ) -> Picture:
        figure, sheets = self._sheets(len(rasters), legend_in=0.35)
        for axes, raster in zip(sheets, rasters, strict=True):
            own, image = classes[raster.layer], coloured(raster, classes[raster.layer])
            if ground and ground.grid == raster.grid:
                image[image[..., 3] == 0] = 255
                image[..., :3] = image[..., :3] * (0.5 + 0.5 * hill_shade(ground))[..., None]
            west, south, east, north = (metres / 1000 for metres in raster.grid.bounds)
            axes.imshow(image, extent=(west, east, south, north), interpolation="nearest")
            keys = [Patch(facecolor=colour, edgecolor=FAINT) for colour in own.colours]
            below = offset_copy(axes.transAxes, figure, y=-24, units="points")
            axes.legend(
                keys,
                own.labels(raster.layer),
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=below,
                ncols=3,
                fontsize=8,
                columnspacing=1,
                handlelength=1.2,
            )
            axes.set_title(raster.layer.label)
            self._mark_sites(axes)
            self._outline(axes, outlined)
        return picture(figure, "coverage", caption, raster=True)

    def by_class(
        self, classes: Array, colours: Sequence[Any], caption: str, outlined: Bools
    ) -> Picture:
        figure, (axes,) = self._sheets(1)
        norm = BoundaryNorm(np.arange(len(colours) + 1) - 0.5, len(colours))
        drawn = self._fill(
            axes, classes[self._shown], cmap=ListedColormap(list(colours)), norm=norm
        )
        figure.colorbar(drawn, ax=axes, location="bottom", shrink=0.5, ticks=range(len(colours)))
        self._outline(axes, outlined)
        return picture(figure, "classes", caption, raster=True)

    def _outline(self, axes: Axes, cells: Bools | None) -> None:
        paths = (
            [] if cells is None else [self._outlines[v] for v in np.flatnonzero(cells[self._shown])]
        )
        width = 1.3 * self._fine**0.5
        axes.add_collection(
            PathCollection(paths, facecolors="none", edgecolors="black", linewidths=width)
        )

    def _sheets(self, number: int, legend_in: float = 0) -> tuple[Figure, list[Axes]]:
        west, south, east, north = self._bounds
        tall = (north - south) / (east - west)
        wide = number == 1 or tall < 0.4 or (len(self._outlines) >= _LARGE and number <= 2)
        columns = 1 if wide else 2
        rows = math.ceil(number / columns)
        each_in = min(max((WIDTH_IN / columns - 1.2) * tall, 1.0), 6.5) + 0.75 + legend_in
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
        self._mark_sites(axes)
        return drawn

    def _mark_sites(self, axes: Axes) -> None:
        if len(self._outlines) < 3 * _LARGE:
            x, y = self._sites_km.T
            axes.scatter(x, y, s=5 * self._fine**2, color=INK, linewidths=0, zorder=3)


def _outlines(areas: Array) -> list[Path]:
    parts, owner = shapely.get_parts(areas, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    moves = np.full(len(xy), Path.LINETO, np.uint8)
    moves[np.diff(ring, prepend=-1) > 0] = Path.MOVETO
    moves[np.diff(ring, append=len(rings)) > 0] = Path.CLOSEPOLY
    start = starts(np.bincount(owner[part[ring]], minlength=len(areas))).tolist()
    return [Path(xy[a:b], moves[a:b]) for a, b in pairwise(start)]
