"""The calls on offer. They depend on the seed and the load, never on the planner."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.runtime.conflicts import adjacency
from scenarios.schema.demand import Demand
from sim.layout import Layout
from sim.streams import stream

_BATCH = 500_000


class Calls(NamedTuple):
    """In order of arrival. Times are in seconds."""

    time: Floats
    cell: Ints
    holding: Floats
    until: float
    """The end of the stretch of time that they were drawn for."""
    next_cell: Ints
    """Where each call hands over to, or -1. Empty if there is no handover."""
    next_holding: Floats


class Arrivals:
    """Independent Poisson processes, one in each cell."""

    def __init__(
        self, demand: Demand, seed: int, replication: int, layout: Layout | None = None
    ) -> None:
        self._demand = demand
        self._arrivals = stream(seed, "arrivals", replication)
        self._holding = stream(seed, "holding", replication)
        self._handover = stream(seed, "handover", replication)
        self._adjacent = None
        if demand.handover.share and layout is not None and len(layout.neighbours):
            self._adjacent, _ = adjacency(layout.neighbours, len(layout))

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
            holding = self._lengths(self._holding, self._demand.holding_s, len(cell))
            yield Calls(time, cell, holding, end, *self._handovers(cell))

    def _handovers(self, cell: Ints) -> tuple[Ints, Floats]:
        if self._adjacent is None:
            return cell[:0], np.zeros(0)
        rule, rng, adjacent = self._demand.handover, self._handover, self._adjacent
        moving = np.flatnonzero(rng.random(len(cell)) < rule.share)
        moving = moving[adjacent.sizes[cell[moving]] > 0]
        next_cell, next_holding = np.full(len(cell), -1), np.zeros(len(cell))
        choice = rng.integers(adjacent.sizes[cell[moving]])
        next_cell[moving] = adjacent.values[adjacent.start[cell[moving]] + choice]
        next_holding[moving] = self._lengths(rng, rule.holding_s, len(moving))
        return next_cell, next_holding

    def _lengths(self, rng: np.random.Generator, mean_s: float, count: int) -> Floats:
        variance = self._demand.holding_cv**2
        match self._demand.holding:
            case "constant":
                return np.full(count, mean_s)
            case "gamma":
                return rng.gamma(1 / variance, mean_s * variance, count)
            case "lognormal":
                spread = math.sqrt(math.log1p(variance))
                return rng.lognormal(math.log(mean_s) - spread**2 / 2, spread, count)
        return rng.exponential(mean_s, count)
