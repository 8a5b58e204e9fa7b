"""Best-server service areas, as polygons."""

from typing import Any, cast

import numpy as np
import shapely
from contourpy import FillType, contour_generator

from planners.base.arrays import Array, Bools, Floats, Ints, Ragged, ints
from planners.runtime.threads import batches, in_threads
from sim.layout import Layout
from sim.layout.geometry import clipped, patches
from sim.radio.candidates import Candidates
from sim.radio.field import Field
from sim.radio.sampling import best_servers, sample
from sim.radio.signal import received_in_groups

_RIVAL_SITES, _PROBES = 8, 16


def service_areas(
    layout: Layout, field: Field, rng: np.random.Generator, on_air: Bools | None = None
) -> Array:
    """Where each cell's median signal is the strongest. Shadowing would only fray the edges."""
    small = len(layout) <= 1000
    field, points = field.median(), sample(layout, 120 if small else 30, rng)
    candidates = Candidates(
        layout, np.ones(len(layout), np.bool_) if on_air is None else on_air, field
    )
    server, _ = best_servers(field, points, candidates)
    served = Ragged.from_pairs(server, np.arange(len(server)), len(layout))
    shapes = np.full(len(layout), shapely.Polygon())
    if field.terrain is not None:  # a cell then serves scattered slopes, which no one grid resolves
        tiles = shapely.set_precision(patches(points.xy, layout.area), 0.1)
        for cell in np.flatnonzero(served.sizes).tolist():
            shapes[cell] = shapely.union_all(tiles[served.row(cell)])
        return shapes
    cells, side = np.flatnonzero(served.sizes), 64 if small else 22

    def outline(part: slice) -> None:
        own = served.take(cells[part])
        first = own.start[:-1]
        xy = points.xy[own.values]
        margin = 2.5 * np.sqrt(np.maximum.reduceat(points.area_m2[own.values], first))[:, None]
        low, high = np.minimum.reduceat(xy, first) - margin, np.maximum.reduceat(xy, first) + margin
        some = first[:, None] + np.arange(_PROBES) * own.sizes[:, None] // _PROBES
        others = candidates(xy[some], _RIVAL_SITES)
        shapes[cells[part]] = _where_strongest(field, cells[part], others, low, high, side)

    in_threads(outline, batches(len(cells), side * side * candidates.about(_RIVAL_SITES), 4e6))
    return clipped(shapes, layout.area)


def _where_strongest(
    field: Field, cells: Ints, others: Ints, low: Floats, high: Floats, side: int
) -> Array:
    """For each cell, on a grid of its own between two corners."""
    pitch, own = (high - low) / (side - 1), cells[:, None]
    grid = low[:, None] + pitch[:, None] * np.indices((side, side))[::-1].reshape(2, -1).T
    table = received_in_groups(field, grid, np.where(others == own, -1, others))
    # Behind all its antennas a site's cells tie; as at the sample points, the first one wins.
    table += np.where(others < own, 1e-3, -1e-3).astype(np.float32)[:, :, None]
    lead_db = received_in_groups(field, grid, own)[:, 0] - table.max(axis=1)
    # One sheet holds all the grids, each above the last with a row of NaN between.
    sheet = np.full((len(cells), side + 1, side), np.nan)
    sheet[:, :side] = lead_db.reshape(-1, side, side)
    contours = contour_generator(
        z=sheet.reshape(-1, side), fill_type=FillType.ChunkCombinedOffsetOffset, corner_mask=False
    )
    (corners,), (rings,), (outers,) = cast(Any, contours.filled(0, np.inf))
    shapes = np.full(len(cells), shapely.MultiPolygon())
    if corners is not None:
        grid_of = ((corners[:, 1] + 0.5) // (side + 1)).astype(int)
        corners[:, 1] -= grid_of * (side + 1)
        xy, offsets = low[grid_of] + pitch[grid_of] * corners, (ints(rings), ints(outers))
        polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
        owner = grid_of[rings[outers[:-1]]]
        order = np.argsort(owner, kind="stable")
        shapely.multipolygons(polygons[order], indices=owner[order], out=shapes)
    return np.asarray(shapely.buffer(shapely.simplify(shapes, pitch[:, 0] / 10), 0))
