"""What the ground does to single paths, each on its own profile."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import kernel
from scenarios.inputs import Inputs
from scenarios.schema.radio import Radio
from sim.layout import Layout
from sim.radio.diffraction import Profile, Wave, diffraction_db
from sim.radio.surface import Surface, cut_profile, new_surface, values_at

STEP_M = 50.0
"""Between the points of a profile, at most."""


class Paths(NamedTuple):
    diffraction_db: Floats
    """In full, before `Radio.diffraction_share`."""
    rise_m: Floats
    """The ground's height at the point, less that at the site."""
    clutter_db: Floats
    """The clutter loss at the point."""


def exact_paths(inputs: Inputs, layout: Layout, cells: Ints, xy: Floats) -> Paths:
    """From each `cells[i]` to `xy[i]`, in the layout's metres. All zeros without rasters."""
    ground, radio = inputs.ground, inputs.scenario.radio
    xy = np.array(xy, float, order="C").reshape(-1, 2)
    loss_db, rise_m, clutter_db = np.zeros((3, len(xy)))
    if ground.heights:
        loss_db, rise_m = over_profiles(
            new_surface(ground.heights, layout, xy),
            layout.xy[cells],
            mast_heights_m(layout, radio)[cells],
            xy,
            float(radio.mobile_height_m),
            wave_of(radio),
        )
    if ground.clutter:
        clutter_db = values_at(new_surface(ground.clutter, layout, xy), xy)
    return Paths(loss_db, rise_m, clutter_db)


def wave_of(radio: Radio) -> Wave:
    return Wave(radio.frequency_mhz / 1000)


def mast_heights_m(layout: Layout, radio: Radio) -> Floats:
    own = layout.settings.get("height_m", np.full(len(layout), np.nan))
    return np.asarray(np.maximum(np.where(np.isnan(own), radio.height_m, own), 1).round(1))


@kernel
def over_profiles(
    heights: Surface, starts: Floats, masts_m: Floats, ends: Floats, receiver_m: float, wave: Wave
) -> tuple[Floats, Floats]:
    """The diffraction on each path, and the ground's rise along it."""
    loss_db, rise_m = np.empty(len(ends)), np.empty(len(ends))
    lengths_m = np.hypot(ends[:, 0] - starts[:, 0], ends[:, 1] - starts[:, 1])
    most = math.ceil(lengths_m.max() / STEP_M) + 2 if len(ends) else 0
    km, ground_m = np.empty(most), np.empty(most)
    for path in range(len(ends)):
        x, y, length_km = starts[path, 0], starts[path, 1], max(lengths_m[path], 1e-6) / 1000
        east, north = (ends[path, 0] - x) / length_km, (ends[path, 1] - y) / length_km
        steps = max(math.ceil(lengths_m[path] / STEP_M), 1)
        for i in range(steps + 1):
            km[i] = i * (length_km / steps)
        profile = Profile(km[: steps + 1], ground_m[: steps + 1], ground_m[: steps + 1])
        cut_profile(heights, x, y, east, north, profile.km, profile.ground_m)
        loss_db[path] = diffraction_db(profile, masts_m[path], receiver_m, wave)
        rise_m[path] = ground_m[steps] - ground_m[0]
    return loss_db, rise_m
