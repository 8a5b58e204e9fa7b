"""Log-normal shadowing that is correlated in space and needs no memory.

Each site has a square lattice of independent normal values, found by hashing, and the field
between them is interpolated and rescaled to unit variance. So any point can be asked for in any
order, and always gives the same answer.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from planners.base.arrays import Floats
from planners.base.compiled import inner, int64
from planners.runtime.dice import scramble
from scenarios.schema.radio import Radio

_LEVELS = 1024
_PITCH_PER_DECORRELATION = 1.17
"""The interpolated field's correlation falls to 1/e at about 0.85 of the pitch."""


class Shadowing(NamedTuple):
    own_db: float
    """The deviation of the part that differs from site to site."""
    shared_db: float
    pitch_m: float
    seed: int
    normal: Floats


class Stencil(NamedTuple):
    """The four lattice nodes around a point: their hashes and weights."""

    nodes: tuple[int, int, int, int]
    weights: tuple[float, float, float, float]


def new_shadowing(radio: Radio, seed: int) -> Shadowing:
    normal = ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS)
    return Shadowing(
        radio.shadowing_db * math.sqrt(1 - radio.site_correlation),
        radio.shadowing_db * math.sqrt(radio.site_correlation),
        radio.decorrelation_m * _PITCH_PER_DECORRELATION,
        seed,
        normal / normal.std(),
    )


@inner
def stencil_at(shadowing: Shadowing, x: float, y: float) -> Stencil:
    i, j = math.floor(x / shadowing.pitch_m), math.floor(y / shadowing.pitch_m)
    s, t = x / shadowing.pitch_m - i, y / shadowing.pitch_m - j
    scale = 1 / math.sqrt((s * s + (1 - s) ** 2) * (t * t + (1 - t) ** 2))
    node, east = shadowing.seed + (i << 32) + j, 1 << 32
    return Stencil(
        (_hash(node), _hash(node + east), _hash(node + 1), _hash(node + east + 1)),
        ((1 - s) * (1 - t) * scale, s * (1 - t) * scale, (1 - s) * t * scale, s * t * scale),
    )


@inner
def unit_field(shadowing: Shadowing, stencil: Stencil, site: int) -> float:
    """A standard normal value for this site at the stencil's point. Site -1 is the shared one."""
    total = 0.0
    for corner in range(4):
        level = _hash(stencil.nodes[corner] + site) & (_LEVELS - 1)
        total += stencil.weights[corner] * shadowing.normal[level]
    return total


@inner
def _hash(number: int) -> int:
    return int64(scramble(np.uint64(number)))
