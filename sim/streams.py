"""Random streams. Each purpose has its own, so that no part of a run disturbs another."""

import zlib

import numpy as np


def stream(seed: int, purpose: str, replication: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), replication])


def derived_seed(seed: int, purpose: str, replication: int = 0) -> int:
    return int(stream(seed, purpose, replication).integers(2**62))
