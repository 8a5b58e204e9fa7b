"""Lookup tables for the power received from any cell at any point."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, ints
from scenarios.readers.antennas import Antenna
from scenarios.schema.radio import Radio
from sim.layout import Layout
from sim.radio.antennas import STEPS_PER_DEGREE, Pattern, patterns_for
from sim.radio.pathloss import chance_of_sight, path_loss_db
from sim.radio.radials import Terrain
from sim.radio.residuals import Residuals
from sim.radio.shadowing import Shadowing, new_shadowing
from sim.radio.users import Users, kinds_of_user, new_users

STEPS_PER_E = 100
GROUND_M = np.exp(np.arange(16 * STEPS_PER_E) / STEPS_PER_E)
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
    """Each cell's row in the next five."""
    horizontal_db: Floats
    vertical_db: Floats
    array_db: Floats
    most_loss_db: Floats
    is_array: Bools
    shadowing: Shadowing
    users: Users
    sight: Floats
    """The chance of line of sight, with a row for each kind of user; no rows unless it is drawn."""
    next_antenna: Ints
    """A cell's further antennas follow the cells in the tables. For each entry, the next, or -1."""
    terrain: Terrain | None = None
    """None on flat, bare ground, for which the kernels are compiled without it."""
    residuals: Residuals | None = None
    """None, likewise, without a calibration."""

    def off_beam_db(self, cells: Ints, bearing_deg: Floats, down_deg: Floats) -> Floats:
        """Of each cell in its own direction."""
        pattern, aside_deg = self.pattern[cells], bearing_deg - self.azimuth_deg[cells]
        down_deg = down_deg - self.mechanical_deg[cells] * np.cos(np.radians(aside_deg))

        def look_up(table: Floats, angle_deg: Floats) -> Floats:
            step = angle_deg % 360 * STEPS_PER_DEGREE
            whole = step.astype(int)
            low, high = table[pattern, whole], table[pattern, whole + 1]
            return np.asarray(low + (step - whole) * (high - low))

        down_deg = down_deg - self.tilt_deg[cells]
        loss_db = look_up(self.horizontal_db, aside_deg) + look_up(self.vertical_db, down_deg)
        return np.minimum(loss_db, self.most_loss_db[pattern]) + look_up(self.array_db, down_deg)

    def median(self) -> "Field":
        """The same field without shadowing, outdoors."""
        unshadowed = self.shadowing._replace(own_db=0.0, shared_db=0.0)
        return self._replace(shadowing=unshadowed, users=self.users.outdoors())

    def unmapped(self) -> "Field":
        """The same field with unknown shadowing. Each point gets its own shadowing map, so an
        average over many points is an average over all maps."""
        return self._replace(shadowing=self.shadowing._replace(pitch_m=0.01))


def cell_setting(layout: Layout, name: str, default: float | Floats) -> Floats:
    own = layout.settings.get(name, np.full(len(layout), np.nan))
    return np.where(np.isnan(own), default, own)


def new_field(layout: Layout, radio: Radio, antennas: Mapping[Path, Antenna], seed: int) -> Field:
    layout, next_antenna = layout.by_antenna, layout.next_antenna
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
        np.array([p.array_db.any() for p in patterns]),
        new_shadowing(radio, seed),
        new_users(radio),
        np.array(
            [chance_of_sight(kind, GROUND_M) for kind in kinds if radio.sight == "drawn"]
        ).reshape(-1, len(GROUND_M)),
        next_antenna,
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
