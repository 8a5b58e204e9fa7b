"""The kernel of indoor propagation: IEEE 802.11ax's enterprise model, with the walls, obstacles
and slabs that a straight path meets. A grid on each floor finds those that are near the path."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged
from planners.jit.compiled import inner, kernel

_DEEPEST_NULL_DB = -40.0


class Storeys(NamedTuple):
    """By floor, from the lowest of the first building."""

    floor_m: Floats
    below_db: Floats
    """The loss through all the slabs under it."""
    spread_db_per_m: Floats
    """For walls that are not drawn."""
    corner: Floats
    side_m: Floats
    shape: Ints
    """The columns and rows of its grid; 0 without barriers."""
    first_square: Ints


class Barriers(NamedTuple):
    in_square: Ragged
    start: Ints
    xy: Floats
    """Each one's corners, from its `start` to the next. A wall has two."""
    loss_db: Floats
    z_m: Floats
    """Its lower and upper edge."""


class Radios(NamedTuple):
    xyz: Floats
    floor: Ints
    power_dbm: Floats
    pattern: Ints
    """-1 for 0 dBi."""
    azimuth_deg: Floats
    tilt_deg: Floats
    cuts_db: Floats
    """By pattern, cut and degree. The horizontal cut includes the gain."""


@kernel
def hear(
    storeys: Storeys,
    barriers: Barriers,
    radios: Radios,
    first_metre_db: float,
    xyz: Floats,
    floor: Ints,
    group: Ints,
    candidates: Ragged,
    least_dbm: float,
) -> tuple[Ints, Ints, Floats]:
    """Every signal of at least `least_dbm` that a point gets from its group's candidates, as the
    point, the radio and the level, in order of the points."""
    room = 0
    for own in group:
        room += candidates.start[own + 1] - candidates.start[own]
    points, sources, levels = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    seen, found = np.zeros(len(barriers.loss_db) + 1, np.int64), 0
    for point in range(len(xyz)):
        x, y, z, last = xyz[point, 0], xyz[point, 1], xyz[point, 2], floor[point]
        for i in range(candidates.start[group[point]], candidates.start[group[point] + 1]):
            radio = candidates.values[i]
            ax, ay, az = radios.xyz[radio, 0], radios.xyz[radio, 1], radios.xyz[radio, 2]
            path, first = (ax, ay, az, x - ax, y - ay, z - az), radios.floor[radio]
            dbm = radios.power_dbm[radio] - first_metre_db - _distance_db(path[3], path[4], path[5])
            dbm -= abs(storeys.below_db[first] - storeys.below_db[last])
            dbm += _gain_db(radios, radio, path[3], path[4], path[5])
            if dbm >= least_dbm:
                dbm -= _barriers_db(storeys, barriers, path, first, last, dbm - least_dbm, seen)
            if dbm >= least_dbm:
                points[found], sources[found], levels[found] = point, radio, dbm
                found += 1
    return points[:found].copy(), sources[:found].copy(), levels[:found].copy()


@kernel
def gains_db(radios: Radios, of: Ints, towards: Ints) -> Floats:
    gains, xyz = np.empty(len(of)), radios.xyz
    for i in range(len(of)):
        u, v = of[i], towards[i]
        gains[i] = _gain_db(
            radios, u, xyz[v, 0] - xyz[u, 0], xyz[v, 1] - xyz[u, 1], xyz[v, 2] - xyz[u, 2]
        )
    return gains


@inner
def _distance_db(dx: float, dy: float, dz: float) -> float:
    """Free space up to 10 m, and an exponent of 3.5 beyond."""
    squared = max(dx * dx + dy * dy + dz * dz, 1.0)
    return 10 * math.log10(squared) if squared <= 100 else 17.5 * math.log10(squared) - 15


@inner
def _gain_db(radios: Radios, radio: int, dx: float, dy: float, dz: float) -> float:
    """The direction is turned into the antenna's own frame, where the two cuts are added."""
    pattern = radios.pattern[radio]
    if pattern < 0:
        return 0.0
    turn, tilt = math.radians(radios.azimuth_deg[radio]), math.radians(radios.tilt_deg[radio])
    level = dx * math.sin(turn) + dy * math.cos(turn)
    right = dx * math.cos(turn) - dy * math.sin(turn)
    ahead = level * math.cos(tilt) - dz * math.sin(tilt)
    down = -dz * math.cos(tilt) - level * math.sin(tilt)
    across = round(math.degrees(math.atan2(right, ahead))) % 360
    below = round(math.degrees(math.atan2(down, math.hypot(ahead, right)))) % 360
    cuts = radios.cuts_db
    return float(max(cuts[pattern, 0, across] + cuts[pattern, 1, below], _DEEPEST_NULL_DB))


Path = tuple[float, float, float, float, float, float]
"""Its start, and the step to its end."""


@inner
def _barriers_db(
    storeys: Storeys,
    barriers: Barriers,
    path: Path,
    first: int,
    last: int,
    most_db: float,
    seen: Ints,
) -> float:
    """It stops early once the loss is above `most_db`. `seen` marks the barriers of this path with
    the path's number, which its last entry holds."""
    seen[-1] += 1
    loss, lowest, highest = 0.0, min(first, last), max(first, last)
    across_m = math.sqrt(path[3] ** 2 + path[4] ** 2)
    for floor in range(lowest, highest + 1):
        low = storeys.floor_m[floor] if floor > lowest else -np.inf
        high = storeys.floor_m[floor + 1] if floor < highest else np.inf
        enter, leave = _between(path[2], path[5], low, high)
        loss += storeys.spread_db_per_m[floor] * across_m * max(leave - enter, 0.0)
        if storeys.shape[floor, 0] and loss <= most_db:
            loss += _walk(storeys, barriers, path, floor, enter, leave, most_db - loss, seen)
    return loss


@inner
def _between(start: float, step: float, low: float, high: float) -> tuple[float, float]:
    """The part of a path, from 0 to 1, in which one of its coordinates is in this range."""
    if step == 0:
        return (0.0, 1.0) if low <= start <= high else (1.0, 0.0)
    a, b = (low - start) / step, (high - start) / step
    return max(min(a, b), 0.0), min(max(a, b), 1.0)


@inner
def _walk(
    storeys: Storeys,
    barriers: Barriers,
    path: Path,
    floor: int,
    enter: float,
    leave: float,
    most_db: float,
    seen: Ints,
) -> float:
    """Through the squares of one floor's grid, in the order that the path meets them."""
    side, columns, rows = storeys.side_m[floor], storeys.shape[floor, 0], storeys.shape[floor, 1]
    x, y = (path[0] - storeys.corner[floor, 0]) / side, (path[1] - storeys.corner[floor, 1]) / side
    dx, dy = path[3] / side, path[4] / side
    in_x, in_y = _between(x, dx, 0.0, float(columns)), _between(y, dy, 0.0, float(rows))
    at, leave = max(enter, in_x[0], in_y[0]), min(leave, in_x[1], in_y[1])
    column = min(max(int(x + at * dx), 0), columns - 1)
    row = min(max(int(y + at * dy), 0), rows - 1)
    loss, listed = 0.0, barriers.in_square
    while at <= leave and 0 <= column < columns and 0 <= row < rows and loss <= most_db:
        square = storeys.first_square[floor] + row * columns + column
        for i in range(listed.start[square], listed.start[square + 1]):
            if seen[listed.values[i]] != seen[-1]:
                seen[listed.values[i]] = seen[-1]
                loss += _through_db(barriers, listed.values[i], path)
        next_column = (column + (dx > 0) - x) / dx if dx else np.inf
        next_row = (row + (dy > 0) - y) / dy if dy else np.inf
        if next_column < next_row:
            at, column = next_column, column + (1 if dx > 0 else -1)
        else:
            at, row = next_row, row + (1 if dy > 0 else -1)
    return loss


@inner
def _through_db(barriers: Barriers, barrier: int, path: Path) -> float:
    """A corner that lies on the path counts as being on its right, so two walls that meet there are
    crossed once. A wall within a millimetre of either end, as behind a radio, is not crossed."""
    first, end = barriers.start[barrier], barriers.start[barrier + 1]
    x, y, _, dx, dy, _ = path
    is_wall, inside, xy = end - first == 2, 0.0, barriers.xy
    for a in range(first, first + 1 if is_wall else end):
        b = a + 1 if a + 1 < end else first
        ax, ay, bx, by = xy[a, 0] - x, xy[a, 1] - y, xy[b, 0] - x, xy[b, 1] - y
        side_a, side_b = dx * ay - dy * ax, dx * by - dy * bx
        if (side_a > 0) == (side_b > 0):
            continue
        at = (ax * by - ay * bx) / (side_b - side_a)
        low, high = _between(path[2], path[5], barriers.z_m[barrier, 0], barriers.z_m[barrier, 1])
        across_m = math.sqrt(dx * dx + dy * dy)
        if is_wall:
            is_crossed = low <= at <= high and min(at, 1 - at) * across_m > 0.001
            return float(barriers.loss_db[barrier]) if is_crossed else 0.0
        inside += min(max(at, low), high) * (across_m if side_a > 0 else -across_m)
    return float(abs(inside) * barriers.loss_db[barrier])
