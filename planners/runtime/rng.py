"""A small random number generator for kernels (SplitMix64). Its state is one array element."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from planners.jit.compiled import inner, int64

Rng: TypeAlias = NDArray[np.uint64]


def new_rng(*seeds: int) -> Rng:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).astype(np.uint64)


@inner
def scramble(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def _next_bits(rng: Rng) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inner
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 to `count` - 1, for a count under 2**31."""
    return (int64(_next_bits(rng) >> np.uint64(32)) * count) >> 32


@inner
def uniform(rng: Rng) -> float:
    """A number strictly between 0 and 1."""
    return (float(_next_bits(rng) >> np.uint64(12)) + 0.5) / 2.0**52
