"""A network and a plan as the kernels read them, and the rate that follows from a SINR."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, Singles
from planners.jit.compiled import inner
from sim.radio.fast_math import quick_log

FLOOR_DB = -10.0
"""A lower SINR is an outage, but still gets the rate of this one. With no rate at all, two cells
could block each other for ever."""
WORST = np.float32(10 ** (-FLOOR_DB / 10))
"""The interference and noise at that SINR, as a multiple of the signal."""
MOST_FILES = 50
"""A cell holds no more at once, so that an overload ends."""
_PER_NEPER = np.float32(0.6 / math.log(2))


class Places(NamedTuple):
    """Each cell has equally many places, of equal weight. Powers are multiples of the cell's own
    signal at the place. Where a cell has few interferers, the rest are itself, with no power."""

    near: Ints
    """By cell: its strongest interferers."""
    gain: Singles
    """By cell, interferer and place."""
    far: Ints
    far_share: Singles
    """By cell: the cells that stand for the background, and each one's part in it."""
    background: Singles
    """By cell and place, were all those cells to send on the channel."""
    noise: Singles
    """By cell and place, in one MHz."""


class OnAir(NamedTuple):
    """Channels that the same cells hold are alike, and form one group."""

    mhz: Singles
    """By cell and group: the bandwidth that it has for data there."""
    emits: Singles
    """By cell and group: its power there, as a share of a carrier's."""
    noise_mhz: Singles
    """By group: the bandwidth over which one channel takes in noise."""
    most_bps_per_hz: np.float32


@inner
def efficiency(unwanted: np.float32, most: np.float32) -> np.float32:
    """In bit/s/Hz, for interference and noise of this multiple of the signal: 0.6 of Shannon's
    bound, as in 3GPP TR 36.942, annex A.2."""
    unwanted = min(max(unwanted, np.float32(1e-9)), WORST)
    return min(most, _PER_NEPER * quick_log(np.float32(1) + np.float32(1) / unwanted))
