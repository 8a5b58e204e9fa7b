"""Diffraction around each mast, computed once along radials and then looked up."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from planners.base.arrays import Floats, Ints, ints
from planners.base.limits import within
from planners.jit.compiled import inner, kernel
from scenarios.ground import Ground
from scenarios.schema.radio import Radio
from sim.layout import Layout
from sim.radio.diffraction import Profile, Wave, fitting_sums, loss_to
from sim.radio.paths import STEP_M, mast_heights_m, wave_of
from sim.radio.surface import Surface, cut_profile, height_at, new_surface

_GROWTH = 0.02
_KNEE_M = 1250.0
"""Rings are 25 m apart at the mast, and further by 2 % of their distance from it."""
_FURTHEST_M = 200_000.0
_PROFILE_GROWTH = 0.002
"""A far profile's steps are this share of its length, where that is more than `STEP_M`."""
_UNIT_DB = 0.5
_MOST_RADIALS, _FEWEST_RADIALS = 1440, 90
_USUAL_ENTRIES, _MOST_ENTRIES = 24_000_000, 1_000_000_000
"""Masts share a fixed total of radials, so the work hardly grows until each has the minimum."""


class Terrain(NamedTuple):
    """What a field knows of the ground."""

    heights: Surface
    clutter: Surface
    mast: Ints
    """Each cell's table. A site has one for each height of its antennas."""
    tables: NDArray[np.uint8]
    """Diffraction by mast, radial and ring, in steps of `_UNIT_DB`."""
    db_per_unit: float
    foot_m: Floats
    """The ground's height at each site."""


def new_terrain(layout: Layout, radio: Radio, ground: Ground) -> Terrain | None:
    if not (ground.heights or ground.clutter):
        return None
    heights = new_surface(ground.heights, layout)
    masts, mast = np.unique(
        np.column_stack([layout.xy, mast_heights_m(layout, radio)]), axis=0, return_inverse=True
    )
    tables = np.zeros((len(masts), 1, 2), np.uint8)
    if ground.heights and radio.diffraction_share:
        tables = _tables(heights, masts, layout, radio)
    return Terrain(
        heights,
        new_surface(ground.clutter, layout),
        ints(mast.ravel()),
        tables,
        _UNIT_DB * radio.diffraction_share,
        np.array([height_at(heights, x, y) for x, y in layout.site_xy.tolist()]),
    )


def _tables(heights: Surface, masts: Floats, layout: Layout, radio: Radio) -> NDArray[np.uint8]:
    spanned = np.concatenate([layout.site_xy, shapely.get_coordinates(layout.area.envelope)])
    low, high = spanned.min(axis=0), spanned.max(axis=0)
    rings = math.ceil(_ring_at(min(math.dist(low, high), _FURTHEST_M))) + 2
    radials = min(max(_USUAL_ENTRIES // (len(masts) * rings), _FEWEST_RADIALS), _MOST_RADIALS)
    within(len(masts) * radials * rings, _MOST_ENTRIES, "paths over radio.terrain")
    ring_m = _KNEE_M * np.expm1(_GROWTH * np.arange(rings))
    steps = np.ceil(np.diff(ring_m) / np.maximum(STEP_M, _PROFILE_GROWTH * ring_m[1:]))
    ring_step = ints(np.concatenate([[0], np.cumsum(steps)]))
    km = np.interp(np.arange(ring_step[-1] + 1), ring_step, ring_m / 1000)
    tables, wave = np.empty((len(masts), radials, rings), np.uint8), wave_of(radio)
    box, receiver_m = np.array([low, high]), float(radio.mobile_height_m)
    for mast, table in zip(np.ascontiguousarray(masts), tables, strict=True):
        _sweep(heights, mast, box, km, ring_step, receiver_m, wave, table)
    return tables


@inner
def _ring_at(distance_m: float) -> float:
    return math.log(1 + distance_m * (1 / _KNEE_M)) * (1 / _GROWTH)


@kernel
def _sweep(
    heights: Surface,
    mast: Floats,
    box: Floats,
    km: Floats,
    ring_step: Ints,
    receiver_m: float,
    wave: Wave,
    table: NDArray[np.uint8],
) -> None:
    """Fill the table of a mast (x, y, height). A radial ends soon after it leaves the box.

    `peaks` is the upper convex hull of the curved profile so far. Only its corners can be a
    horizon, so the loss is exact for the profile at the cost of a few points.
    """
    ground_m, peaks = np.empty(len(km)), np.empty(len(km), np.int64)
    profile, curved_m = Profile(km, ground_m, ground_m), np.empty(len(km))
    x, y, drop_m, ring_km = mast[0], mast[1], 500 * km * km / wave.earth_km, km[ring_step]
    for radial in range(len(table)):
        angle = 2 * math.pi * radial / len(table)
        east, north = 1000 * math.sin(angle), 1000 * math.cos(angle)
        rings = 1
        while rings < len(ring_km):
            out_km, rings = ring_km[rings], rings + 1
            u, v = x + east * out_km, y + north * out_km
            if max(box[0, 0] - u, u - box[1, 0], box[0, 1] - v, v - box[1, 1]) > 100 + 100 * out_km:
                break
        cut_profile(heights, x, y, east, north, km, ground_m[: ring_step[rings - 1] + 1])
        count, area, moment = 0, 0.0, 0.0
        table[radial, 0] = 0
        for ring in range(1, rings):
            first, last = ring_step[ring - 1], ring_step[ring]
            for i in range(max(first, 1), last):
                curved_m[i] = ground_m[i] - drop_m[i]
                count = _pushed(km, curved_m, peaks, count, i)
            sums = fitting_sums(km[first : last + 1], ground_m[first : last + 1])
            area, moment = area + sums[0], moment + sums[1]
            loss_db = loss_to(profile, last, peaks[:count], area, moment, mast[2], receiver_m, wave)
            table[radial, ring] = min(int(loss_db / _UNIT_DB + 0.5), 255)
        table[radial, rings:] = table[radial, rings - 1]


@inner
def _pushed(km: Floats, height_m: Floats, peaks: Ints, count: int, i: int) -> int:
    """Add a point to a hull of `count` corners, and say how many it then has."""
    while count > 1:
        a, b = peaks[count - 2], peaks[count - 1]
        rise_b, rise_i = height_m[b] - height_m[a], height_m[i] - height_m[a]
        if rise_b * (km[i] - km[a]) > rise_i * (km[b] - km[a]):
            break
        count -= 1
    peaks[count] = i
    return count + 1


@inner
def shadow_of_ground_db(terrain: Terrain, cell: int, bearing_deg: float, ground_m: float) -> float:
    """The weighted diffraction, linear between radials and rings. Past the last ring it stays."""
    tables, mast = terrain.tables, terrain.mast[cell]
    radials, rings = tables.shape[1], tables.shape[2]
    turn = (bearing_deg + 360 * (bearing_deg < 0)) * radials * (1 / 360)
    out = min(_ring_at(ground_m), rings - 1.0)
    left, ring = min(int(turn), radials - 1), min(int(out), rings - 2)
    right, aside, beyond = left + 1 if left + 1 < radials else 0, turn - left, out - ring
    near = (1 - aside) * tables[mast, left, ring] + aside * tables[mast, right, ring]
    far = (1 - aside) * tables[mast, left, ring + 1] + aside * tables[mast, right, ring + 1]
    return float(terrain.db_per_unit * (near + beyond * (far - near)))
