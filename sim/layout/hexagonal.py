"""The hexagonal lattice."""

import math

import numpy as np
import shapely

from planners.base.arrays import Floats, Ints
from planners.model.pairs import Separations
from scenarios.schema.layouts import HexLayout
from sim.layout.geometry import NO_WRAP, Nearby, heading
from sim.layout.layout import Layout, sectorised

_ROW_AND_COLUMN = np.array([[0.5, math.sqrt(3) / 2], [1.0, 0.0]])


def hexagonal(spec: HexLayout) -> Layout:
    lattice, repeats = _rhombus(spec) if spec.rings is None else _rings(spec.rings)
    basis = _ROW_AND_COLUMN * spec.spacing_m
    names = [f"r{row}c{column}" for row, column in lattice - lattice.min(axis=0)]
    ids, site, azimuth_deg = sectorised(names, spec.sectors)
    site_xy, shifts = lattice @ basis, repeats @ basis if spec.wrap else NO_WRAP

    # Three sectors a site form a lattice too, finer and turned by 30 degrees.
    centres = site_xy[site] + heading(azimuth_deg) * spec.spacing_m / 3
    pitch = spec.spacing_m / math.sqrt(spec.sectors)
    corners = heading(np.arange(6) * 60.0 + 30 * (spec.sectors == 3)) * pitch / math.sqrt(3)
    area = shapely.union_all(shapely.polygons(centres[:, None] + corners * (1 + 1e-6)))
    neighbours = _touching(centres, shifts, pitch)
    return Layout(ids, site, site_xy, azimuth_deg, area, None, shifts, neighbours)


def _rhombus(spec: HexLayout) -> tuple[Ints, Ints]:
    rows, columns = spec.rows or 1, spec.columns or 1
    repeats = [(rows * i, columns * j) for i in (0, -1, 1) for j in (0, -1, 1)]
    return np.argwhere(np.ones((rows, columns))), np.array(repeats)


def _rings(rings: int) -> tuple[Ints, Ints]:
    square = np.argwhere(np.ones((2 * rings + 1,) * 2)) - rings
    repeats = [(0, 0), (rings, rings + 1)]
    while len(repeats) < 7:
        row, column = repeats[-1]
        repeats.append((row + column, -row))  # turned by 60 degrees
    return square[abs(square.sum(axis=1)) <= rings], np.array(repeats)


def _touching(centres: Floats, shifts: Floats, pitch: float) -> Separations:
    distance, other = Nearby(centres, shifts)(centres, 7)
    own = np.broadcast_to(np.arange(len(centres))[:, None], other.shape)
    touch = (distance < 1.01 * pitch) & (own != other)
    return Separations.between(own[touch], other[touch])
