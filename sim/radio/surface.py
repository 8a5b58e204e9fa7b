"""A raster, looked up by the layout's metres."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Singles
from planners.base.compiled import inner, kernel
from scenarios.readers.rasters import Raster
from sim.layout import Layout

_KNOTS = 129
_MARGIN_M = 1000.0


class Surface(NamedTuple):
    """The raster keeps its own grid. A lattice of knots says where the layout lies on it, which
    between knots 1 km apart is right to centimetres."""

    values: Singles
    knots: Floats
    """The raster's column and row at each knot, from south to north and west to east."""
    west: float
    south: float
    knots_per_m: float


def new_surface(raster: Raster | None, layout: Layout, xy: Floats | None = None) -> Surface:
    """Over the layout and these further points. Without a raster it is 0 everywhere."""
    if raster is None:
        return Surface(np.zeros((1, 1), np.float32), np.zeros((2, 2, 2)), 0.0, 0.0, 0.0)
    assert layout.projection is not None
    spanned = np.concatenate(
        [layout.site_xy, np.reshape(layout.area.bounds, (2, 2)), *([] if xy is None else [xy])]
    )
    low = np.nanmin(spanned, axis=0) - _MARGIN_M
    side_m = float((np.nanmax(spanned, axis=0) + _MARGIN_M - low).max())
    lattice = np.stack(np.meshgrid(*np.linspace(low, low + side_m, _KNOTS).T), -1).reshape(-1, 2)
    knots = np.nan_to_num(raster.pixels(layout.projection.to_lon_lat(lattice)), posinf=0, neginf=0)
    return Surface(
        np.require(raster.values, np.float32, ["C", "W"]),
        np.ascontiguousarray(knots.reshape(_KNOTS, _KNOTS, 2)),
        float(low[0]),
        float(low[1]),
        (_KNOTS - 1) / side_m,
    )


@inner
def height_at(surface: Surface, x: float, y: float) -> float:
    """Linear between pixels. Beyond the raster, its edge goes on."""
    values = surface.values
    column, row = _pixel(surface, x, y)
    column = min(max(column, 0.0), values.shape[1] - 1.0)
    row = min(max(row, 0.0), values.shape[0] - 1.0)
    left, top = int(column), int(row)
    right, bottom = min(left + 1, values.shape[1] - 1), min(top + 1, values.shape[0] - 1)
    upper = values[top, left] + (column - left) * (values[top, right] - values[top, left])
    lower = values[bottom, left] + (column - left) * (values[bottom, right] - values[bottom, left])
    return float(upper + (row - top) * (lower - upper))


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
