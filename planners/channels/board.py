"""A partial plan that is always valid, with a table of the cost of every further assignment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base import limits
from planners.base.arrays import Ints, Ragged
from planners.jit.compiled import inlined, inner, int64
from planners.model.problem import Problem
from planners.runtime.conflicts import Conflicts, conflicts_of

FORBIDDEN = 1 << 30
"""The price of a fixed channel, and the cost of one that a cell may not use."""


class Board(NamedTuple):
    """Tables are indexed by cell and channel; column 0 is unused.

    Invariant: `cost[v, c]` is the total price of the assignments that prevent v from taking c,
    either by a separation or because v would bring their interference up to the limit.
    """

    rules: Conflicts
    demand: Ints
    self_gap: Ints
    price: NDArray[np.int32]
    """What a search would pay to take this channel from this cell; 0 if it is not held."""
    cost: Ints
    load: Ints
    """Interference arriving at each cell on each channel; no columns without a digraph."""
    held: Ints
    evicted: Ints
    """Rows of (cell, channel, price) that the last call of `evict` removed."""
    steps: Ints
    """A counter of the work done."""

    @property
    def top(self) -> int:
        return int(self.price.shape[1]) - 1

    @property
    def complete(self) -> bool:
        return bool((self.held >= self.demand).all())

    def plan(self) -> Ragged:
        return Ragged.from_mask(self.price != 0)

    def take_steps(self) -> int:
        """The work done since this was last called."""
        steps, self.steps[0] = int(self.steps[0]), 0
        return steps


def new_board(problem: Problem, top: int, start: Ragged | None = None) -> Board:
    """Channels 1..top, holding the fixed channels and as much of `start` as is valid.

    The fixed channels must be valid among themselves.
    """
    cells, rules = problem.cells, conflicts_of(problem)
    shape = len(cells), top + 1
    limits.within(shape[0] * shape[1], limits.CELL_CHANNELS, "cells times channels")
    cost = np.zeros(shape, np.int64)
    cost[:, 0] = FORBIDDEN
    if not cells.unrestricted:
        cost[~cells.usable(top)] = FORBIDDEN
    board = Board(
        rules,
        cells.demand,
        cells.self_separation,
        price=np.zeros(shape, np.int32),
        cost=cost,
        load=np.zeros(shape if rules.cumulative else (len(cells), 0), np.int64),
        held=np.zeros(len(cells), np.int64),
        evicted=np.zeros((int(cells.demand.sum()) + 1, 3), np.int64),
        steps=np.zeros(1, np.int64),
    )
    if len(cells.fixed.values):
        place_all(board, cells.fixed, FORBIDDEN)
        if rules.cumulative:
            cost[board.load >= rules.limit] += FORBIDDEN
    if start is not None:
        place_all(board, start, 1)
    return board


@inner
def place_all(board: Board, plan: Ragged, price: int) -> None:
    for v in range(len(board.held)):
        for c in plan.values[plan.start[v] : plan.start[v + 1]]:
            if c < board.cost.shape[1] and board.held[v] < board.demand[v] and is_free(board, v, c):
                place(board, v, c, price)


@inlined
def is_free(board: Board, v: int, c: int) -> bool:
    return bool(board.cost[v, c] == 0 and not _overloaded(board, v, c))


@inner
def place(board: Board, v: int, c: int, price: int) -> None:
    board.price[v, c] = price
    board.held[v] += 1
    _spread(board, v, c, price)


@inner
def remove(board: Board, v: int, c: int) -> None:
    price = int64(board.price[v, c])
    board.price[v, c] = 0
    board.held[v] -= 1
    _spread(board, v, c, -price)


@inlined
def eviction_cost(board: Board, v: int, c: int) -> int:
    """Estimate the price of what `evict` would remove: `cost`, plus the interferers that must go to
    bring v's own interference below the limit."""
    total: int = board.cost[v, c]
    if not _overloaded(board, v, c):
        return total
    rules, load = board.rules, board.load[v, c]
    for i in range(rules.in_start[v], rules.in_start[v + 1]):
        u = rules.in_cell[i]
        if 0 < board.price[u, c] < FORBIDDEN:
            if board.load[u, c] + rules.in_reverse[i] < rules.limit:
                total += board.price[u, c]
            load -= rules.in_weight[i]
            if load < rules.limit:
                break
    board.steps[0] += 20 + i - rules.in_start[v]
    return total


@inner
def evict(board: Board, v: int, c: int) -> int:
    """Make c free for v, and return the number of rows written to `evicted`. The cost
    of c must be below FORBIDDEN."""
    rules = board.rules
    count = _evict_around(board, v, c, board.self_gap[v], int64(0))
    for i in range(rules.near_start[v], rules.near_start[v + 1]):
        if board.cost[v, c] == 0:
            break
        count = _evict_around(board, rules.near[i], c, rules.gap[i], count)
    for i in range(rules.in_start[v], rules.in_start[v + 1]):
        if board.load[v, c] < rules.limit:
            break
        if 0 < board.price[rules.in_cell[i], c] < FORBIDDEN:
            count = _evict_one(board, rules.in_cell[i], c, count)
    for i in range(rules.out_start[v], rules.out_start[v + 1]):
        if board.cost[v, c] == 0:
            break
        u = rules.out_cell[i]
        if board.price[u, c] and board.load[u, c] + rules.out_weight[i] >= rules.limit:
            count = _evict_one(board, u, c, count)
    return count


@inlined
def _overloaded(board: Board, v: int, c: int) -> bool:
    return bool(board.load.shape[1] > 0 and board.load[v, c] >= board.rules.limit)


@inner
def _evict_around(board: Board, u: int, c: int, gap: int, count: int) -> int:
    for d in range(max(c - gap + 1, 1), min(c + gap, board.price.shape[1])):
        if board.price[u, d]:
            count = _evict_one(board, u, d, count)
    return count


@inner
def _evict_one(board: Board, u: int, c: int, count: int) -> int:
    board.evicted[count, 0], board.evicted[count, 1] = u, c
    board.evicted[count, 2] = board.price[u, c]
    remove(board, u, c)
    return count + 1


@inner
def _spread(board: Board, v: int, c: int, price: int) -> None:
    """Restore the invariant after v took c (a positive price) or gave it up (a negative one)."""
    rules, cost, width = board.rules, board.cost, board.cost.shape[1]
    for d in range(max(c - board.self_gap[v] + 1, 1), min(c + board.self_gap[v], width)):
        cost[v, d] += price
    for i in range(rules.near_start[v], rules.near_start[v + 1]):
        u, gap = rules.near[i], rules.gap[i]
        cost[u, c] += price
        for offset in range(1, min(gap, width)):
            if c - offset > 0:
                cost[u, c - offset] += price
            if c + offset < width:
                cost[u, c + offset] += price
    board.steps[0] += 10 + rules.near_start[v + 1] - rules.near_start[v]
    if board.load.shape[1] == 0:
        return
    _veto(board, v, c, rules.limit - board.load[v, c], rules.limit, price)
    for i in range(rules.out_start[v], rules.out_start[v + 1]):
        u, weight = rules.out_cell[i], rules.out_weight[i]
        slack = rules.limit - board.load[u, c]
        board.load[u, c] += weight if price > 0 else -weight
        if board.price[u, c]:
            theirs = int64(board.price[u, c])
            if price > 0:
                _veto(board, u, c, slack - weight, slack, theirs)
            else:
                _veto(board, u, c, slack, slack + weight, -theirs)
    board.steps[0] += 3 * (rules.out_start[v + 1] - rules.out_start[v])


@inlined
def _veto(board: Board, u: int, c: int, low: int, high: int, price: int) -> None:
    """Add to the cost of c for the cells whose weight on u is from `low` to below `high`."""
    rules = board.rules
    for i in range(rules.in_start[u], rules.in_start[u + 1]):
        if rules.in_weight[i] < low:
            break
        if rules.in_weight[i] < high:
            board.cost[rules.in_cell[i], c] += price
