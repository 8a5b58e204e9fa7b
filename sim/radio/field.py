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
from scenarios.schema.scenario import Radio
from sim.layout import Layout
from sim.radio.antennas import STEPS_PER_DEGREE, Pattern, patterns_for
from sim.radio.pathloss import path_loss_db
from sim.radio.shadowing import Shadowing, new_shadowing, stencil_at, unit_field

_STEPS_PER_E = 100
_GROUND_M = np.exp(np.arange(16 * _STEPS_PER_E) / _STEPS_PER_E)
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
    """Each cell's row in `loss_db` and `below_horizon_deg`."""
    loss_db: Floats
    below_horizon_deg: Floats
    pattern: Ints
    """Each cell's row in the next three."""
    horizontal_db: Floats
    vertical_db: Floats
    most_loss_db: Floats
    shadowing: Shadowing

    def median(self) -> "Field":
        """The same field without shadowing."""
        return self._replace(shadowing=self.shadowing._replace(own_db=0.0, shared_db=0.0))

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
    return Field(
        ints(layout.site),
        np.array(layout.site_xy, order="C"),
        np.array(layout.shifts, order="C"),
        np.nan_to_num(layout.azimuth_deg),
        *_tilts(layout, [patterns[i] for i in pattern]),
        cell_setting(
            layout, "eirp_dbm", cell_setting(layout, "power_dbm", radio.power_dbm) + gain_dbi
        ),
        height,
        np.array([path_loss_db(radio, _GROUND_M, h) for h in heights]),
        np.degrees(np.arctan2(heights[:, None] - radio.mobile_height_m, _GROUND_M)),
        pattern,
        np.array([p.horizontal_db for p in patterns]),
        np.array([p.vertical_db for p in patterns]),
        np.array([p.most_loss_db for p in patterns]),
        new_shadowing(radio, seed),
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
        _receive(field, xy[point, 0], xy[point, 1], cells, table[point], directional)
    return table


@inner
def _receive(
    field: Field, x: float, y: float, cells: Ints, row: NDArray[np.float32], directional: bool
) -> None:
    shadowing = field.shadowing
    stencil = stencil_at(shadowing, x, y)
    shared_db = shadowing.shared_db * unit_field(shadowing, stencil, int64(-1))
    site, distance_step, bearing_deg, shadow_db = -1, 0.0, 0.0, shared_db
    for column, cell in enumerate(cells):
        if field.site[cell] != site:
            site = field.site[cell]
            east, north = _offset(field, site, x, y)
            log_distance = math.log(max(east * east + north * north, 1.0)) / 2
            distance_step = min(log_distance * _STEPS_PER_E, field.loss_db.shape[1] - 2)
            if directional:
                bearing_deg = math.degrees(math.atan2(east, north))
            if shadowing.own_db:
                shadow_db = shared_db + shadowing.own_db * unit_field(shadowing, stencil, site)
        off_beam_db = _off_beam_db(field, cell, bearing_deg, distance_step) if directional else 0.0
        path_db = _look_up(field.loss_db, field.height[cell], distance_step)
        row[column] = field.eirp_dbm[cell] - off_beam_db - path_db + shadow_db


@inner
def _off_beam_db(field: Field, cell: int, bearing_deg: float, distance_step: float) -> float:
    pattern, aside_deg = field.pattern[cell], bearing_deg - field.azimuth_deg[cell]
    down_deg = _look_up(field.below_horizon_deg, field.height[cell], distance_step)
    if field.mechanical_deg[cell]:
        down_deg -= field.mechanical_deg[cell] * math.cos(math.radians(aside_deg))
    loss_db = _look_up(field.horizontal_db, pattern, _angle_step(aside_deg))
    loss_db += _look_up(field.vertical_db, pattern, _angle_step(down_deg - field.tilt_deg[cell]))
    return float(min(loss_db, field.most_loss_db[pattern]))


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
