"""Square pixels over the ground."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Bools, Floats
from planners.base.limits import within

_MOST_PIXELS, _MOST_UNASKED = 25_000_000, 2_000_000
_ROUND_SIZES = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


@dataclass(frozen=True)
class Grid:
    """In the layout's metres. Rows run from north to south."""

    west_m: float
    north_m: float
    pixel_m: float
    rows: int
    columns: int

    @staticmethod
    def over(area: BaseGeometry, pixels: float, pixel_m: float | None = None) -> "Grid":
        """With about so many pixels inside the area, unless their size is given."""
        west, south, east, north = area.bounds
        if pixel_m is None:
            box_m2 = (east - west) * (north - south)
            least_m = math.sqrt(max(area.area / pixels, box_m2 / _MOST_UNASKED, 1e-4))
            sizes = _ROUND_SIZES * 10.0 ** math.floor(math.log10(least_m))
            pixel_m = float(f"{sizes[sizes >= least_m * (1 - 1e-9)][0]:.3g}")
        left, top = math.floor(west / pixel_m), math.ceil(north / pixel_m)
        rows = max(top - math.floor(south / pixel_m), 1)
        columns = max(math.ceil(east / pixel_m) - left, 1)
        within(rows * columns, _MOST_PIXELS, "pixels of coverage (raise radio.pixel_m)")
        return Grid(left * pixel_m, top * pixel_m, pixel_m, rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        east_m = self.west_m + self.columns * self.pixel_m
        return self.west_m, self.north_m - self.rows * self.pixel_m, east_m, self.north_m

    def centres(self) -> Floats:
        """By row and column."""
        x = self.west_m + (np.arange(self.columns) + 0.5) * self.pixel_m
        y = self.north_m - (np.arange(self.rows) + 0.5) * self.pixel_m
        return np.stack(np.meshgrid(x, y), axis=-1)

    def inside(self, area: BaseGeometry) -> Bools:
        shapely.prepare(area)
        centres = self.centres()
        return np.asarray(shapely.contains_xy(area, centres[..., 0], centres[..., 1]))
