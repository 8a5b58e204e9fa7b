"""The complete fit, and its cross-validated error."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Floats
from sim.calibration.drive import Drive
from sim.calibration.kriging import Kriged, krige
from sim.calibration.model import Propagation
from sim.calibration.trend import LEAST_PATCHES, Trend, fit_trend, patches
from sim.radio.residuals import new_residuals, residuals_db

FOLDS, BLOCK_STEPS = 5, 10


@dataclass(frozen=True)
class Fit:
    trend: Trend
    kriged: Kriged


@dataclass(frozen=True)
class HeldOut:
    """Each measurement's residual, from a fit that leaves out the squares of its fold."""

    block_m: float
    fitted_db: Floats
    kriged_db: Floats


def fit(model: Propagation, drive: Drive, pitch_m: float) -> Fit:
    bins = drive.binned(pitch_m)
    trend = fit_trend(model, bins, pitch_m)
    ample = patches(bins, pitch_m, len(model.layout)).sum() >= LEAST_PATCHES
    return Fit(trend, krige(bins, ample * (bins.error_db - trend.gain_db(bins)), pitch_m))


def held_out(model: Propagation, drive: Drive, pitch_m: float) -> HeldOut | None:
    """None if the route covers too few squares. No two squares of a fold touch."""
    block_m = BLOCK_STEPS * pitch_m
    fold = (drive.xy // block_m) @ np.array([1, 2]) % FOLDS
    if len(folds := np.unique(fold)) < 3:
        return None
    fitted_db, kriged_db = np.zeros((2, len(drive)))
    for hidden in fold == folds[:, None]:
        found, test = fit(model, drive[~hidden], pitch_m), drive[hidden]
        grids = new_residuals(len(model.layout), found.kriged.covariance, found.kriged.routes)
        fitted_db[hidden] = test.error_db - found.trend.gain_db(test)
        kriged_db[hidden] = fitted_db[hidden] - residuals_db(grids, test.cell, test.xy)
    return HeldOut(block_m, fitted_db, kriged_db)
