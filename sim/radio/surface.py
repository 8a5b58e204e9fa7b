"""A raster, looked up by the layout's metres."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Singles
from planners.jit.compiled import inner, kernel, summing
from scenarios.readers.rasters import Raster
from sim.layout import Layout

_KNOTS = 129
_STRETCH = 32
_MARGIN_M = 1000.0


class Surface(NamedTuple):
    """The raster keeps its own grid. A lattice of knots says where the layout lies on it, which
    between knots 1 km apart is right to centimetres."""

    values: Singles
    """At least two rows and columns."""
    knots: Floats
    """The raster's column and row at each knot, from south to north and west to east."""
    west: float
    south: float
    knots_per_m: float


def new_surface(raster: Raster | None, layout: Layout, xy: Floats | None = None) -> Surface:
    """Over the layout and these further points. Without a raster it is 0 everywhere."""
    if raster is None:
        return Surface(np.zeros((2, 2), np.float32), np.zeros((2, 2, 2)), 0.0, 0.0, 0.0)
    assert layout.projection is not None
    spanned = np.concatenate(
        [layout.site_xy, np.reshape(layout.area.bounds, (2, 2)), *([] if xy is None else [xy])]
    )
    low = np.nanmin(spanned, axis=0) - _MARGIN_M
    side_m = float((np.nanmax(spanned, axis=0) + _MARGIN_M - low).max())
    lattice = np.stack(np.meshgrid(*np.linspace(low, low + side_m, _KNOTS).T), -1).reshape(-1, 2)
    knots = np.nan_to_num(raster.pixels(layout.projection.to_lon_lat(lattice)), posinf=0, neginf=0)
    values = raster.values
    if 1 in values.shape:
        values = np.pad(values, [(0, int(size == 1)) for size in values.shape], "edge")
    return Surface(
        np.require(values, np.float32, ["C", "W"]),
        np.ascontiguousarray(knots.reshape(_KNOTS, _KNOTS, 2)),
        float(low[0]),
        float(low[1]),
        (_KNOTS - 1) / side_m,
    )


@inner
def height_at(surface: Surface, x: float, y: float) -> float:
    """Linear between pixels. Beyond the raster, its edge goes on."""
    column, row = _pixel(surface, x, y)
    return _between(surface.values, column, row)


@kernel
def heights_at(surface: Surface, xy: Floats) -> Floats:
    heights = np.empty(len(xy))
    for i in range(len(xy)):
        heights[i] = height_at(surface, xy[i, 0], xy[i, 1])
    return heights


@summing
def cut_profile(
    surface: Surface, x: float, y: float, east: float, north: float, km: Floats, heights: Floats
) -> None:
    """Fill in the heights at these distances from (x, y), going so many metres east and north
    for each km. Over a stretch of a few points, the path is straight on the raster too."""
    values, last = surface.values, len(heights) - 1
    column, row = _pixel(surface, x, y)
    heights[0] = _between(values, column, row)
    for first in range(0, last, _STRETCH):
        end = min(first + _STRETCH, last)
        next_column, next_row = _pixel(surface, x + east * km[end], y + north * km[end])
        start_km, per_km = km[first], 1 / max(km[end] - km[first], 1e-12)
        across, down = (next_column - column) * per_km, (next_row - row) * per_km
        for i in range(np.uint64(first + 1), np.uint64(end + 1)):
            along = km[i] - start_km
            heights[i] = _between(values, column + across * along, row + down * along)
        column, row = next_column, next_row


@summing
def _between(values: Singles, column: float, row: float) -> float:
    """The indices are unsigned, which spares the test for negative ones."""
    column = min(max(column, 0.0), values.shape[1] - 1.000001)
    row = min(max(row, 0.0), values.shape[0] - 1.000001)
    j, i = int(column), int(row)
    left, right, top, bottom = np.uint64(j), np.uint64(j + 1), np.uint64(i), np.uint64(i + 1)
    upper = values[top, left] + (column - j) * (values[top, right] - values[top, left])
    lower = values[bottom, left] + (column - j) * (values[bottom, right] - values[bottom, left])
    return float(upper + (row - i) * (lower - upper))


@inner
def value_at(surface: Surface, x: float, y: float) -> float:
    """That of the pixel there; 0 beyond the raster."""
    column, row = _pixel(surface, x, y)
    rows, columns = surface.values.shape
    if 0 <= column + 0.5 < columns and 0 <= row + 0.5 < rows:
        return float(surface.values[int(row + 0.5), int(column + 0.5)])
    return 0.0


@kernel
def values_at(surface: Surface, xy: Floats) -> Floats:
    values = np.empty(len(xy))
    for i in range(len(xy)):
        values[i] = value_at(surface, xy[i, 0], xy[i, 1])
    return values


@kernel
def densities_at(surface: Surface, xy: Floats) -> Floats:
    """The value of the pixel at each point, over its area in square metres."""
    densities = values_at(surface, xy)
    for i in range(len(xy)):
        x, y = xy[i, 0], xy[i, 1]
        column, row = _pixel(surface, x, y)
        east, north = _pixel(surface, x + 1, y), _pixel(surface, x, y + 1)
        densities[i] *= abs(
            (east[0] - column) * (north[1] - row) - (east[1] - row) * (north[0] - column)
        )
    return densities


@inner
def _pixel(surface: Surface, x: float, y: float) -> tuple[float, float]:
    knots = surface.knots
    u, v = (x - surface.west) * surface.knots_per_m, (y - surface.south) * surface.knots_per_m
    j, i = min(max(int(u), 0), len(knots) - 2), min(max(int(v), 0), len(knots) - 2)
    u, v = u - j, v - i
    a, b, c, d = (1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v
    south, north = knots[i], knots[i + 1]
    return (
        a * south[j, 0] + b * south[j + 1, 0] + c * north[j, 0] + d * north[j + 1, 0],
        a * south[j, 1] + b * south[j + 1, 1] + c * north[j, 1] + d * north[j + 1, 1],
    )
