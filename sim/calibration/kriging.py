"""Simple kriging of each cell's residuals, with a covariance that all cells share."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dppsv
from scipy.optimize import nnls

from planners.base.arrays import Array, Floats
from scenarios.readers.calibration import Covariance
from sim.calibration.drive import Drive
from sim.radio.residuals import covariance_at, spherical

_RANGES = (4, 12, 36)
"""In bins."""
_LEAST_NUGGET = 0.1
_SAMPLED = 300


@dataclass(frozen=True)
class Kriged:
    covariance: Covariance
    routes: dict[int, tuple[Floats, Floats]]
    """For each cell, the middles of its bins and their weights."""


def krige(bins: Drive, residual_db: Floats, pitch_m: float) -> Kriged:
    nodes, cells = np.round(bins.xy / pitch_m).astype(np.int32), bins.by_cell()
    reach = max(_RANGES) ** 2
    steps = np.sqrt(np.arange(reach + 1))

    def squared_steps(a: Array, b: Array) -> Array:
        east, north = (abs(a[:, None, i] - b[:, i]).clip(max=max(_RANGES)) for i in (0, 1))
        return np.asarray((east * east + north * north).clip(max=reach))

    products, pairs = np.zeros(reach + 1), np.zeros(reach + 1)
    for rows in cells.values():
        some = rows[:: len(rows) // _SAMPLED + 1]
        lag = squared_steps(nodes[some], nodes[rows]).ravel()
        product = np.outer(residual_db[some], residual_db[rows]).ravel()
        products += np.bincount(lag, product, reach + 1)
        pairs += np.bincount(lag, minlength=reach + 1)
    sills, nugget = _sills(steps, products, pairs)
    covariance = Covariance(pitch_m=pitch_m, steps=list(_RANGES), sills=sills.round(3).tolist())
    if not any(covariance.sills):
        return Kriged(covariance, {})
    table, routes = covariance_at(covariance, steps), {}
    for cell, rows in cells.items():
        matrix = table.take(squared_steps(nodes[rows], nodes[rows]))
        matrix[np.diag_indices(len(rows))] += nugget
        routes[cell] = nodes[rows].astype(float) * pitch_m, _solved(matrix, residual_db[rows])
    return Kriged(covariance, routes)


def _solved(matrix: Floats, values: Floats) -> Floats:
    """Solve by packed Cholesky. The usual routine uses threads, and is very slow on busy cores."""
    weights, failed = dppsv(len(values), matrix[np.tri(len(values), dtype=bool)], values[:, None])
    assert not failed, "the nugget keeps a covariance positive definite"
    return np.asarray(weights[:, 0])


def _sills(steps: Floats, products: Floats, pairs: Floats) -> tuple[Floats, float]:
    """Fitted to the mean product of residuals at each distance, the near ones counting most."""
    variance = float(products[0] / pairs[0])
    seen = np.flatnonzero(pairs[1:-1]) + 1
    if not len(seen):
        return np.zeros(len(_RANGES)), variance
    weight = np.sqrt(pairs[seen]) / steps[seen]
    shapes = spherical(steps[seen, None] / np.array(_RANGES))
    sills = nnls(weight[:, None] * shapes, weight * products[seen] / pairs[seen])[0]
    sills *= min(1, (1 - _LEAST_NUGGET) * variance / max(sills.sum(), 1e-9))
    return sills, variance - float(sills.sum())
