"""The power received from any cell at any point."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Floats, Ints, ints
from planners.base.compiled import inner, int64, kernel
from scenarios.readers.antennas import Antenna
from scenarios.schema.radio import Radio
from sim.layout import Layout
from sim.radio.antennas import STEPS_PER_DEGREE, Pattern, patterns_for
from sim.radio.pathloss import chance_of_sight, path_loss_db
from sim.radio.radials import Terrain, shadow_of_ground_db
from sim.radio.residuals import Residuals, residual_db
from sim.radio.shadowing import Shadowing, new_shadowing, stencil_at, unit_field
from sim.radio.surface import height_at, value_at
from sim.radio.users import User, Users, chance, kinds_of_user, new_users, user_at

_STEPS_PER_E = 100
GROUND_M = np.exp(np.arange(16 * _STEPS_PER_E) / _STEPS_PER_E)
"""Path loss and elevation are tabulated at these distances, from 1 m to 8,800 km."""


class Field(NamedTuple):
    site: Ints
    site_xy: Floats
    shifts: Floats
    azimuth_deg: Floats
    tilt_deg: Floats
    """Electrical, which lowers the beam all round; less what the pattern already has."""
    mechanical_deg: Floats
    """This turns the antenna: down in front, not at all to the sides, and up behind."""
    eirp_dbm: Floats
    height: Ints
    """Each cell's first row in `loss_db` and `below_horizon_deg`. Each kind of user has one."""
    loss_db: Floats
    below_horizon_deg: Floats
    pattern: Ints
    """Each cell's row in the next four."""
    horizontal_db: Floats
    vertical_db: Floats
    array_db: Floats
    most_loss_db: Floats
    shadowing: Shadowing
    users: Users
    sight: Floats
    """The chance of line of sight, with a row for each kind of user; no rows unless it is drawn."""
    terrain: Terrain | None = None
    """None on flat, bare ground, for which the kernels are compiled without it."""
    residuals: Residuals | None = None
    """None, likewise, without a calibration."""

    def median(self) -> "Field":
        """The same field without shadowing, outdoors."""
        unshadowed = self.shadowing._replace(own_db=0.0, shared_db=0.0)
        return self._replace(shadowing=unshadowed, users=self.users.outdoors())

    def unmapped(self) -> "Field":
        """The same field with shadowing that nobody knows: each point lies under a map of its own,
        so what holds over many points holds on average over all maps."""
        return self._replace(shadowing=self.shadowing._replace(pitch_m=0.01))


def cell_setting(layout: Layout, name: str, default: float | Floats) -> Floats:
    own = layout.settings.get(name, np.full(len(layout), np.nan))
    return np.where(np.isnan(own), default, own)


def new_field(layout: Layout, radio: Radio, antennas: Mapping[Path, Antenna], seed: int) -> Field:
    patterns, pattern = patterns_for(layout, radio, antennas)
    gain_dbi = np.array([p.gain_dbi for p in patterns])[pattern]
    height_m = np.maximum(cell_setting(layout, "height_m", radio.height_m), 1).round(1)
    heights, height = np.unique(height_m, return_inverse=True)
    kinds = kinds_of_user(radio)
    return Field(
        ints(layout.site),
        np.array(layout.site_xy, order="C"),
        np.array(layout.shifts, order="C"),
        np.nan_to_num(layout.azimuth_deg),
        *_tilts(layout, [patterns[i] for i in pattern]),
        cell_setting(
            layout, "eirp_dbm", cell_setting(layout, "power_dbm", radio.power_dbm) + gain_dbi
        ),
        height * len(kinds),
        np.array([path_loss_db(kind, GROUND_M, h) for h in heights for kind in kinds]),
        np.degrees(
            [np.arctan2(h - kind.mobile_height_m, GROUND_M) for h in heights for kind in kinds]
        ),
        pattern,
        np.array([p.horizontal_db for p in patterns]),
        np.array([p.vertical_db for p in patterns]),
        np.array([p.array_db for p in patterns]),
        np.array([p.most_loss_db for p in patterns]),
        new_shadowing(radio, seed),
        new_users(radio),
        np.array(
            [chance_of_sight(kind, GROUND_M) for kind in kinds if radio.sight == "drawn"]
        ).reshape(-1, len(GROUND_M)),
    )


def _tilts(layout: Layout, patterns: list[Pattern]) -> tuple[Floats, Floats]:
    """A total tilt includes the pattern's own. A mechanical tilt alone comes on top of it."""
    usual, built_in = np.array([(p.tilt_deg, p.built_in_deg) for p in patterns]).T
    total, mechanical, electrical = (
        cell_setting(layout, f"{part}tilt_deg", np.nan)
        for part in ("", "mechanical_", "electrical_")
    )
    turned = np.nan_to_num(np.where(np.isnan(mechanical), total - electrical, mechanical))
    only_turned = np.isnan(electrical) & (total == mechanical)
    lowered = np.where(only_turned, built_in, np.where(np.isnan(total), usual, total - turned))
    return lowered - built_in, turned


def milliwatts(dbm: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(np.exp(dbm * np.float32(math.log(10) / 10)))


@kernel
def received_dbm(field: Field, xy: Floats, cells: Ints) -> NDArray[np.float32]:
    """A row for each point and a column for each cell; quickest with a site's cells together."""
    table = np.empty((len(xy), len(cells)), np.float32)
    directional = bool((field.most_loss_db[field.pattern[cells]] > 0).any())
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        _receive(field, field.terrain, field.residuals, x, y, cells, table[point], directional)
    return table


@inner
def _receive(
    field: Field,
    terrain: Terrain | None,
    residuals: Residuals | None,
    x: float,
    y: float,
    cells: Ints,
    row: NDArray[np.float32],
    directional: bool,
) -> None:
    shadowing = field.shadowing
    stencil = stencil_at(shadowing, x, y)
    shared_db = shadowing.shared_db * unit_field(shadowing, stencil, int64(-1))
    site, distance_step, bearing_deg, shadow_db = -1, 0.0, 0.0, shared_db
    user = user_at(field.users, shadowing.seed, x, y)
    kind, spread = user.floor * (3 if len(field.sight) else 1), 1.0
    ground_m, floor_m, clutter_db = 1.0, 0.0, 0.0
    if terrain is not None:
        floor_m, clutter_db = height_at(terrain.heights, x, y), value_at(terrain.clutter, x, y)
    for column, cell in enumerate(cells):
        if field.site[cell] != site:
            site = field.site[cell]
            east, north = _offset(field, site, x, y)
            log_distance = math.log(max(east * east + north * north, 1.0)) / 2
            distance_step = min(log_distance * _STEPS_PER_E, field.loss_db.shape[1] - 2)
            if terrain is not None:
                ground_m = math.sqrt(max(east * east + north * north, 1.0))
            if directional or terrain is not None:
                bearing_deg = math.degrees(math.atan2(east, north))
            if shadowing.own_db:
                shadow_db = shared_db + shadowing.own_db * unit_field(shadowing, stencil, site)
            if field.users.draws_sight:
                kind, spread = _drawn_sight(field, user, site, math.exp(log_distance))
        line = field.height[cell] + kind
        loss_db = _look_up(field.loss_db, line, distance_step) + user.loss_db
        if terrain is not None:
            loss_db += clutter_db + shadow_of_ground_db(terrain, cell, bearing_deg, ground_m)
        if directional:
            down_deg = _look_up(field.below_horizon_deg, line, distance_step)
            if terrain is not None:
                fall = (terrain.foot_m[site] - floor_m) / ground_m
                down_deg = math.degrees(math.atan(math.tan(math.radians(down_deg)) + fall))
            loss_db += off_beam_db(field, cell, bearing_deg, down_deg)
        if residuals is not None:
            loss_db -= residual_db(residuals, cell, x, y)
        row[column] = field.eirp_dbm[cell] - loss_db + spread * shadow_db


@inner
def _drawn_sight(field: Field, user: User, site: int, ground_m: float) -> tuple[int, float]:
    """The kind of user that this one is to a site, and its factor on the shadowing."""
    outdoors = math.log(max(ground_m - user.depth_m, 1.0)) * _STEPS_PER_E
    in_sight = _look_up(field.sight, 3 * user.floor, min(outdoors, field.sight.shape[1] - 2))
    hidden = int64(chance(user.luck, site) >= in_sight)
    return 3 * user.floor + 1 + hidden, field.users.shadowing[2 if user.floor else hidden]


@inner
def off_beam_db(field: Field, cell: int, bearing_deg: float, down_deg: float) -> float:
    pattern, aside_deg = field.pattern[cell], bearing_deg - field.azimuth_deg[cell]
    if field.mechanical_deg[cell]:
        down_deg -= field.mechanical_deg[cell] * math.cos(math.radians(aside_deg))
    loss_db = _look_up(field.horizontal_db, pattern, _angle_step(aside_deg))
    down_step = _angle_step(down_deg - field.tilt_deg[cell])
    loss_db += _look_up(field.vertical_db, pattern, down_step)
    return float(
        min(loss_db, field.most_loss_db[pattern]) + _look_up(field.array_db, pattern, down_step)
    )


@inner
def _offset(field: Field, site: int, x: float, y: float) -> tuple[float, float]:
    """From the nearest image of the site to the point."""
    x, y = x - field.site_xy[site, 0], y - field.site_xy[site, 1]
    east, north = x, y
    for i in range(1, len(field.shifts)):
        dx, dy = x - field.shifts[i, 0], y - field.shifts[i, 1]
        if dx * dx + dy * dy < east * east + north * north:
            east, north = dx, dy
    return east, north


@inner
def _angle_step(angle_deg: float) -> float:
    return max(angle_deg - 360 * math.floor(angle_deg * (1 / 360)), 0.0) * STEPS_PER_DEGREE


@inner
def _look_up(table: Floats, row: int, step: float) -> float:
    whole = int(step)
    return float(table[row, whole] + (step - whole) * (table[row, whole + 1] - table[row, whole]))
