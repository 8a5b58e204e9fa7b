"""First plans: DSatur for demands and cumulative interference, and a sweep up the band."""

from collections.abc import Callable

import numpy as np

from planners.base import limits
from planners.base.arrays import Floats, Ints, Ragged
from planners.channels.board import Board, is_free, new_board, place
from planners.jit.compiled import inner, int64, kernel
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.runtime.heap import Heap, new_heap, pop, raise_key

Filler = Callable[[Board], None]
_SMALL_BOARD = 1_000_000


def horizon(problem: Problem) -> int:
    """The highest channel that an optimal plan can need."""
    cells = problem.cells
    widest = max(conflicts_of(problem).widest, int(cells.self_separation.max(initial=1)))
    enough = cells.highest_named + widest * int(cells.demand[~cells.listed].sum())
    return enough if problem.channels is None else min(enough, problem.channels)


def construct(problem: Problem, fill: Filler, start: Ragged | None = None) -> Board:
    """Fill a board, adding channels for as long as that could help a cell with unmet demand."""
    cells, most = problem.cells, horizon(problem)
    if start is not None:
        start = _within_reach(problem, start, most)
        most = max(most, min(start.top, problem.channels or 0))
    own = int((cells.demand * cells.self_separation).max(initial=0))
    top = min(max(8 * own, 32, cells.highest_named, start.top if start else 0), most)
    while True:
        board = new_board(problem, top, start)
        fill(board)
        if top == most or (board.held >= board.demand)[~cells.listed].all():
            return board
        top = min(3 * top, most)


def _within_reach(problem: Problem, start: Ragged, needed: int) -> Ragged:
    """Drop the channels of `start` that would make the board exceed its size limit, or make it
    large when the problem itself does not need them."""
    count = max(len(problem.cells), 1)
    reach = max(min(needed, limits.CELL_CHANNELS // count - 1), _SMALL_BOARD // count)
    return start if start.top <= reach else start.where(start.values <= reach)


def by_saturation(board: Board) -> None:
    """DSatur: the cell with most channels ruled out goes next, and takes its lowest free ones."""
    pressure = _pressure(board, board.demand)
    ruled_out = np.count_nonzero(board.cost, axis=1)
    _serve_by_saturation(board, new_heap(ruled_out + pressure / (pressure.max(initial=0) + 1)))


def by_sweep(board: Board) -> None:
    """Give each channel in turn to as many cells as can share it, the most constrained first."""
    for channel in range(1, board.top + 1):
        unmet = board.demand - board.held
        waiting = np.flatnonzero(unmet)
        if not len(waiting):
            return
        urgency = (_pressure(board, unmet) * np.sqrt(unmet))[waiting]
        offer(board, channel, waiting[np.argsort(-urgency, kind="stable")])


@inner
def offer(board: Board, channel: int, order: Ints) -> None:
    """Give a channel to each of these cells that still needs one and can take it."""
    for v in order:
        if board.held[v] < board.demand[v] and is_free(board, v, channel):
            place(board, v, channel, int64(1))


@inner
def serve_in_order(board: Board, order: Ints) -> None:
    """Each cell in turn takes its lowest free channels."""
    for v in order:
        for c in range(1, board.cost.shape[1]):
            if board.held[v] < board.demand[v] and is_free(board, v, c):
                place(board, v, c, int64(1))


@kernel
def _pressure(board: Board, unmet: Ints) -> Floats:
    """How much of the band each cell and those that it contends with still need."""
    rules = board.rules
    pressure = np.zeros(len(unmet))
    for v in range(len(unmet)):
        if unmet[v]:
            pressure[v] += unmet[v] * board.self_gap[v]
            for i in range(rules.near_start[v], rules.near_start[v + 1]):
                pressure[v] += unmet[rules.near[i]] * rules.gap[i]
            for i in range(rules.in_start[v], rules.in_start[v + 1]):
                share = (rules.in_weight[i] + rules.in_reverse[i]) / rules.limit
                pressure[v] += unmet[rules.in_cell[i]] * min(share, 1.0)
    return pressure


@inner
def _serve_by_saturation(board: Board, heap: Heap) -> None:
    """The heap holds the cells that are not yet served, with the most saturated on top."""
    while heap.size[0]:
        v = pop(heap)
        for c in range(1, board.cost.shape[1]):
            if board.held[v] >= board.demand[v]:
                break
            if is_free(board, v, c):
                _saturate(board, heap, v, c)
                place(board, v, c, int64(1))


@inner
def _saturate(board: Board, heap: Heap, v: int, c: int) -> None:
    """Raise the saturation of v's neighbours by the channels that they are about to lose."""
    rules = board.rules
    for i in range(rules.near_start[v], rules.near_start[v + 1]):
        u, gap, lost = rules.near[i], rules.gap[i], 0.0
        if heap.where[u] >= 0:
            for d in range(max(c - gap + 1, 1), min(c + gap, board.cost.shape[1])):
                lost += board.cost[u, d] == 0
            if lost:
                raise_key(heap, u, lost)
    for i in range(rules.out_start[v], rules.out_start[v + 1]):
        if is_free(board, rules.out_cell[i], c):
            raise_key(heap, rules.out_cell[i], rules.out_weight[i] / rules.limit)
