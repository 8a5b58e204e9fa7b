"""Best-server service areas, as polygons."""

import numpy as np
import shapely
from contourpy import FillType, contour_generator
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Array, Bools, Floats, Ints, Ragged
from sim.layout import Layout
from sim.layout.geometry import clipped, patches
from sim.radio.field import Field, received_dbm
from sim.radio.sampling import Rivals, best_servers, sample

_RIVAL_SITES = 8


def service_areas(
    layout: Layout, field: Field, rng: np.random.Generator, on_air: Bools | None = None
) -> Array:
    """Where each cell's median signal is the strongest. Shadowing would only fray the edges."""
    small = len(layout) <= 1000
    field, points = field.median(), sample(layout, 120 if small else 30, rng)
    rivals = Rivals(layout, np.ones(len(layout), np.bool_) if on_air is None else on_air, field)
    server, _ = best_servers(field, points, rivals)
    served = Ragged.from_pairs(server, np.arange(len(server)), len(layout))
    shapes = np.full(len(layout), shapely.Polygon())
    if field.terrain is not None:  # a cell then serves scattered slopes, which no one grid resolves
        tiles = shapely.set_precision(patches(points.xy, layout.area), 0.1)
        for cell in np.flatnonzero(served.sizes).tolist():
            shapes[cell] = shapely.union_all(tiles[served.row(cell)])
        return shapes
    for cell in np.flatnonzero(served.sizes).tolist():
        own = served.row(cell)
        xy, margin = points.xy[own], 2.5 * np.sqrt(points.area_m2[own].max())
        xs, ys = np.linspace(xy.min(0) - margin, xy.max(0) + margin, 64 if small else 22).T
        others = rivals(xy, _RIVAL_SITES)
        shapes[cell] = _where_strongest(field, cell, others[others != cell], xs, ys)
    return clipped(shapes, layout.area)


def _where_strongest(field: Field, cell: int, others: Ints, xs: Floats, ys: Floats) -> BaseGeometry:
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    table = received_dbm(field, grid, np.concatenate([[cell], others]))
    # Behind all its antennas a site's cells tie; as at the sample points, the first one wins.
    tied = np.where(others < cell, 1e-3, -1e-3)
    lead_db = table[:, 0] - (table[:, 1:] + tied).max(axis=1, initial=-1e3)
    contours = contour_generator(
        xs, ys, lead_db.reshape(len(ys), -1), fill_type=FillType.OuterOffset
    )
    outlines: tuple[list[Floats], list[Ints]] = contours.filled(0, np.inf)  # type: ignore[assignment]
    polygons = []
    for corners, offsets in zip(*outlines, strict=True):
        shell, *holes = np.split(corners, offsets[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    return shapely.MultiPolygon(polygons).simplify((xs[1] - xs[0]) / 10).buffer(0)
