"""Calls with no plan: a cell takes a channel when a call needs one, and gives it back after."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged
from planners.channels.board import FORBIDDEN, Board, is_free, new_board, place, remove
from planners.jit.compiled import inner, int64
from planners.model.problem import Problem
from sim.voice.calls.agenda import Agenda, Entry, is_due, pop, push, with_room
from sim.voice.calls.arrivals import Calls
from sim.voice.calls.tally import Tally
from sim.voice.erlang import Trunking

_SCARCE, _HOME = 5.0, 3.0
"""Weights for `packing`, in numbers of neighbours: the extra cost of a neighbour with no spare
channel, and the bonus for a channel that the cell has in the home plan."""


class _Pool(NamedTuple):
    board: Board
    calls: Ints
    """By cell and channel. Under packing, a cell's calls move freely and column 0 counts them."""
    home: Bools
    need: Floats
    """Scratch: how much each neighbour would miss a channel."""
    per_channel: int
    circuits: Ints
    """What signalling leaves to a cell with 0, 1, 2, ... channels."""
    guard: int
    packing: bool
    highest: Ints


class ChannelPool:
    """`dynamic` takes the lowest free channel. `packing` takes the one that costs its neighbours
    least, or else moves one neighbour aside; when a call ends it gives up the one that frees most.
    """

    def __init__(self, trunking: Trunking, packing: bool) -> None:
        self._trunking, self._packing = trunking, packing
        self._agenda = with_room(None, 0)
        self._pool: _Pool | None = None
        self._closed = Ragged.empty(0)

    def retune(
        self, plan: Ragged, rules: Problem, closed: Ragged, now_s: float, tally: Tally
    ) -> None:
        """`plan` is the home plan. Calls on closed channels move to others, or drop."""
        top = rules.channels or 0
        if self._pool is not None and all(map(np.array_equal, closed, self._closed)):
            self._pool.home[:] = plan.mask(top + 1)
            return
        cells, self._closed = rules.cells, closed
        problem = rules.with_cells(
            demand=np.full(len(cells), top),
            barred=cells.barred.union(closed),
            fixed=cells.fixed.without(closed),
        )
        board = new_board(problem, top, self._pool and self._pool.board.plan())
        calls = np.zeros(board.cost.shape, np.int64)
        self._pool = _Pool(
            board,
            calls,
            plan.mask(top + 1),
            np.ones(len(cells)),
            self._trunking.per_channel,
            self._trunking.circuits(np.arange(top + 2)),
            self._trunking.guard,
            self._packing,
            np.zeros(1, np.int64),
        )
        old, self._agenda = self._agenda, with_room(None, int(self._agenda.size[0]))
        _readmit(self._pool, old, self._agenda, now_s, tally)

    def play(self, calls: Calls, tally: Tally) -> None:
        assert self._pool is not None
        self._agenda = with_room(self._agenda, len(calls.time))
        _play(self._pool, self._agenda, calls, tally)

    def snapshot(self) -> tuple[Ragged, int]:
        """The channels held now, and the highest held since the last snapshot."""
        assert self._pool is not None
        plan = self._pool.board.plan()
        highest, self._pool.highest[0] = max(int(self._pool.highest[0]), plan.top), plan.top
        return plan, highest


@inner
def _play(pool: _Pool, agenda: Agenda, calls: Calls, tally: Tally) -> None:
    for i in range(len(calls.time)):
        now, v = calls.time[i], calls.cell[i]
        _finish(pool, agenda, now, tally)
        tally.offered[v] += 1
        channel = -1 if _only_guard_left(pool, v) else _admit(pool, v)
        if channel < 0:
            tally.blocked[v] += 1
            continue
        moves = len(calls.next_cell) > 0
        onward = (calls.next_cell[i], calls.next_holding[i]) if moves else (int64(-1), 0.0)
        push(agenda, Entry(now + calls.holding[i], v, channel, onward[0], onward[1]))
        tally.carried_s[v] += calls.holding[i]
    _finish(pool, agenda, calls.until, tally)


@inner
def _finish(pool: _Pool, agenda: Agenda, now: float, tally: Tally) -> None:
    while is_due(agenda, now):
        call = pop(agenda)
        pool.calls[call.cell, call.channel] -= 1
        _give_back(pool, call.cell, call.channel)
        if call.next_cell < 0:
            continue
        channel = _admit(pool, call.next_cell)
        if channel < 0:
            tally.dropped[call.next_cell] += 1
        else:
            push(
                agenda,
                Entry(call.time + call.next_holding, call.next_cell, channel, int64(-1), 0.0),
            )
            tally.carried_s[call.next_cell] += call.next_holding


@inner
def _readmit(pool: _Pool, old: Agenda, new: Agenda, now: float, tally: Tally) -> None:
    while old.size[0]:
        call = pop(old)
        channel = _admit(pool, call.cell)
        if channel < 0:
            tally.dropped[call.cell] += 1
            tally.carried_s[call.cell] -= call.time - now
        else:
            push(new, Entry(call.time, call.cell, channel, call.next_cell, call.next_holding))
    for v in range(len(pool.calls)):
        for c in range(1, pool.calls.shape[1]):
            _give_back(pool, v, c)


@inner
def _admit(pool: _Pool, v: int) -> int:
    """The column of `calls` that takes a new call, or -1."""
    board, column = pool.board, int64(0)
    while _in_progress(pool, v) >= pool.circuits[board.held[v]]:
        channel = _best_free(pool, v)
        if not channel and pool.packing:
            channel = _make_room(pool, v)
        if not channel:
            return -1
        place(board, v, channel, int64(1))
        pool.highest[0] = max(pool.highest[0], channel)
    if not pool.packing:
        for c in range(board.cost.shape[1] - 1, 0, -1):
            if board.price[v, c] and pool.calls[v, c] < pool.per_channel:
                column = c
    pool.calls[v, column] += 1
    return column


@inner
def _in_progress(pool: _Pool, v: int) -> int:
    return int64(pool.calls[v, 0] if pool.packing else pool.calls[v].sum())


@inner
def _best_free(pool: _Pool, v: int) -> int:
    best, least = 0, np.inf
    if pool.packing:
        _weigh_neighbours(pool, v)
    for c in range(1, pool.calls.shape[1]):
        if is_free(pool.board, v, c):
            if not pool.packing:
                return c
            burden = _burden(pool, v, c, int64(0))
            if burden < least:
                best, least = c, burden
    return best


@inner
def _make_room(pool: _Pool, v: int) -> int:
    """Free a channel that one neighbour alone keeps from v, by moving that neighbour's calls."""
    board = pool.board
    for c in range(1, pool.calls.shape[1]):
        if board.cost[v, c] != 1:
            continue
        for u in board.rules.near[board.rules.near_start[v] : board.rules.near_start[v + 1]]:
            other = _best_free(pool, u) if board.price[u, c] == 1 else 0
            if other:
                remove(board, u, c)
                place(board, u, other, int64(1))
                pool.highest[0] = max(pool.highest[0], other)
                if is_free(board, v, c):
                    return c
    return 0


@inner
def _give_back(pool: _Pool, v: int, column: int) -> None:
    board = pool.board
    if not board.held[v] or _in_progress(pool, v) > pool.circuits[board.held[v] - 1]:
        return
    if not pool.packing:
        if 0 < board.price[v, column] < FORBIDDEN and not pool.calls[v, column]:
            remove(board, v, column)
    else:
        worst, most = 0, -np.inf
        _weigh_neighbours(pool, v)
        for c in range(1, board.cost.shape[1]):
            if 0 < board.price[v, c] < FORBIDDEN:
                burden = _burden(pool, v, c, int64(1))
                if burden >= most:
                    worst, most = c, burden
        if worst:
            remove(board, v, worst)


@inner
def _weigh_neighbours(pool: _Pool, v: int) -> None:
    """A neighbour with few channels left open to it, and many in use, needs one most."""
    board = pool.board
    for u in board.rules.near[board.rules.near_start[v] : board.rules.near_start[v + 1]]:
        still_open = 0
        for cost in board.cost[u]:
            still_open += cost == 0
        pool.need[u] = 1 + _SCARCE / (1 + still_open)


@inner
def _burden(pool: _Pool, v: int, c: int, held: int) -> float:
    """The weighted number of other cells that v alone keeps, or would keep, off channel c."""
    board, rules, burden = pool.board, pool.board.rules, -_HOME * pool.home[v, c]
    for i in range(rules.near_start[v], rules.near_start[v + 1]):
        burden += pool.need[rules.near[i]] * (board.cost[rules.near[i], c] == held)
    for i in range(rules.out_start[v], rules.out_start[v + 1]):
        u = rules.out_cell[i]
        if board.cost[u, c] <= held or board.price[u, c]:
            burden += rules.out_weight[i] / rules.limit
    return float(burden)


@inner
def _only_guard_left(pool: _Pool, v: int) -> bool:
    if not pool.guard:
        return False
    channels = pool.board.held[v]
    for c in range(pool.calls.shape[1]):
        channels += is_free(pool.board, v, c)
    return bool(pool.circuits[channels] - _in_progress(pool, v) <= pool.guard)
