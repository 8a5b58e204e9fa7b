"""Remark 9 on induced subgraphs: a channel serves no more of a group of cells than its largest
set within the group. What the group wants beyond that, every sum leaves unmet."""

import math

import numpy as np

from planners.base.arrays import Bools, Ints, ints
from planners.jit.compiled import inner, kernel
from planners.runtime.budget import Meter
from planners.runtime.rng import Rng, below, uniform
from planners.vectorial.summands import Summands, as_masks, as_rows, size


class Groups:
    """The groups known to be worth checking: cliques, single cells, all cells, and those found."""

    def __init__(self, cliques: Bools, demand: Ints) -> None:
        self._cliques, self._demand = as_masks(cliques), demand
        singles = 1 << np.arange(len(demand))
        self._masks = np.unique(np.concatenate([self._cliques, singles, [singles.sum()]]))

    def worst(self, summands: Summands) -> tuple[int, Ints]:
        """A shortfall that no sum avoids, and the cells that show it."""
        unmet = self._unmet(summands)
        members = as_rows(self._masks, len(self._demand))[unmet.argmax()]
        return max(int(unmet.max()), 0), np.flatnonzero(members)

    def seek(self, summands: Summands, enough: int, rng: Rng, meter: Meter) -> None:
        """Look for a worse group, until one is short by `enough` or the meter ends."""
        while meter.running and (unmet := self._unmet(summands)).max() < enough:
            first = int(self._masks[unmet.argmax()])
            group, steps = _wander(
                summands, self._demand, self._cliques, first, enough, rng, meter.slice()
            )
            meter.charge(steps)
            self._masks = np.union1d(self._masks, [group])

    def prospects(self, summands: Summands) -> tuple[Ints, Ints]:
        """Return each group's cells as a row, and a table whose row x has each group's demand minus
        the most that the channels above x can serve."""
        members = as_rows(self._masks, len(self._demand))
        gives = _largest_sets(summands, self._masks)[summands.kind]
        above = gives.sum(axis=0) - np.cumsum(np.insert(gives, 0, 0, axis=0), axis=0)
        return members, ints(members @ self._demand - above)

    def _unmet(self, summands: Summands) -> Ints:
        wanted = as_rows(self._masks, len(self._demand)) @ self._demand
        return ints(wanted - summands.channels @ _largest_sets(summands, self._masks))


@inner
def _largest(summands: Summands, kind: int, group: int) -> int:
    most = 0
    for i in range(summands.masks.start[kind], summands.masks.start[kind + 1]):
        most = max(most, size(summands.masks.values[i] & group))
    return most


@kernel
def _largest_sets(summands: Summands, groups: Ints) -> Ints:
    table = np.empty((len(summands.channels), len(groups)), np.int64)
    for kind in range(len(summands.channels)):
        for i in range(len(groups)):
            table[kind, i] = _largest(summands, kind, groups[i])
    return table


@kernel
def _wander(
    summands: Summands, demand: Ints, cliques: Ints, group: int, enough: int, rng: Rng, steps: int
) -> tuple[int, int]:
    """Anneal over groups: a move takes a cell or a clique in or out, or swaps two cliques."""
    temperature = 0.3 + len(summands.kind) / 10
    best, most, unmet, spent, trial = group, -math.inf, -math.inf, 0, group
    while spent < steps and most < enough:
        short = 0
        for v in range(len(demand)):
            short += demand[v] * ((trial >> v) & 1)
        for kind in range(len(summands.channels)):
            short -= summands.channels[kind] * _largest(summands, kind, trial)
        if short >= unmet + temperature * math.log(uniform(rng)):
            group, unmet = trial, short
            if short > most:
                best, most = trial, short
        trial, move = group, below(rng, 6)
        if move < 3:
            trial ^= 1 << below(rng, len(demand))
        if move in (3, 4):
            trial &= ~cliques[below(rng, len(cliques))]
        if move > 3:
            trial |= cliques[below(rng, len(cliques))]
        spent += 30 + len(demand) + len(summands.masks.values)
    return best, spent
