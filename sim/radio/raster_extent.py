"""Where a network lies beyond its rasters."""

import numpy as np
import shapely

from planners.base.errors import InputError
from scenarios.ground import Ground
from scenarios.readers.rasters import Raster
from sim.layout import Layout

_MOST_NAMED = 20


def beyond_rasters(layout: Layout, ground: Ground) -> list[str]:
    """Notes that name the sites outside each raster. Heights under no site are refused."""
    notes = []
    for raster, there in (
        (ground.heights, "the ground is assumed to be as high as the nearest edge"),
        (ground.clutter, "no clutter loss is added"),
        (ground.people, "the population is assumed to be zero"),
    ):
        if raster is None:
            continue
        assert layout.projection is not None
        outside = np.flatnonzero(~raster.holds(layout.projection.to_lon_lat(layout.site_xy)))
        cell_at = dict(zip(layout.site.tolist()[::-1], layout.ids[::-1], strict=True))
        if layout.far_site is not None:
            cell_at = dict(zip(layout.far_site.tolist(), layout.ids, strict=True)) | cell_at
        names = [cell_at[site] for site in outside.tolist() if site in cell_at]
        named = ", ".join(names[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            named += ", ..."
        if len(outside) == len(layout.site_xy) and raster is ground.heights:
            raise InputError(
                f"{raster.path}: every site lies outside it, including the sites of {named}"
            )
        if len(outside):
            notes.append(
                f"{raster.path.name}: {len(outside):,} of {len(layout.site_xy):,} sites lie "
                f"outside it, where {there}. This affects {named}."
            )
        elif share := _share_outside(layout, raster):
            notes.append(
                f"{raster.path.name}: about {share} % of the area lies outside it, where {there}."
            )
    return notes


def _share_outside(layout: Layout, raster: Raster) -> int:
    """In per cent."""
    assert layout.projection is not None
    low, high = np.reshape(layout.area.bounds, (2, 2))
    xy = np.stack(np.meshgrid(*np.linspace(low, high, 100).T), -1).reshape(-1, 2)
    xy = xy[shapely.contains_xy(layout.area, xy[:, 0], xy[:, 1])]
    if not len(xy):
        return 0
    return round(100 * float(np.mean(~raster.holds(layout.projection.to_lon_lat(xy)))))
