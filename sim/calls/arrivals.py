"""The calls on offer. They depend on the seed and the load, never on the planner."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.arrays import Floats, Ints
from scenarios.demand import Demand
from sim.streams import stream

_BATCH = 500_000


class Calls(NamedTuple):
    """In order of arrival. Times are in seconds."""

    time: Floats
    cell: Ints
    holding: Floats
    until: float
    """The end of the stretch of time that they were drawn for."""


class Arrivals:
    """Independent Poisson processes, one in each cell."""

    def __init__(self, demand: Demand, seed: int, replication: int) -> None:
        self._demand = demand
        self._arrivals = stream(seed, "arrivals", replication)
        self._holding = stream(seed, "holding", replication)

    def counts(self, erlangs: Floats, seconds: float) -> Ints:
        return self._arrivals.poisson(erlangs * seconds / self._demand.holding_s)

    def between(self, start_s: float, end_s: float, erlangs: Floats) -> Iterator[Calls]:
        expected = erlangs.sum() * (end_s - start_s) / self._demand.holding_s
        cuts = np.linspace(start_s, end_s, max(math.ceil(expected / _BATCH), 1) + 1)
        for start, end in pairwise(cuts.tolist()):
            cell = np.repeat(np.arange(len(erlangs)), self.counts(erlangs, end - start))
            self._arrivals.shuffle(cell)
            # Given their number, the arrivals are uniform: their gaps are scaled exponentials.
            elapsed = np.cumsum(self._arrivals.standard_exponential(len(cell) + 1))
            time = start + elapsed[:-1] * ((end - start) / elapsed[-1])
            holding = self._holding.exponential(self._demand.holding_s, len(cell))
            yield Calls(time, cell, holding, end)
