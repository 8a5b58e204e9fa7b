"""The throughput of 802.11ax with two streams, from the signal's level."""

import numpy as np

from planners.base.arrays import Floats

WIDTHS_MHZ = np.array([20, 40, 80, 160, 320])
NOISE_DBM = -94 + 10 * np.log10(WIDTHS_MHZ / 20)
LEAST_SNR_DB = np.array([4, 7, 9, 12, 16, 20, 21, 22, 27, 29, 32, 34])
_BITS = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 6.67, 7.5, 8.33])
_SUBCARRIERS, _STREAMS, _SYMBOL_US = np.array([234, 468, 980, 1960, 3920]), 2, 13.6
_PAYLOAD_BITS, _FRAME_BITS, _MOST_FRAMES, _LONGEST_US, _OVERHEAD_US = 11776, 12352, 64, 5400, 305
_AFTER_TCP = 0.8


def _by_width_and_scheme() -> Floats:
    """Frames are sent in aggregates, each with the same overhead of contention and answer."""
    phy = np.maximum(np.outer(_SUBCARRIERS, _BITS) * _STREAMS / _SYMBOL_US, 1e-9)
    frames = np.minimum(_MOST_FRAMES, _LONGEST_US * phy // _FRAME_BITS)
    udp = _PAYLOAD_BITS * frames / (_FRAME_BITS * frames / phy + _OVERHEAD_US)
    return np.asarray(_AFTER_TCP * udp)


_MBPS = _by_width_and_scheme()
LOWEST_MBPS = float(_MBPS[0, 1])


def rates_mbps(dbm: Floats) -> Floats:
    """By level and width. A link falls back on a narrower width where that carries more."""
    scheme = np.searchsorted(
        LEAST_SNR_DB, np.nan_to_num(dbm, nan=-200)[:, None] - NOISE_DBM, "right"
    )
    return np.asarray(np.maximum.accumulate(_MBPS[np.arange(len(_MBPS)), scheme], axis=1))
