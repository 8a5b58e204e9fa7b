"""Local search over the order of the carriers in the band, for separations that vary widely.

As in scheduling, an order gives each carrier a lowest and a highest possible channel. A move
inserts a waiting carrier, slides the others out of its way, and evicts only those that cannot
slide far enough. A cell's weight rises with each insertion, and the heaviest cell goes first, so
the search stays on the hardest part of the network.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Ints, Ragged
from planners.jit.compiled import inner
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.rng import Rng, below, new_rng

_MOST_CELLS, _MOST_CARRIERS = 400, 2000
"""Each move visits every carrier, so larger problems are left to the other searches."""
_UNRELATED = -10_000
"""The gap between cells that need none. No band that is searched is as wide."""
_TENURE = 6
"""For each carrier of the mean cell, whose carriers take turns at being evicted."""
_MOVES_REMEMBERED_PER_CELL = 600
_VECTOR = 32
_NEVER = 1 << 62


class _Search(NamedTuple):
    gap: NDArray[np.int16]
    """Between any two cells. Rows are padded to whole vectors."""
    order: Ints
    """`order[:counters[0]]` are the cells of the placed carriers, from the lowest channel up.
    The cells of the waiting carriers follow."""
    room: NDArray[np.int16]
    """By place in the order: how many channels must lie below that carrier, and above it."""
    weight: Ints
    tabu_until: Ints
    counters: Ints
    """The number of placed carriers, and of moves made."""
    taken: NDArray[np.int16]
    """Scratch: the channels that each cell has lost at the bottom of the band, and at the top."""
    cost: Ints
    """Scratch, by channel."""
    aside: Ints
    """Scratch: the carriers that go above the inserted one, and those that are evicted."""
    memory: int
    """Weights are halved after every so many moves."""
    tenure: int
    rng: Rng


def suits_insertion(problem: Problem, top: int) -> bool:
    rules, cells = conflicts_of(problem), problem.cells
    is_small = len(cells) <= _MOST_CELLS and cells.demand.sum() <= _MOST_CARRIERS
    is_plain = cells.unrestricted and not rules.cumulative
    return is_plain and is_small and rules.widest > 1 and top < -_UNRELATED


class Insertion:
    """The search, which keeps its order and its weights from one call to the next."""

    def __init__(self, problem: Problem, top: int, seed: int) -> None:
        """No later `top` may be greater than this one."""
        rules, cells = conflicts_of(problem), problem.cells
        count, width = len(cells), -(-len(cells) // _VECTOR) * _VECTOR
        gap = np.full((count, width), _UNRELATED, np.int16)
        gap[rules.neighbours.owners, rules.near] = np.minimum(rules.gap, top)
        np.fill_diagonal(gap, np.minimum(cells.self_separation, top))
        order = np.repeat(np.arange(count), cells.demand)
        self._search = _Search(
            gap,
            order,
            np.zeros((2, len(order)), np.int16),
            np.ones(count, np.int64),
            np.zeros((count, top + 1), np.int64),
            np.zeros(2, np.int64),
            np.zeros((2, width), np.int16),
            np.zeros(top + 1, np.int64),
            np.zeros((2, len(order)), np.int64),
            _MOVES_REMEMBERED_PER_CELL * count,
            round(_TENURE * len(order) / max(int((cells.demand > 0).sum()), 1)),
            new_rng(seed),
        )

    def fit(self, top: int, meter: Meter) -> Ragged | None:
        """A complete plan within 1..top, or None if the meter runs out first."""
        search = self._search
        order, (lowest, _), counters = search.order, search.room, search.counters
        _find_room(search)
        placed = order[: counters[0]]
        fits = lowest[: len(placed)] < top
        placed[:], counters[0] = np.concatenate([placed[fits], placed[~fits]]), fits.sum()
        while counters[0] < len(order) and meter.running:
            meter.charge(_run(search, top, meter.slice()))
        if counters[0] < len(order):
            return None
        _find_room(search)
        return Ragged.from_pairs(order, lowest.astype(np.int64) + 1, len(search.weight))


@inner
def _run(search: _Search, top: int, budget: int) -> int:
    """After each move, the placed carriers fit within `top` in their order."""
    steps, order, weight, counters = 0, search.order, search.weight, search.counters
    while counters[0] < len(order) and steps < budget:
        counters[1] += 1
        if counters[1] % search.memory == 0:
            for v in range(len(weight)):
                weight[v] = (weight[v] + 1) // 2
        first = counters[0]
        for i in range(first + 1, len(order)):
            if weight[order[i]] > weight[order[first]]:
                order[first], order[i] = order[i], order[first]
        v = order[first]
        _find_room(search)
        channel = _cheapest(search, v, top)
        if channel >= 0:
            _insert(search, v, channel, top)
            weight[v] += 1
        steps += 2 * top + len(order) * (8 + search.gap.shape[1] // _VECTOR)
    return steps


@inner
def _find_room(search: _Search) -> None:
    """Pack the carriers against the bottom of the band, and against the top."""
    gap, order, room, taken = search.gap, search.order, search.room, search.taken
    placed, width = search.counters[0], gap.shape[1]
    for u in range(width):
        taken[0, u] = taken[1, u] = 0
    for i in range(placed):
        for side, place in ((0, np.uint64(i)), (1, np.uint64(placed - 1 - i))):
            v = np.uint64(order[place])
            used = room[side, place] = taken[side, v]
            for u in range(width):
                taken[side, u] = max(taken[side, u], np.int16(used + gap[v, u]))


@inner
def _cheapest(search: _Search, v: int, top: int) -> int:
    """The channel, from 0, on which v evicts the least weight; -1 if all are tabu."""
    cost, room, now = search.cost, search.room, search.counters[1]
    for c in range(top + 1):
        cost[c] = 0
    for i in range(search.counters[0]):
        u = np.uint64(search.order[i])
        gap = search.gap[v, u]
        low, high = max(top - room[1, i] - gap, 0), min(room[0, i] + gap, top)
        if low < high:
            cost[low] += search.weight[u] ** 2
            cost[high] -= search.weight[u] ** 2
    total, least, ties = 0, _NEVER, 0
    for c in range(top):
        total += cost[c]
        cost[c] = _NEVER if (total > 0) & (search.tabu_until[v, c] > now) else total
        least = min(least, cost[c])
    for c in range(top):  # the front of `cost` becomes the list of the cheapest channels
        is_least = cost[c] == least
        cost[ties] = c
        ties += is_least
    return -1 if least == _NEVER else int(cost[below(search.rng, ties)])


@inner
def _insert(search: _Search, v: int, channel: int, top: int) -> None:
    """Each carrier goes to the side on which the middle of its range lies. The middles rise along
    every chain of separations, so the order stays feasible."""
    order, room, aside = search.order, search.room, search.aside
    lower = upper = evicted = 0
    for i in range(search.counters[0]):
        u, lowest, highest = order[i], room[0, i], top - 1 - room[1, i]
        gap = search.gap[v, np.uint64(u)]
        if (highest - gap < channel) & (channel < lowest + gap):
            until = search.counters[1] + 2 + below(search.rng, search.tenure)
            for c in range(lowest, highest + 1):
                search.tabu_until[u, c] = until
            aside[1, evicted] = u
            evicted += 1
        else:
            is_above = lowest + highest > 2 * channel
            order[np.uint64(lower)] = aside[0, np.uint64(upper)] = u
            lower, upper = lower + (not is_above), upper + is_above
    order[lower] = v
    for i in range(upper):
        order[lower + 1 + i] = aside[0, i]
    search.counters[0] = lower + 1 + upper
    for i in range(evicted):
        order[search.counters[0] + i] = aside[1, i]
