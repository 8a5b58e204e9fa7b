"""Antenna patterns, as tables of the loss below the peak."""

from dataclasses import dataclass

import numpy as np

from planners.arrays import Floats
from scenarios.schema import Radio

STEPS_PER_DEGREE = 4
ANGLES_DEG = np.arange(360 * STEPS_PER_DEGREE + 2) / STEPS_PER_DEGREE
"""A full turn and a step more, so that interpolation never has to wrap."""


@dataclass(frozen=True)
class Pattern:
    """The two losses add, up to `most_loss_db`."""

    gain_dbi: float
    horizontal_db: Floats
    """At `ANGLES_DEG` clockwise from the azimuth."""
    vertical_db: Floats
    """At `ANGLES_DEG` below the tilted horizon."""
    most_loss_db: float
    tilt_deg: float = 0.0
    """The mechanical tilt of a cell that has none of its own."""


def omnidirectional(radio: Radio) -> Pattern:
    return Pattern(radio.omni_gain_dbi, np.zeros_like(ANGLES_DEG), np.zeros_like(ANGLES_DEG), 0.0)


def sector(radio: Radio) -> Pattern:
    """The parabolic pattern of 3GPP TR 36.942, in both planes."""
    off_beam = (ANGLES_DEG + 180) % 360 - 180
    return Pattern(
        radio.gain_dbi,
        12 * (off_beam / radio.beamwidth_deg) ** 2,
        12 * (off_beam / radio.vertical_beamwidth_deg) ** 2,
        radio.front_to_back_db,
        radio.tilt_deg,
    )
