"""Log-normal shadowing that is correlated in space and needs no memory.

Each site has a square lattice of independent normal values, found by hashing, and the field
between them is interpolated and rescaled to unit variance. So any point can be asked for in any
order, and always gives the same answer.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from planners.base.arrays import Floats, Ints, Singles
from planners.jit.compiled import inner, int64
from planners.runtime.rng import scramble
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


class Stencils(NamedTuple):
    """By point and corner, the four lattice nodes around some points: their hashes and weights."""

    nodes: Ints
    weights: Floats

    @staticmethod
    def of(points: int) -> "Stencils":
        return Stencils(np.zeros((points, 4), np.int64), np.zeros((points, 4)))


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
def lay_stencil(shadowing: Shadowing, x: float, y: float, stencils: Stencils, p: int) -> None:
    i, j = math.floor(x / shadowing.pitch_m), math.floor(y / shadowing.pitch_m)
    s, t = x / shadowing.pitch_m - i, y / shadowing.pitch_m - j
    scale = 1 / math.sqrt((s * s + (1 - s) ** 2) * (t * t + (1 - t) ** 2))
    for corner in range(4):
        east, north = corner & 1, corner >> 1
        stencils.nodes[p, corner] = _hash(shadowing.seed + ((i + east) << 32) + j + north)
        stencils.weights[p, corner] = (s if east else 1 - s) * (t if north else 1 - t) * scale


@inner
def add_shadow(
    normal: Floats, stencils: Stencils, site: int, deviation_db: float, row: Singles, points: int
) -> None:
    """Add this site's field at the stencils' points. Site -1 is the one that all share."""
    for p in range(points if deviation_db else 0):
        total = 0.0
        for corner in range(4):
            level = _hash(stencils.nodes[p, corner] + site) & (_LEVELS - 1)
            total += stencils.weights[p, corner] * normal[level]
        row[p] += deviation_db * total


@inner
def _hash(number: int) -> int:
    return int64(scramble(np.uint64(number)))
