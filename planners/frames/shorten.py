"""Local search over valid partial schedules whose frame is shorter than the best so far.

A move places a waiting cell and evicts the conflicting cells. If that makes the frame too long, the
heaviest cells of some slot are evicted too. A cell's weight rises while it waits.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.channels.board import Board, evict, eviction_cost, new_board, place, remove
from planners.frames.schedules import SPARE_SLOTS, first_fit, heaviest_first
from planners.jit.compiled import inner, int64
from planners.model.loads import frame_length
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import spelt_out
from planners.runtime.rng import Rng, below, new_rng, uniform

_CANDIDATES = 8


class _Search(NamedTuple):
    load: Ints
    """Loads in descending order, then a 0. A slot's first cell is therefore its heaviest."""
    first: Ints
    """Each slot's first cell, or the number of cells."""
    weight: Ints
    tabu_until: Ints
    waiting: Ints
    counters: Ints
    """The number of waiting cells, the moves made, and the length of the frame."""
    rng: Rng


class Shorten:
    """The problem's cells must be in order of falling load."""

    def __init__(self, problem: Problem, load: Ints, start: Ragged, seed: int) -> None:
        self._board = board = new_board(problem, start.top + SPARE_SLOTS, start)
        count, padded = len(load), np.append(load, 0)
        first = np.where(board.price.any(axis=0), board.price.argmax(axis=0), count)
        self._search = _Search(
            padded,
            first,
            np.ones(count, np.int64),
            np.zeros(board.cost.shape, np.int64),
            np.zeros(count, np.int64),
            np.array([0, 0, padded[first].sum()]),
            new_rng(seed),
        )

    def fit(self, length: int, meter: Meter) -> Ints | None:
        """Each cell's slot in a frame of at most this length, unless the meter runs out first."""
        while meter.running:
            _run(self._board, self._search, length, meter.slice())
            meter.charge(self._board.take_steps())
            if not self._search.counters[0] and self._search.counters[2] <= length:
                return self._board.plan().values
        return None


def shortened(problem: Problem, load: Ints, meter: Meter) -> Ints:
    """Each cell's slot in a short frame, for cells in any order."""
    order = heaviest_first(load)
    part, load = spelt_out(problem).among(order), load[order]
    slot = first_fit(part, np.arange(len(load)))
    search = Shorten(part, load, Ragged.singles(slot), seed=0)
    while (length := frame_length(slot, load)) > load[0]:
        if (found := search.fit(length - 1, meter)) is None:
            break
        slot = found
    return slot[np.argsort(order)]


@inner
def _run(board: Board, search: _Search, length: int, steps: int) -> None:
    """After each move, the placed cells form a valid frame no longer than `length`."""
    _trim(board, search, length, int64(-1))
    while search.counters[0] and board.steps[0] < steps:
        search.counters[1] += 1
        at, slot = _best_move(board, search, length)
        if slot:
            v = search.waiting[at]
            search.counters[0] -= 1
            search.waiting[at] = search.waiting[search.counters[0]]
            for i in range(evict(board, v, slot)):
                _note_eviction(board, search, board.evicted[i, 0], slot)
            place(board, v, slot, search.weight[v])
            _set_first(search, slot, min(search.first[slot], v))
            _trim(board, search, length, v)
        if search.counters[0]:
            longest = search.waiting[below(search.rng, search.counters[0])]
            search.weight[longest] = min(search.weight[longest] + 1, 1 << 18)


@inner
def _best_move(board: Board, search: _Search, length: int) -> tuple[int, int]:
    count, spare = search.counters[0], length - search.counters[2]
    _, price, saving = _cheapest_trim(board, search, int64(-1), int64(1 << 62))
    best, best_at, best_slot = np.inf, 0, 0
    start = below(search.rng, count)
    for i in range(min(count, _CANDIDATES)):
        at = (start + i) % count
        v = search.waiting[at]
        for slot in range(1, len(search.first)):
            if search.tabu_until[v, slot] > search.counters[1]:
                continue
            cost = eviction_cost(board, v, slot) - search.weight[v] + 0.5 * uniform(search.rng)
            excess = search.load[v] - search.load[search.first[slot]] - spare
            if excess > 0:
                cost += price * max(excess / saving, 1.0)
            if cost < best:
                best, best_at, best_slot = cost, at, slot
        board.steps[0] += 6 * len(search.first)
    return best_at, best_slot


@inner
def _trim(board: Board, search: _Search, length: int, spared: int) -> None:
    while search.counters[2] > length:
        slot, _, _ = _cheapest_trim(board, search, spared, search.counters[2] - length)
        slot = slot or _cheapest_trim(board, search, int64(-1), int64(1))[0]
        width = search.load[search.first[slot]]
        while search.load[search.first[slot]] == width:
            v = search.first[slot]
            remove(board, v, slot)
            _note_eviction(board, search, v, slot)


@inner
def _cheapest_trim(
    board: Board, search: _Search, spared: int, needed: int
) -> tuple[int, float, float]:
    """The slot whose heaviest cells cost least to evict for the length saved; their price; and
    that saving."""
    best, best_slot, best_price, best_saving = np.inf, 0, 1.0, 1.0
    for slot in range(1, len(search.first)):
        v, price = search.first[slot], 0.0
        width = search.load[v]
        while width and search.load[v] == width:
            price += np.inf if v == spared else board.price[v, slot]
            v = _next_in(board, v, slot)
        saving = width - search.load[v]
        if saving and price * (1 + 0.3 * uniform(search.rng)) / min(saving, needed) < best:
            best = price / min(saving, needed)
            best_slot, best_price, best_saving = slot, price, float(saving)
    return best_slot, best_price, best_saving


@inner
def _note_eviction(board: Board, search: _Search, v: int, slot: int) -> None:
    search.waiting[search.counters[0]] = v
    search.counters[0] += 1
    search.tabu_until[v, slot] = search.counters[1] + 2 + below(search.rng, 8)
    if search.first[slot] == v:
        _set_first(search, slot, _next_in(board, v, slot))


@inner
def _set_first(search: _Search, slot: int, v: int) -> None:
    search.counters[2] += search.load[v] - search.load[search.first[slot]]
    search.first[slot] = v


@inner
def _next_in(board: Board, v: int, slot: int) -> int:
    after = v + 1
    while after < len(board.held) and not board.price[after, slot]:
        after += 1
    board.steps[0] += 4 + after - v
    return after
