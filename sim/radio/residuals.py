"""The local corrections from a drive test: a grid of kriged residuals for each measured cell."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner, kernel
from scenarios.readers.calibration import Covariance

_WIDEST = 1500
"""A cell whose route spans more steps than this gets a coarser grid."""


class Residuals(NamedTuple):
    """One flat array, so that it adds little to each call of a kernel. It has for each cell
    its grid's west, south, pitch, columns, rows and first place, and then the grids."""

    packed: Floats


_HEAD = 6


def spherical(share_of_range: Floats) -> Floats:
    """A correlation that is exactly 0 from its range on, so that a route has no far effect."""
    share = np.minimum(share_of_range, 1)
    return np.asarray(1 - 1.5 * share + 0.5 * share**3)


def covariance_at(covariance: Covariance, steps: Floats) -> Floats:
    terms = zip(covariance.steps, covariance.sills, strict=True)
    return np.asarray(sum(sill * spherical(steps / reach) for reach, sill in terms))


def new_residuals(
    count: int, covariance: Covariance, routes: Mapping[int, tuple[Floats, Floats]]
) -> Residuals | None:
    """`routes` has the positions and the kriging weights of some of the `count` cells."""
    heads, grids, first = np.zeros((count, _HEAD)), [], count * _HEAD
    heads[:, 2] = 1
    for cell, (xy, weights) in routes.items():
        corner, pitch_m, grid = _grid(covariance, xy, weights)
        heads[cell] = *corner, pitch_m, *grid.shape, first
        grids.append(grid.ravel())
        first += grid.size
    return Residuals(np.concatenate([heads.ravel(), *grids])) if grids else None


def _grid(covariance: Covariance, xy: Floats, weights: Floats) -> tuple[Floats, float, Floats]:
    """The weights are shared among the nodes around them, then convolved with the covariance."""
    coarser = max(1, math.ceil(np.ptp(xy, axis=0).max() / covariance.pitch_m / _WIDEST))
    pitch_m, reach = coarser * covariance.pitch_m, math.ceil(max(covariance.steps) / coarser)
    node, part = np.divmod((xy - xy.min(axis=0)) / pitch_m, 1)
    loads = np.zeros(node.max(axis=0).astype(int) + 2)
    for corner in np.ndindex(2, 2):
        share = np.where(corner, part, 1 - part).prod(axis=1)
        np.add.at(loads, tuple((node.astype(int) + corner).T), share * weights)
    around = coarser * np.arange(-reach, reach + 1)
    stamp = covariance_at(covariance, np.hypot(around[:, None], around))
    columns, rows = np.add(loads.shape, 2 * reach)
    size = [16 * math.ceil(n / 16) for n in (columns, rows)]
    grid = np.fft.irfft2(np.fft.rfft2(loads, size) * np.fft.rfft2(stamp, size), size)
    return xy.min(axis=0) - reach * pitch_m, pitch_m, grid[:columns, :rows]


@inner
def residual_db(residuals: Residuals, cell: int, x: float, y: float) -> float:
    packed, head = residuals.packed, _HEAD * cell
    s, t = (x - packed[head]) / packed[head + 2], (y - packed[head + 1]) / packed[head + 2]
    if not (0 <= s < packed[head + 3] - 1 and 0 <= t < packed[head + 4] - 1):
        return 0.0
    i, j, rows = int(s), int(t), int(packed[head + 4])
    at = int(packed[head + 5]) + i * rows + j
    west = packed[at] + (t - j) * (packed[at + 1] - packed[at])
    east = packed[at + rows] + (t - j) * (packed[at + rows + 1] - packed[at + rows])
    return float(west + (s - i) * (east - west))


@kernel
def residuals_db(residuals: Residuals | None, cells: Ints, xy: Floats) -> Floats:
    """Of each cell at its own point."""
    found = np.zeros(len(cells))
    if residuals is not None:
        for row in range(len(cells)):
            found[row] = residual_db(residuals, cells[row], xy[row, 0], xy[row, 1])
    return found
