"""The power received from cells at points.

The kernel takes a block of points, and for each cell runs a few short loops over them. Arithmetic
and table look-ups are in separate loops, so that the first kind runs on vectors.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, Singles, ints
from planners.jit.compiled import inner, int64
from planners.runtime.threads import batches, in_threads
from sim.radio.antennas import STEPS_PER_DEGREE
from sim.radio.fast_math import quick_bearing_deg, quick_log
from sim.radio.field import STEPS_PER_E, Field
from sim.radio.radials import Terrain, shadow_of_ground_db
from sim.radio.residuals import Residuals, residual_db
from sim.radio.shadowing import Stencils, add_shadow, lay_stencil
from sim.radio.surface import height_at, value_at
from sim.radio.users import Draws, draw_sight, draw_user

SILENT_DBM = -1000.0
_BLOCK = 256


class _Block(NamedTuple):
    """An entry for each point. Each group of fields holds until the next point, site or cell."""

    x: Floats
    y: Floats
    floor_m: Singles
    own_db: Singles
    """What the user's own place adds, whichever the cell."""
    shared_db: Singles

    east: Singles
    north: Singles
    ground_m: Singles
    distance_step: Singles
    bearing_deg: Singles
    shadow_db: Singles

    level_db: Singles
    """All that does not depend on the antenna, but for its height."""
    down_deg: Singles
    aside_step: Singles
    down_step: Singles


def milliwatts(dbm: Singles) -> Singles:
    return np.asarray(np.exp(dbm * np.float32(math.log(10) / 10)))


def received_dbm(field: Field, xy: Floats, cells: Ints) -> Singles:
    """A row for each point and a column for each cell; quickest with a site's cells together."""
    table = np.empty((1, len(cells), len(xy)), np.float32)
    in_threads(
        lambda part: _fill(field, xy[None], cells[None, part], table[:, part]),
        batches(len(cells), len(xy)),
    )
    return np.transpose(table[0])


def received_in_groups(field: Field, xy: Floats, cells: Ints) -> Singles:
    """By group, cell and point, where each group has its own points and cells. Cell -1 is none."""
    table = np.empty((*cells.shape, xy.shape[1]), np.float32)
    _fill(field, xy, cells, table)
    return table


def _fill(field: Field, xy: Floats, cells: Ints, table: Singles) -> None:
    block = _Block(*np.zeros((2, _BLOCK)), *np.zeros((len(_Block._fields) - 2, _BLOCK), np.float32))
    points = np.require(xy, float, ["C", "W"])
    _receive(field, block, Stencils.of(_BLOCK), Draws.of(_BLOCK), points, ints(cells), table)
    # A cell's further antennas add their power to that of its first.
    if field.next_antenna.max(initial=-1) < 0:
        return
    further = np.where(cells < 0, -1, field.next_antenna[cells])
    if (further >= 0).any():
        groups, columns = (np.flatnonzero((further >= 0).any(axis=axis)) for axis in (1, 0))
        part, per_db = np.ix_(groups, columns), np.float32(math.log(10) / 10)
        more = received_in_groups(field, points[groups], further[part])
        summed = np.logaddexp(table[part] * per_db, more * per_db) / per_db
        table[part] = np.where(further[part][:, :, None] < 0, table[part], summed)


@inner
def _receive(
    field: Field,
    block: _Block,
    stencils: Stencils,
    draws: Draws,
    xy: Floats,
    cells: Ints,
    table: Singles,
) -> None:
    for group in range(len(cells)):
        for first in range(0, xy.shape[1], _BLOCK):
            n = min(_BLOCK, xy.shape[1] - first)
            for p in range(n):
                block.x[p], block.y[p] = xy[group, first + p, 0], xy[group, first + p, 1]
            _at_points(field, field.terrain, block, stencils, draws, n)
            site = height = int64(-1)
            for k in range(cells.shape[1]):
                cell, row = cells[group, k], table[group, k, first : first + n]
                if cell < 0:
                    for p in range(n):
                        row[p] = SILENT_DBM
                    continue
                if field.site[cell] != site:
                    site, height = field.site[cell], -1
                    _from_site(field, block, stencils, draws, site, n)
                if field.height[cell] != height:
                    height = field.height[cell]
                    _from_height(field, field.terrain, block, draws, cell, n)
                _from_antenna(field, block, cell, row)
                _over_ground(field.terrain, field.residuals, block, cell, row)


@inner
def _at_points(
    field: Field, terrain: Terrain | None, block: _Block, stencils: Stencils, draws: Draws, n: int
) -> None:
    shadowing = field.shadowing
    for p in range(n):
        x, y = block.x[p], block.y[p]
        block.own_db[p] = -draw_user(field.users, shadowing.seed, x, y, draws, p)
        draws.kind[p] = draws.floor[p] * (3 if len(field.sight) else 1)
        block.shared_db[p] = 0
        if shadowing.own_db or shadowing.shared_db:
            lay_stencil(shadowing, x, y, stencils, p)
        if terrain is not None:
            block.floor_m[p] = height_at(terrain.heights, x, y)
            block.own_db[p] -= value_at(terrain.clutter, x, y)
    add_shadow(shadowing.normal, stencils, int64(-1), shadowing.shared_db, block.shared_db, n)


@inner
def _from_site(
    field: Field, block: _Block, stencils: Stencils, draws: Draws, site: int, n: int
) -> None:
    east, north, shadow_db = block.east, block.north, block.shadow_db
    x, y = field.site_xy[site, 0], field.site_xy[site, 1]
    for p in range(n):
        east[p], north[p] = block.x[p] - x, block.y[p] - y
    for image in range(1, len(field.shifts)):
        for p in range(n):
            dx, dy = (
                block.x[p] - x - field.shifts[image, 0],
                block.y[p] - y - field.shifts[image, 1],
            )
            if dx * dx + dy * dy < east[p] * east[p] + north[p] * north[p]:
                east[p], north[p] = dx, dy
    last_step = np.float32(field.loss_db.shape[1] - 2)
    for p in range(n):
        square = max(east[p] * east[p] + north[p] * north[p], np.float32(1))
        block.ground_m[p] = np.sqrt(square)
        block.distance_step[p] = min(quick_log(square) * np.float32(STEPS_PER_E / 2), last_step)
    for p in range(n):
        block.bearing_deg[p] = quick_bearing_deg(east[p], north[p])
    for p in range(n):
        shadow_db[p] = block.shared_db[p]
    add_shadow(field.shadowing.normal, stencils, site, field.shadowing.own_db, shadow_db, n)
    for p in range(n if field.users.draws_sight else 0):
        outdoors = math.log(max(block.ground_m[p] - draws.depth_m[p], 1.0)) * STEPS_PER_E
        in_sight = _look_up(field.sight[3 * draws.floor[p]], min(np.float32(outdoors), last_step))
        shadow_db[p] *= draw_sight(field.users, draws, p, site, in_sight)


@inner
def _from_height(
    field: Field, terrain: Terrain | None, block: _Block, draws: Draws, cell: int, n: int
) -> None:
    first = field.height[cell]
    for p in range(n):
        line, step = np.uint64(first + draws.kind[p]), block.distance_step[p]
        block.level_db[p] = (
            block.own_db[p] + block.shadow_db[p] - _look_up(field.loss_db[line], step)
        )
        block.down_deg[p] = _look_up(field.below_horizon_deg[line], step)
    if terrain is not None:
        for p in range(n):
            fall = (terrain.foot_m[field.site[cell]] - block.floor_m[p]) / block.ground_m[p]
            slope = math.tan(math.radians(block.down_deg[p])) + fall
            block.down_deg[p] = quick_bearing_deg(np.float32(slope), np.float32(1))


@inner
def _from_antenna(field: Field, block: _Block, cell: int, row: Singles) -> None:
    pattern, eirp_dbm, n = field.pattern[cell], np.float32(field.eirp_dbm[cell]), len(row)
    for p in range(n):
        row[p] = eirp_dbm + block.level_db[p]
    most_db, turned_deg = field.most_loss_db[pattern], field.mechanical_deg[cell]
    if most_db <= 0 and not field.is_array[pattern]:
        return
    azimuth_deg, tilt_deg = np.float32(field.azimuth_deg[cell]), np.float32(field.tilt_deg[cell])
    for p in range(n):
        block.aside_step[p] = _angle_step(block.bearing_deg[p] - azimuth_deg)
    # A turned antenna dips by the cosine of the angle aside, which is a scalar product.
    dip_east = dip_north = np.float32(0)
    if turned_deg:
        dip_east = np.float32(turned_deg * math.sin(math.radians(azimuth_deg)))
        dip_north = np.float32(turned_deg * math.cos(math.radians(azimuth_deg)))
    for p in range(n):
        dip_deg = (dip_east * block.east[p] + dip_north * block.north[p]) / block.ground_m[p]
        block.down_step[p] = _angle_step(block.down_deg[p] - dip_deg - tilt_deg)
    horizontal_db, vertical_db = field.horizontal_db[pattern], field.vertical_db[pattern]
    for p in range(n):
        loss_db = _look_up(horizontal_db, block.aside_step[p])
        row[p] -= min(loss_db + _look_up(vertical_db, block.down_step[p]), most_db)
    for p in range(n if field.is_array[pattern] else 0):
        row[p] -= _look_up(field.array_db[pattern], block.down_step[p])


@inner
def _over_ground(
    terrain: Terrain | None, residuals: Residuals | None, block: _Block, cell: int, row: Singles
) -> None:
    if terrain is not None:
        for p in range(len(row)):
            bearing_deg, ground_m = np.float64(block.bearing_deg[p]), np.float64(block.ground_m[p])
            row[p] -= shadow_of_ground_db(terrain, cell, bearing_deg, ground_m)
    if residuals is not None:
        for p in range(len(row)):
            row[p] += residual_db(residuals, cell, block.x[p], block.y[p])


@inner
def _angle_step(angle_deg: np.float32) -> np.float32:
    turns = np.floor(angle_deg * np.float32(1 / 360))
    within = max(angle_deg - np.float32(360) * turns, np.float32(0))
    return np.float32(within * np.float32(STEPS_PER_DEGREE))


@inner
def _look_up(line: Floats, step: np.float32) -> float:
    whole = np.uint32(np.int32(step))  # unsigned, so that no index is tested for its sign
    low, high = line[whole], line[whole + np.uint32(1)]
    return float(low + (step - np.float32(np.int32(whole))) * (high - low))
