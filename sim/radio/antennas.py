"""Antenna patterns, as tables of the loss below the peak."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError, choices
from scenarios.readers.antennas import Antenna
from scenarios.schema.radio import Radio
from sim.layout import Layout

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
    """At `ANGLES_DEG` below the antenna's own horizon."""
    most_loss_db: float
    tilt_deg: float = 0.0
    """The electrical tilt of a cell that states none."""
    built_in_deg: float = 0.0
    """How much of that is already in the pattern."""
    array_db: Floats = field(default_factory=lambda: np.zeros_like(ANGLES_DEG))
    """A further loss at the angles of `vertical_db`, to which `most_loss_db` does not apply."""


def omnidirectional(radio: Radio) -> Pattern:
    return Pattern(radio.omni_gain_dbi, np.zeros_like(ANGLES_DEG), np.zeros_like(ANGLES_DEG), 0.0)


def sector(radio: Radio) -> Pattern:
    """The parabolic pattern of 3GPP TR 36.942, in both planes; or a vertical array of them."""
    off_beam = (ANGLES_DEG + 180) % 360 - 180
    element = Pattern(
        radio.gain_dbi,
        12 * (off_beam / radio.beamwidth_deg) ** 2,
        12 * (off_beam / radio.vertical_beamwidth_deg) ** 2,
        radio.front_to_back_db,
        radio.tilt_deg,
    )
    if radio.elements == 1:
        return element
    phase = np.pi * (np.sin(np.radians(off_beam)) - np.sin(np.radians(radio.tilt_deg)))
    factor = abs(np.exp(1j * np.outer(phase, np.arange(radio.elements))).mean(axis=1))
    return replace(
        element,
        gain_dbi=radio.gain_dbi + 10 * np.log10(radio.elements),
        built_in_deg=radio.tilt_deg,
        array_db=-20 * np.log10(np.maximum(factor, 1e-3)),
    )


def measured(antenna: Antenna) -> Pattern:
    """Its electrical tilt is in the pattern, so the scenario's tilt does not apply. Where both
    cuts miss the peak, they share that loss and do not add it twice."""
    horizontal, vertical = (
        np.interp(ANGLES_DEG, plane[:, 0], plane[:, 1], period=360)
        for plane in (antenna.horizontal, antenna.vertical)
    )
    below_deg = (ANGLES_DEG + 180) % 360 - 180
    front = abs(below_deg) <= 90
    beam = front & (vertical <= vertical[front].min() + 1e-9)
    tilt_deg = float(below_deg[beam][abs(below_deg[beam]).argmin()])
    most_db, twice_db = max(horizontal.max(), vertical.max()), max(horizontal.min(), vertical.min())
    return Pattern(antenna.gain_dbi, horizontal - twice_db, vertical, most_db, tilt_deg, tilt_deg)


def patterns_for(
    layout: Layout, radio: Radio, files: Mapping[Path, Antenna]
) -> tuple[list[Pattern], Ints]:
    """The patterns, and each cell's: by its id, its antenna's name, or its azimuth."""
    patterns = [omnidirectional(radio), sector(radio), *map(measured, files.values())]
    number = {path: i for i, path in enumerate(files, 2)}
    chosen = np.where(
        np.isnan(layout.azimuth_deg), 0, number[radio.antenna] if radio.antenna else 1
    )
    for names in (layout.antenna, layout.ids):
        for v, name in enumerate(names):
            if name in radio.antennas:
                chosen[v] = number[radio.antennas[name]]
    if unknown := radio.antennas.keys() - {*layout.antenna, *layout.ids}:
        name = min(unknown)
        known = sorted(set(filter(None, layout.antenna))) or layout.ids
        raise InputError(
            f"radio.antennas: no cell or antenna is called {name!r}; {choices(name, known, 8)}"
        )
    return patterns, chosen
