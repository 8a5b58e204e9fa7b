"""The sites of a list that stand beside a line."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import Proj
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.readers.tables import Table

_USUALLY_NEAR_M = 2000.0


@dataclass(frozen=True)
class Beside:
    line: BaseGeometry
    """In longitude and latitude."""
    near_m: float | None
    reach_m: float
    """If no site is further from the line than this, all sites are kept."""

    def kept(self, table: Table, lon_lat: Floats) -> tuple[Table, Floats]:
        lon, lat = shapely.get_coordinates(self.line.centroid)[0]
        to_metres = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
        line = shapely.transform(self.line, lambda xy: np.column_stack(to_metres(*xy.T)))
        off_m = shapely.distance(line, shapely.points(np.column_stack(to_metres(*lon_lat.T))))
        if self.near_m is None and off_m.max() <= self.reach_m:
            return table, lon_lat
        near_m = self.near_m or _USUALLY_NEAR_M
        if not (near := np.asarray(off_m <= near_m)).any():
            raise InputError(
                f"no site is within {near_m:,.0f} m of the line, and the nearest is "
                f"{off_m.min():,.0f} m off; raise layout.near_m, or check the line"
            )
        note = (
            f"{near.sum():,} of its {len(near):,} cells are within {near_m:,.0f} m of the line "
            "(layout.near_m), and only they are kept."
        )
        if close := int(np.count_nonzero(~near & (off_m <= 2 * near_m))):
            note += f" Another {counted(close, 'cell is', 'cells are')} within twice that distance."
        table.notes.append(note)
        return table.where(near), lon_lat[near]
