"""Algorithm 1: sums of maximal independent sets, one for each channel."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import islice

import networkx as nx
import numpy as np

from planners.base.arrays import Bools, Ints, Ragged
from planners.base.errors import UnsuitableError
from planners.jit.compiled import kernel
from planners.model.problem import Problem
from planners.runtime.budget import Meter, OutOfBudgetError
from planners.runtime.conflicts import co_channel_only, conflicts_of

MOST_CELLS, MOST_CHANNELS, MOST_SETS, MOST_VECTORS = 24, 256, 2000, 20_000
_MOST_SUMS, _MOST_CLIQUES = 2_000_000, 200


def refuse_past(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise UnsuitableError(
            f"the method vectorial takes exponential time, and this problem is past its limit of "
            f"{limit:,} {what}; use the method auto"
        )


class ChannelSets:
    """For each channel x, the paper's MIS(G^x): the maximal sets of cells that can share it.

    With fixed channels, only the sets that contain the cells fixed on x (section 7).
    """

    def __init__(self, problem: Problem, top: int) -> None:
        cells = problem.cells
        refuse_past(len(cells), MOST_CELLS, "cells")
        refuse_past(top, MOST_CHANNELS, "channels")
        rules = conflicts_of(problem)
        if rules.cumulative or not co_channel_only(problem):
            raise UnsuitableError(
                "the method vectorial supports only separations of 1, and no cumulative "
                "interference; use the method auto"
            )
        self.top, self.count = top, len(cells)
        self._usable, self._fixed = cells.usable(top), cells.fixed.mask(top + 1)
        compatible: nx.Graph[int] = nx.complete_graph(len(cells))
        compatible.remove_edges_from(zip(rules.neighbours.owners, rules.near, strict=True))

        @cache
        def maximal(members: tuple[int, ...]) -> Bools:
            found = list(islice(nx.find_cliques(compatible.subgraph(members)), MOST_SETS + 1))
            refuse_past(len(found), MOST_SETS, "maximal independent sets")
            return Ragged.from_rows(sorted(map(sorted, found)) or [[]]).mask(len(cells))

        self._compatible, self._maximal = compatible, maximal
        self._known: dict[int, Bools] = {}

    def __getitem__(self, channel: int) -> Bools:
        if channel not in self._known:
            sets = self._maximal(tuple(np.flatnonzero(self._usable[:, channel]).tolist()))
            self._known[channel] = sets[sets[:, self._fixed[:, channel]].all(axis=1)]
        return self._known[channel]

    def cliques(self) -> Bools:
        """Some maximal sets of cells of which no two can share a channel."""
        found = islice(nx.find_cliques(nx.complement(self._compatible)), _MOST_CLIQUES)
        return Ragged.from_rows(sorted(map(sorted, found))).mask(self.count)


class Sums:
    """The vectors reachable with the channels added so far, each with a way to reach it.

    With a `cap`, vectors are cut down to it and those below another are dropped. By Theorems 7
    and 10 that changes no answer about the demand `cap`. `promising` says which vectors are worth
    keeping after a channel.
    """

    def __init__(
        self,
        sets: ChannelSets,
        cap: Ints | None,
        meter: Meter | None = None,
        promising: Callable[[int, Ints], Bools] | None = None,
    ) -> None:
        self._sets, self._cap, self._meter, self._promising = sets, cap, meter, promising
        self.vectors = np.zeros((1, sets.count), np.int64)
        self._history: list[tuple[int, Ints]] = []

    def add(self, channels: Iterable[int]) -> "Sums":
        for channel in channels:
            sets = self._sets[channel]
            refuse_past(len(self.vectors) * len(sets), _MOST_SUMS, "sums for one channel")
            shape = len(self.vectors) * len(sets), self._sets.count
            self._pay(100 * shape[0] * shape[1])
            sums = (self.vectors[:, None] + sets).reshape(shape)
            if self._cap is not None:
                sums = np.minimum(sums, self._cap)
            order = np.lexsort([*sums.T, -sums.sum(axis=1)])
            order = order[np.diff(sums[order], axis=0, prepend=-1).any(axis=1) | (not shape[1])]
            if self._promising is not None:
                order = order[self._promising(channel, sums[order])]
            self._pay(len(order) * min(len(order), MOST_VECTORS))
            if self._cap is not None:
                order = order[_undominated(sums[order].astype(np.int16), MOST_VECTORS + 1)]
            refuse_past(len(order), MOST_VECTORS, "vectors")
            self.vectors = sums[order]
            self._history.append((channel, order))
        return self

    def reaches(self, demand: Ints) -> bool:
        return bool((self.vectors >= demand).all(axis=1).any())

    def summands(self, index: int) -> Bools:
        """The sets that add up to `vectors[index]`, in the order of their channels' adding."""
        chosen = np.zeros((len(self._history), self._sets.count), np.bool_)
        for row, (channel, origin) in zip(chosen[::-1], reversed(self._history), strict=True):
            index, choice = divmod(int(origin[index]), len(self._sets[channel]))
            row[:] = self._sets[channel][choice]
        return chosen

    def _pay(self, steps: int) -> None:
        """Charge the steps in advance, so that work which the budget cannot cover is
        not started."""
        if self._meter is not None:
            if not self._meter.running or steps > self._meter.steps_left:
                raise OutOfBudgetError
            self._meter.charge(steps)


@kernel
def _undominated(vectors: np.ndarray, most: int) -> Ints:
    """The first `most` rows that lie below no other. Rows are distinct, the greatest sum first."""
    kept, count = np.empty(most, np.int64), 0
    for i in range(len(vectors)):
        dominated = False
        for j in kept[:count]:
            dominated = True
            for v in range(vectors.shape[1]):
                dominated &= vectors[j, v] >= vectors[i, v]
            if dominated:
                break
        if not dominated:
            kept[count] = i
            count += 1
            if count == most:
                break
    return kept[:count]
