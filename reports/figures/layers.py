"""The colours of a raster of coverage, which the maps and the KMZ share."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import LightSource, to_rgba_array
from numpy.typing import NDArray

from planners.base.arrays import Floats
from sim.radio.rasters import MapLayer, Raster

_MISSING = ["#7a2e00", "#d55e00", "#fdc98a"]
_MEETING = ["#e4eef6", "#b9d5ea", "#7fb2d8", "#3f88bf", "#14578f"]
_SERVERS = [
    *("#8dd3c7", "#ffffb3", "#bebada", "#fb8072", "#80b1d3", "#fdb462"),
    *("#b3de69", "#fccde5", "#d9d9d9", "#bc80bd", "#ccebc5"),
]


@dataclass(frozen=True)
class Classes:
    edges: list[float]
    """Between the classes, in rising order. A value on an edge is in the class above it."""
    colours: list[str]
    """One more than the edges."""

    def labels(self, layer: MapLayer) -> list[str]:
        """The class that starts at the threshold says so."""
        if layer.unit == "count":
            return [*(f"{edge - 1:g}" for edge in self.edges), f"{self.edges[-1]:g} or more"]
        limit = None if layer.threshold is None else round(layer.threshold, 1)
        return [f"< {self.edges[0]:g} {layer.unit}"] + [
            f"≥ {edge:g} {layer.unit}" + (" (threshold)" if edge == limit else "")
            for edge in self.edges
        ]


def classes_of(raster: Raster) -> Classes:
    """Blue meets the threshold and orange misses it. Without one, all classes are blue."""
    layer, known = raster.layer, raster.values[~np.isnan(raster.values)]
    low, high = np.quantile(known, [0.05, 0.95]).tolist() if len(known) else (0.0, 1.0)
    if layer.unit == "count":
        return Classes([1, 2, 3, 4], [*_MEETING[1::-1], *_MISSING[::-1]])
    if layer.threshold is None:
        step = _round_step((high - low) / 4)
        return Classes([step * (math.floor(low / step) + n) for n in range(1, 5)], _MEETING)
    limit = round(layer.threshold, 1)
    if layer.unit == "Mbit/s":
        step = _round_step((high - limit) / 4)
        above = [step * (math.floor(limit / step + 0.5) + n) for n in range(1, 5)]
        return Classes([limit / 4, limit / 2, limit, *above], [*_MISSING, *_MEETING])
    step = _round_step(max((high - limit) / 5, 3))
    above = [step * (math.floor(limit / step + 0.5) + n) for n in range(1, 5)]
    return Classes(
        [round(limit - 10, 1), round(limit - 5, 1), limit, *above], [*_MISSING, *_MEETING]
    )


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(max(least, 0.1)))
    return float(f"{next(n for n in (1, 2, 3, 5, 10) if n * decade >= least) * decade:g}")


def server_colours(cells: int) -> list[str]:
    """Cells that follow each other, as a site's sectors do, get different colours."""
    return [_SERVERS[cell * 4 % len(_SERVERS)] for cell in range(cells)]


def coloured(raster: Raster) -> NDArray[np.uint8]:
    """By row and column, as RGBA. It is transparent where there is no value."""
    values = np.nan_to_num(raster.values)
    if raster.layer.unit == "cell":
        colours, index = server_colours(int(values.max()) + 1), values.astype(int)
    else:
        classes = classes_of(raster)
        colours, index = (
            classes.colours,
            np.searchsorted(np.float32(classes.edges), values, "right"),
        )
    image = np.rint(255 * to_rgba_array(colours)).astype(np.uint8)[index]
    image[np.isnan(raster.values)] = 0
    return np.asarray(image)


def hill_shade(ground: Raster) -> Floats:
    """From 0 in full shade to 1, lit from the north-west."""
    if min(ground.grid.shape) < 2:
        return np.ones(ground.grid.shape)
    pixel_m = ground.grid.pixel_m
    return np.asarray(LightSource(315, 45).hillshade(ground.values, dx=pixel_m, dy=pixel_m))
