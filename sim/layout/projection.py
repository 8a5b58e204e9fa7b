"""Between latitude and longitude, and metres east and north of a local origin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Proj

from planners.base.arrays import Floats


@dataclass(frozen=True)
class Projection:
    """Oblique stereographic: it keeps angles, and distances to 0.6 % at 1,000 km."""

    lat: float
    lon: float

    @staticmethod
    def around(lat: Floats, lon: Floats) -> "Projection":
        """Centred on the points, even if they straddle the date line."""
        middle = np.angle(np.exp(1j * np.radians(lon)).mean(), deg=True)
        return Projection(round(float(lat.mean()), 6), round(float(middle), 6))

    @property
    def definition(self) -> str:
        return f"+proj=sterea +lat_0={self.lat} +lon_0={self.lon} +datum=WGS84 +units=m"

    @cached_property
    def _proj(self) -> Proj:
        return Proj(self.definition)

    def to_xy(self, lon_lat: ArrayLike) -> Floats:
        return np.column_stack(self._proj(*np.asarray(lon_lat, float).T))

    def to_lon_lat(self, xy: ArrayLike) -> Floats:
        x, y = np.asarray(xy, float).T
        return np.column_stack(self._proj(x, y, inverse=True))

    def north_deg(self, xy: Floats) -> Floats:
        """The bearing of true north on the map, at each point."""
        step = self.to_xy(self.to_lon_lat(xy) + np.array([0, 1e-4])) - xy
        return np.asarray(np.degrees(np.arctan2(step[:, 0], step[:, 1])))
