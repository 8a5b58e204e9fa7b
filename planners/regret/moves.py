"""The move that both sides' local searches make on a complete schedule."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.channels.board import Board, evict, is_free, new_board, place, remove
from planners.frames.schedules import SPARE_SLOTS
from planners.jit.compiled import inner, int64
from planners.model.problem import Problem
from planners.runtime.rng import Rng, below, new_rng


class Walk(NamedTuple):
    board: Board
    slot: Ints
    log: Ints
    """Rows of (cell, previous slot) for the current move."""
    rng: Rng


def new_walk(problem: Problem, slot: Ints, seed: int) -> Walk:
    board = new_board(problem, int(slot.max(initial=0)) + SPARE_SLOTS, Ragged.singles(slot))
    return Walk(board, slot.copy(), np.zeros((len(slot) + 1, 2), np.int64), new_rng(seed))


@inner
def shift(walk: Walk, v: int, slot: int, load: Ints, width: Ints) -> int:
    """Move v to a slot, and move the conflicting cells to the free slots that they widen least.

    Return the number of rows in the log. If a cell has no free slot, change nothing and return 0.
    """
    board = walk.board
    remove(board, v, walk.slot[v])
    count = 1 + evict(board, v, slot)
    for i in range(count):
        u = v if i == 0 else board.evicted[i - 1, 0]
        walk.log[i, 0], walk.log[i, 1], walk.slot[u] = u, walk.slot[u], 0
    for i in range(count):
        u = walk.log[i, 0]
        walk.slot[u] = slot if i == 0 else _least_widened(walk, u, load, width)
        if not walk.slot[u]:
            undo(walk, count)
            return 0
        place(board, u, walk.slot[u], int64(1))
    return count


@inner
def undo(walk: Walk, count: int) -> None:
    for u in walk.log[:count, 0]:
        if walk.slot[u]:
            remove(walk.board, u, walk.slot[u])
    for i in range(count):
        walk.slot[walk.log[i, 0]] = walk.log[i, 1]
        place(walk.board, walk.log[i, 0], walk.log[i, 1], int64(1))


@inner
def measure(slot: Ints, load: Ints, width: Ints) -> int:
    """Fill in the slots' widths, and return the frame's length."""
    for k in range(len(width)):
        width[k] = 0
    for v in range(len(slot)):
        width[slot[v]] = max(width[slot[v]], load[v])
    total = 0
    for own in width:
        total += own
    return total


@inner
def _least_widened(walk: Walk, u: int, load: Ints, width: Ints) -> int:
    slots = len(width) - 1
    first, best, least = below(walk.rng, slots), 0, 1 << 62
    for i in range(slots):
        slot = 1 + (first + i) % slots
        if max(load[u] - width[slot], 0) < least and is_free(walk.board, u, slot):
            best, least = slot, max(load[u] - width[slot], 0)
    return best
