"""A logarithm and a bearing as polynomials, so that a loop can take eight at once. The library's
are calls, one at a time. Both are good to single precision."""

import math

import numpy as np

from planners.jit.compiled import inner

_HALF_ROOT = 0x3F3504F3
"""The bits of the square root of a half."""
_ATAN_DEG = tuple(
    np.float32(math.degrees(term))
    for term in (
        *(-0.0040540580, 0.0218612288, -0.0559098861, 0.0964200441),
        *(-0.1390853351, 0.1994653599, -0.3332985605, 0.9999993329),
    )
)
"""Abramowitz and Stegun 4.4.49, highest power first, for tangents from 0 to 1."""


@inner
def quick_log(x: np.float32) -> np.float32:
    """For a positive number. It is 2**power * near, and log(near) is twice the area tangent of
    (near - 1) / (near + 1)."""
    bits = np.float32(x).view(np.int32)
    power = (bits - _HALF_ROOT) >> 23
    near = np.int32(bits - (power << 23)).view(np.float32)
    s = (near - np.float32(1)) / (near + np.float32(1))
    q = s * s
    series = np.float32(2) + q * (
        np.float32(2 / 3) + q * (np.float32(2 / 5) + q * np.float32(2 / 7))
    )
    return np.float32(np.float32(np.int32(power)) * np.float32(math.log(2)) + s * series)


@inner
def quick_bearing_deg(east: np.float32, north: np.float32) -> np.float32:
    """Clockwise from north, from -180 to 180."""
    across, along = abs(east), abs(north)
    tangent = min(across, along) / max(max(across, along), np.float32(1e-30))
    square, total = tangent * tangent, np.float32(0)
    for term in _ATAN_DEG:
        total = total * square + term
    angle = total * tangent
    angle = np.float32(90) - angle if across > along else angle
    angle = np.float32(180) - angle if north < 0 else angle
    return np.float32(-angle if east < 0 else angle)
