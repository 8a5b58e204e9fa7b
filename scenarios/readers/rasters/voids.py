"""Heights where an elevation raster has none."""

import numpy as np

from planners.base.arrays import Singles
from scenarios.readers.rasters import Raster

_ROUNDS = 60


def without_voids(raster: Raster) -> tuple[Singles, int]:
    """The heights, and how many voids were filled. A void takes the nearest height, and then
    relaxes towards the mean of its neighbours. Between tiles the nearest height stays."""
    from scipy.ndimage import distance_transform_edt

    missing = np.isnan(raster.values)
    if not missing.any():
        return raster.values, 0
    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    heights = raster.values[tuple(np.asarray(nearest))]
    row, column = np.nonzero(missing & raster.tiled)
    up, down = np.maximum(row - 1, 0), np.minimum(row + 1, heights.shape[0] - 1)
    left, right = np.maximum(column - 1, 0), np.minimum(column + 1, heights.shape[1] - 1)
    for _ in range(_ROUNDS):
        heights[row, column] = (
            heights[up, column] + heights[down, column] + heights[row, left] + heights[row, right]
        ) / 4
    return heights, len(row)
