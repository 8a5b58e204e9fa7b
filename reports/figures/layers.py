"""The colours of a raster of coverage, which the maps and the KMZ share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import LightSource, to_rgba_array
from numpy.typing import NDArray

from planners.base.arrays import Floats, Singles
from sim.radio.rasters import MapLayer, Raster

_MISSING = ["#7a2e00", "#d55e00", "#fdc98a"]
_MEETING = ["#e4eef6", "#b9d5ea", "#7fb2d8", "#3f88bf", "#14578f"]
SERVER_COLOURS = [
    *("#8dd3c7", "#80b1d3", "#d9d9d9", "#ffffb3", "#fdb462", "#bc80bd"),
    *("#bebada", "#b3de69", "#ccebc5", "#fb8072", "#fccde5"),
]
"""Cells take these in turn, so a site's sectors get different colours."""
_SAMPLES = 20_000


@dataclass(frozen=True)
class Classes:
    edges: list[float]
    """Between the classes, in rising order."""
    colours: list[str]
    """One more than the edges."""
    from_edge: bool = True
    """Whether a value on an edge is in the class above it."""

    @property
    def starts(self) -> Singles:
        """The least value of each class but the first."""
        edges = np.array(self.edges, np.float32)
        return edges if self.from_edge else np.nextafter(edges, np.float32(np.inf))

    def labels(self, layer: MapLayer) -> list[str]:
        """The class that just meets the threshold says so."""
        edges, unit = self.edges, layer.unit
        if unit == "count":
            first = "0" if edges[0] == 1 else f"{edges[0] - 1:g} or fewer"
            texts = [first, *(f"{edge:g}" for edge in edges[:-1]), f"{edges[-1]:g} or more"]
        elif self.from_edge:
            texts = [f"< {edges[0]:g} {unit}", *(f"≥ {edge:g} {unit}" for edge in edges)]
        else:
            texts = [*(f"≤ {edge:g} {unit}" for edge in edges), f"> {edges[-1]:g} {unit}"]
        if layer.threshold is not None:
            at = np.searchsorted(self.starts, np.float32(_limit(layer)), "right")
            texts[at] += " (threshold)"
        return texts


def classes_of(*rasters: Raster) -> Classes:
    """For rasters of one layer. Blue meets the threshold and orange misses it. Without one, all
    classes are blue."""
    layer = rasters[0].layer
    if layer.unit == "count":
        return _counts(layer)
    known = np.concatenate([raster.values[np.isfinite(raster.values)] for raster in rasters])
    known = known[:: len(known) // _SAMPLES + 1]
    low, high = np.quantile(known, [0.05, 0.95]).tolist() if len(known) else (0.0, 1.0)
    if layer.threshold is None:
        step = _round_step((high - low) / 4)
        return Classes([step * (math.floor(low / step) + n) for n in range(1, 5)], _MEETING)
    sign = 1 if layer.at_least else -1  # an upper limit is a lower limit of the negated values
    limit, (worst, best) = sign * _limit(layer), sorted([sign * low, sign * high])
    start = max(limit, worst)  # the blue classes are spread over the values that occur
    if layer.unit == "Mbit/s":
        step = _round_step((best - start) / 4)
        missing = [limit / 4**sign, limit / 2**sign]
    else:
        step = _round_step(max((best - start) / 5, 3))
        missing = [round(limit - 10, 1), round(limit - 5, 1)]
    meeting = [step * (math.floor(start / step + 0.5) + n) for n in range(1, 5)]
    edges = [sign * edge + 0.0 for edge in (*missing, limit, *meeting)]
    return Classes(edges[::sign], [*_MISSING, *_MEETING][::sign], layer.at_least)


def classes_by_layer(rasters: Sequence[Raster]) -> dict[MapLayer, Classes]:
    """A layer has the same classes for every planner and sheet, so that they can be compared."""
    layers = {raster.layer for raster in rasters if raster.layer.unit not in ("cell", "m")}
    return {layer: classes_of(*(r for r in rasters if r.layer == layer)) for layer in layers}


def _limit(layer: MapLayer) -> float:
    assert layer.threshold is not None
    if layer.unit == "count":
        return math.ceil(layer.threshold) if layer.at_least else math.floor(layer.threshold)
    return round(layer.threshold, 1)


def _counts(layer: MapLayer) -> Classes:
    """A class for each number near the threshold."""
    if layer.threshold is None:
        return Classes([1, 2, 3, 4], _MEETING)
    upper = int(_limit(layer)) + (not layer.at_least)  # the least number on the upper side
    below, above = (_MISSING, _MEETING[:3]) if layer.at_least else (_MEETING[2::-1], _MISSING[::-1])
    lower = min(upper, len(below))
    return Classes([*range(upper - lower + 1, upper + 3)], [*below[len(below) - lower :], *above])


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(max(least, 0.1)))
    return float(f"{next(n for n in (1, 2, 3, 5, 10) if n * decade >= least) * decade:g}")


def coloured(raster: Raster, classes: Classes | None = None) -> NDArray[np.uint8]:
    """By row and column, as RGBA. It is transparent where there is no value."""
    values = np.nan_to_num(raster.values)
    if raster.layer.unit == "cell":
        colours, index = SERVER_COLOURS, values.astype(int) % len(SERVER_COLOURS)
    else:
        classes = classes or classes_of(raster)
        colours, index = classes.colours, np.searchsorted(classes.starts, values, "right")
    image = np.rint(255 * to_rgba_array(colours)).astype(np.uint8)[index]
    image[np.isnan(raster.values)] = 0
    return np.asarray(image)


def hill_shade(ground: Raster) -> Floats:
    """From 0 in full shade to 1, lit from the north-west."""
    if min(ground.grid.shape) < 2:
        return np.ones(ground.grid.shape)
    pixel_m, heights = ground.grid.pixel_m, np.nan_to_num(ground.values)
    return np.asarray(LightSource(315, 45).hillshade(heights, dx=pixel_m, dy=pixel_m))
