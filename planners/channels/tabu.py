"""Tabu search over valid partial plans, to fit all demand within a given top channel.

A move gives a channel to a cell with unmet demand, and evicts the conflicting assignments. A cell's
weight rises while it waits, so hard cells end up placed and easy cells move.

The eager variant always serves the heaviest waiting cell, and raises a weight with each placement.
It stays on the hardest cells, and so packs a tight cluster that the usual search leaves gaps in.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.channels.board import FORBIDDEN, Board, evict, eviction_cost, place, remove
from planners.jit.compiled import inner
from planners.runtime.budget import Meter
from planners.runtime.rng import Rng, below, new_rng

_CANDIDATES = 16
_MOVES_REMEMBERED_PER_CELL = 300
_DEAREST = FORBIDDEN >> 12


class _Search(NamedTuple):
    weight: Ints
    memory: int
    """Weights are halved after every so many moves; 0 for never."""
    is_eager: bool
    tabu_until: Ints
    short: Ints
    """`short[:counters[0]]` are the cells below their demand."""
    counters: Ints
    """The number of short cells, and of moves made."""
    rng: Rng


class Tabu:
    """The search, which can be resumed with a lower top."""

    def __init__(
        self, board: Board, seed: int, forgetful: bool = False, eager: bool = False
    ) -> None:
        self.board = board
        count = len(board.held)
        self._search = _Search(
            np.ones(count, np.int64),
            _MOVES_REMEMBERED_PER_CELL * count * forgetful,
            eager,
            np.zeros(board.cost.shape, np.int64),
            np.zeros(count, np.int64),
            np.zeros(2, np.int64),
            new_rng(seed),
        )

    def fit(self, top: int, meter: Meter) -> Ragged | None:
        """A complete plan within 1..top, or None if the meter runs out first."""
        board, search = self.board, self._search
        top = min(top, board.top)
        _clear_above(board, top)
        short = np.flatnonzero(board.held < board.demand)
        search.short[: len(short)], search.counters[0] = short, len(short)
        while search.counters[0] and meter.running:
            _run(board, search, top, meter.slice())
            meter.charge(board.take_steps())
        return None if search.counters[0] else board.plan()


@inner
def _clear_above(board: Board, top: int) -> None:
    for v in range(len(board.held)):
        for c in range(top + 1, board.price.shape[1]):
            if board.price[v, c]:
                remove(board, v, c)


@inner
def _run(board: Board, search: _Search, top: int, steps: int) -> None:
    """After each move the board is valid, and `search.short` lists the cells with unmet demand."""
    while search.counters[0] and board.steps[0] < steps:
        search.counters[1] += 1
        if search.memory and search.counters[1] % search.memory == 0:
            _forget(board, search)
        at, c = _best_move(board, search, top)
        if c:
            _move(board, search, at, c)
        if search.counters[0] and not search.is_eager:
            waiting = search.short[below(search.rng, search.counters[0])]
            search.weight[waiting] = min(search.weight[waiting] + 1, _DEAREST)


@inner
def _best_move(board: Board, search: _Search, top: int) -> tuple[int, int]:
    """The position in `short` and the channel of the cheapest move; channel 0 if there is none."""
    count, now = search.counters[0], search.counters[1]
    best, best_at, best_channel, ties = FORBIDDEN, 0, 0, 0
    first = below(search.rng, count)
    if search.is_eager:
        first = _heaviest(search, first)
        board.steps[0] += 4 * count
    for i in range(1 if search.is_eager else min(count, _CANDIDATES)):
        at = (first + i) % count
        v = search.short[at]
        gain = search.weight[v]
        for c in range(1, top + 1):
            cost = board.cost[v, c]
            if cost - gain > best or cost >= FORBIDDEN or board.price[v, c]:
                continue
            cost = eviction_cost(board, v, c)
            if cost - gain > best or (cost and search.tabu_until[v, c] > now):
                continue
            ties = ties + 1 if cost - gain == best else 1
            if ties == 1 or below(search.rng, ties) == 0:
                best, best_at, best_channel = cost - gain, at, c
        board.steps[0] += 2 * top + 20
    return best_at, best_channel


@inner
def _heaviest(search: _Search, first: int) -> int:
    """The position in `short` of the heaviest cell. Ties go to the next from `first` on."""
    count, best = search.counters[0], first
    for i in range(1, count):
        at = (first + i) % count
        if search.weight[search.short[at]] > search.weight[search.short[best]]:
            best = at
    return best


@inner
def _move(board: Board, search: _Search, at: int, c: int) -> None:
    v = search.short[at]
    before = board.held[v]
    count = evict(board, v, c)
    if search.is_eager:
        search.weight[v] = min(search.weight[v] + 1, _DEAREST)
    place(board, v, c, search.weight[v])
    if board.held[v] > before and board.held[v] == board.demand[v]:
        search.counters[0] -= 1
        search.short[at] = search.short[search.counters[0]]
    for i in range(count):
        u = board.evicted[i, 0]
        tenure = below(search.rng, 10) + 2 + min(search.counters[0], 50) * 6 // 10
        search.tabu_until[u, board.evicted[i, 1]] = search.counters[1] + tenure
        if u != v and _was_complete(board, u, i, count):
            search.short[search.counters[0]] = u
            search.counters[0] += 1


@inner
def _was_complete(board: Board, u: int, row: int, count: int) -> bool:
    """Whether this row of `evicted` is the one that first took u below its demand."""
    later = 0
    for i in range(row, count):
        later += board.evicted[i, 0] == u
    return bool(board.held[u] + later == board.demand[u])


@inner
def _forget(board: Board, search: _Search) -> None:
    for v in range(len(board.held)):
        search.weight[v] = (search.weight[v] + 1) // 2
        for c in range(1, board.price.shape[1]):
            if 0 < board.price[v, c] < FORBIDDEN:
                remove(board, v, c)
                place(board, v, c, search.weight[v])
