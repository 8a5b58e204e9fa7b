"""A plan as the evaluators read it, and the rate that follows from a SINR."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Singles
from planners.jit.compiled import inner
from sim.data.carriers import Carriers
from sim.radio.fast_math import quick_log

FLOOR_DB = -10.0
"""A lower SINR is an outage, but still gets the rate of this one. With no rate at all, two cells
could block each other for ever."""
WORST = np.float32(10 ** (-FLOOR_DB / 10))
"""The interference and noise at that SINR, as a multiple of the signal."""
MOST_FILES = 50
"""A cell holds no more at once, so that an overload ends."""
_PER_NEPER = np.float32(0.6 / math.log(2))


class OnAir(NamedTuple):
    """Channels that the same cells hold are alike, and form one group."""

    mhz: Singles
    """By cell and group: the bandwidth that it has for data there."""
    emits: Singles
    """By cell and group: its power there, as a share of a carrier's."""
    noise_mhz: Singles
    """By group: the bandwidth over which one channel takes in noise."""
    most_bps_per_hz: np.float32


def on_air(
    carriers: Carriers, holds: Bools, gain: Floats, most_bps_per_hz: float, merged: bool = True
) -> OnAir:
    """`holds` is by cell and channel. `gain` is each cell's factor on its rates."""
    usable_mhz = carriers.occupied_mhz * carriers.downlink_share
    emits = (holds @ carriers.overlap).astype(np.float32)
    first, copies = np.arange(len(carriers)), np.ones(len(carriers), np.intp)
    if merged:
        columns = np.vstack([holds, emits, usable_mhz, carriers.occupied_mhz]).T
        keys = np.array([column.tobytes() for column in columns], object)
        _, first, copies = np.unique(keys, return_index=True, return_counts=True)
    return OnAir(
        np.ascontiguousarray(
            holds[:, first] * (usable_mhz[first] * copies) * gain[:, None], np.float32
        ),
        np.ascontiguousarray(emits[:, first]),
        carriers.occupied_mhz[first].astype(np.float32),
        np.float32(most_bps_per_hz),
    )


@inner
def efficiency(unwanted: np.float32, most: np.float32) -> np.float32:
    """In bit/s/Hz, for interference and noise of this multiple of the signal: 0.6 of Shannon's
    bound, as in 3GPP TR 36.942, annex A.2."""
    unwanted = min(max(unwanted, np.float32(1e-9)), WORST)
    return min(most, _PER_NEPER * quick_log(np.float32(1) + np.float32(1) / unwanted))
