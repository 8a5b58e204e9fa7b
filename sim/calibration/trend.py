"""The physical part of a fit: a level, the slope with distance, the weights of the antenna's
pattern and of diffraction, and an offset for each cell.

It is bounded least squares that leans towards the model as stated, so a term that the
measurements say little about stays where it was.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from planners.base.arrays import Floats
from sim.calibration.drive import Drive
from sim.calibration.model import Propagation

SLOPES_DB = (20.0, 60.0)
"""In dB per decade. A slope below that of free space would overstate distant interference."""
LEAST_PATCHES, LEAST_SPAN = 12, 2.0
"""The fewest patches needed to fit more than levels, and the least distance ratio for a slope."""
PATCH_STEPS = 8
"""Bins within a patch of this many share their shadowing, and together count as one."""
_ANTENNA_WEIGHTS = (0.25, 1.25)
_SCATTER_DB, _OFFSET_DB = 6.0, 6.0
_DOUBTS = (100.0, 10.0, 10.0, 0.3, 0.3)
"""How far the level, the two slopes and the two weights are expected to move."""


@dataclass(frozen=True)
class Trend:
    knots_m: Floats
    """Three distances. Outside them the model's own slope holds."""
    stated_slopes_db: Floats
    changes: Floats
    """To the level, the near and the far slope, and the weights of antenna and diffraction."""
    offset_db: Floats

    @property
    def slopes_db(self) -> Floats:
        return self.stated_slopes_db + self.changes[1:3]

    def distance_db(self, ground_m: Floats) -> Floats:
        """The loss that is added."""
        return _decades(self.knots_m, ground_m) @ self.changes[1:3]

    def gain_db(self, drive: Drive) -> Floats:
        return np.asarray(_design(self.knots_m, drive) @ self.changes + self.offset_db[drive.cell])


def patches(bins: Drive, pitch_m: float, count: int) -> Floats:
    """How many independent measurements each cell has."""
    first, _ = bins.squares(PATCH_STEPS * pitch_m)
    return np.bincount(bins.cell[first], minlength=count).astype(float)


def span(bins: Drive) -> float:
    near_m, far_m = np.quantile(np.maximum(bins.ground_m, 1), [0.05, 0.95])
    return float(far_m / near_m)


def fit_trend(model: Propagation, bins: Drive, pitch_m: float) -> Trend:
    count, cell = len(model.layout), bins.cell
    knots_m = np.quantile(np.maximum(bins.ground_m, 1), [0.01, 0.5, 0.99]) * [0.99, 1, 1.01]
    measured = np.unique(cell)
    at_knots = [model.loss_db(measured, np.full(len(measured), m)).mean() for m in knots_m]
    stated = np.diff(at_knots) / np.diff(np.log10(knots_m))

    worth, sizes = patches(bins, pitch_m, count), np.bincount(cell, minlength=count).clip(1)
    trust = worth / (worth + (_SCATTER_DB / _OFFSET_DB) ** 2)
    design = _design(knots_m, bins)
    table = np.column_stack([design, bins.error_db])
    means = np.column_stack([np.bincount(cell, column, count) / sizes for column in table.T])
    # Taking out this share of each cell's mean treats its offset as a random effect.
    table -= ((1 - np.sqrt(1 - trust))[:, None] * means)[cell]
    table *= np.sqrt(worth / sizes)[cell, None] / _SCATTER_DB

    share = model.inputs.scenario.radio.diffraction_share
    low = np.array([-np.inf, *(SLOPES_DB[0] - stated), _ANTENNA_WEIGHTS[0] - 1, -share])
    high = np.array([np.inf, *(SLOPES_DB[1] - stated), _ANTENNA_WEIGHTS[1] - 1, 1 - share])
    ample = worth.sum() >= LEAST_PATCHES
    wide = ample and span(bins) >= LEAST_SPAN
    free = np.array([True, wide, wide, ample, ample]) & design.any(axis=0)
    changes = np.zeros(len(free))
    changes[free] = lsq_linear(
        np.vstack([table[:, :-1], np.diag(1 / np.array(_DOUBTS))])[:, free],
        np.concatenate([table[:, -1], np.zeros(len(free))]),
        (low[free], high[free]),
        method="bvls",
    ).x
    return Trend(knots_m, stated, changes, trust * (means[:, -1] - means[:, :-1] @ changes))


def _decades(knots_m: Floats, ground_m: Floats) -> Floats:
    """From the middle knot, on either side of it."""
    decades = np.log10(ground_m.clip(knots_m[0], knots_m[2]) / knots_m[1])
    return np.column_stack([decades.clip(max=0), decades.clip(min=0)])


def _design(knots_m: Floats, drive: Drive) -> Floats:
    losses = [_decades(knots_m, drive.ground_m), drive.beam_db, drive.diffraction_db]
    return -np.column_stack([-np.ones(len(drive)), *losses])
