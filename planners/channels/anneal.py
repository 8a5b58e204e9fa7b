"""Share out a band for the greatest total worth, by annealing over valid plans.

A move gives a cell a channel, evicts whatever stands in the way, and lets the cells nearby take
what that frees. If the move is rejected, it is undone from a log.
"""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, Ragged, starts
from planners.base.compiled import inner, int64
from planners.channels.board import FORBIDDEN, Board, evict, is_free, place, remove
from planners.runtime.budget import Meter
from planners.runtime.dice import Dice, below, uniform

_STAGES = 12
_CHANCE_PER_EVICTION = 0.3
"""Each eviction past the first makes a move this much less likely to be tried at all."""


class Worth(NamedTuple):
    """A plan is worth its cells' first `held` rates, and a bonus for each favoured holding."""

    start: Ints
    rate: Floats
    """`rate[start[v] + k]` is what v gains by a channel when it has k."""
    bonus: Floats
    """By cell and channel."""

    @staticmethod
    def of(board: Board, rate: Floats) -> "Worth":
        return Worth(starts(board.demand), rate, np.zeros(board.cost.shape))

    def total(self, plan: Ragged) -> float:
        owners = plan.owners
        rates = self.rate[self.start[owners] + plan.ranks]
        return math.fsum(rates) + math.fsum(self.bonus[owners, plan.values])


class _Trial(NamedTuple):
    log: Ints
    """Rows of (cell, channel, +1 if taken or -1 if given up) for the move in hand."""
    length: Ints
    gain: Floats
    offers: Ints
    dice: Dice


def anneal(
    board: Board, worth: Worth, heat: tuple[float, float], steps: float, meter: Meter, dice: Dice
) -> Ragged:
    """Cool from `heat[0]` to `heat[1]` over `steps`. Returns the best plan seen between stages."""
    room = 4 * len(board.evicted) + 8
    trial = _Trial(
        np.zeros((room, 3), np.int64),
        np.zeros(1, np.int64),
        np.zeros(1),
        np.zeros((1024, 2), np.int64),
        dice,
    )
    best = board.plan()
    best_worth = worth.total(best)
    for temperature in [*np.geomspace(*heat, _STAGES - 1), 0.0]:
        left = steps / _STAGES
        while left > 0 and meter.running:
            _run(board, worth, trial, float(temperature), int(min(left + 1, meter.slice())))
            meter.charge(done := board.take_steps())
            left -= done
        _take_all_free(board, worth, trial)
        if (total := worth.total(plan := board.plan())) > best_worth:
            best, best_worth = plan, total
        if board.complete or not meter.running:
            break
    return best


@inner
def _run(board: Board, worth: Worth, trial: _Trial, temperature: float, steps: int) -> None:
    count, width = board.cost.shape
    while board.steps[0] < steps:
        board.steps[0] += 12
        v, c = below(trial.dice, count), 1 + below(trial.dice, width - 1)
        cost = board.cost[v, c]
        if board.price[v, c] or cost >= FORBIDDEN or not board.demand[v]:
            continue
        # A cell with nothing is worth trying for whatever it takes.
        if cost > 1 and board.held[v] and uniform(trial.dice) > _CHANCE_PER_EVICTION ** (cost - 1):
            continue
        trial.length[0], trial.gain[0] = 0, 0.0
        _force(board, worth, trial, v, c)
        if trial.gain[0] < temperature * math.log(uniform(trial.dice)) - 1e-12:
            _undo(board, trial)


@inner
def _force(board: Board, worth: Worth, trial: _Trial, v: int, c: int) -> None:
    evictions = evict(board, v, c)
    for i in range(evictions):
        u, held = board.evicted[i, 0], 0
        for later in range(i + 1, evictions):
            held += board.evicted[later, 0] == u
        _note(worth, trial, u, board.evicted[i, 1], board.held[u] + held, int64(-1))
    if board.held[v] == board.demand[v] or _gain(board, worth, v, c) < 0:
        _give_up_one(board, worth, trial, v)
    if board.held[v] < board.demand[v]:
        _take(board, worth, trial, v, c)
    for i in range(trial.length[0]):
        if trial.log[i, 2] < 0:
            _refill(board, worth, trial, trial.log[i, 0], trial.log[i, 1])


@inner
def _give_up_one(board: Board, worth: Worth, trial: _Trial, v: int) -> None:
    channels = board.cost.shape[1] - 1
    first = below(trial.dice, channels)
    for i in range(channels):
        c = 1 + (first + i) % channels
        if 0 < board.price[v, c] < FORBIDDEN:
            remove(board, v, c)
            _note(worth, trial, v, c, board.held[v], int64(-1))
            return


@inner
def _refill(board: Board, worth: Worth, trial: _Trial, u: int, c: int) -> None:
    """Hand out, best first, what became free when u gave up c; and any free channel to u."""
    rules, width = board.rules, board.cost.shape[1]
    count = int64(0)
    for i in range(rules.near_start[u], rules.near_start[u + 1]):
        for d in range(max(c - rules.gap[i] + 1, 1), min(c + rules.gap[i], width)):
            count = _offer(board, trial, rules.near[i], d, count)
    for i in range(rules.out_start[u], rules.out_start[u + 1]):
        count = _offer(board, trial, rules.out_cell[i], c, count)
    for d in range(1, width):
        count = _offer(board, trial, u, d, count)
    board.steps[0] += 40 + 2 * (width + rules.near_start[u + 1] - rules.near_start[u])
    board.steps[0] += 3 * (rules.out_start[u + 1] - rules.out_start[u]) + 4 * count**2
    while count:
        best, best_gain = -1, 0.0
        first = below(trial.dice, count)
        for i in range(count):
            v, d = trial.offers[(first + i) % count, 0], trial.offers[(first + i) % count, 1]
            if _can_take(board, v, d) and _gain(board, worth, v, d) > best_gain:
                best, best_gain = (first + i) % count, _gain(board, worth, v, d)
        if best < 0:
            return
        _take(board, worth, trial, trial.offers[best, 0], trial.offers[best, 1])


@inner
def _take_all_free(board: Board, worth: Worth, trial: _Trial) -> None:
    for v in range(len(board.held)):
        for c in range(1, board.cost.shape[1]):
            if _can_take(board, v, c) and _gain(board, worth, v, c) > 0:
                trial.length[0] = 0
                _take(board, worth, trial, v, c)


@inner
def _offer(board: Board, trial: _Trial, v: int, c: int, count: int) -> int:
    if board.cost[v, c] or count == len(trial.offers) or not _can_take(board, v, c):
        return count
    trial.offers[count, 0], trial.offers[count, 1] = v, c
    return count + 1


@inner
def _can_take(board: Board, v: int, c: int) -> bool:
    return bool(board.held[v] < board.demand[v] and is_free(board, v, c))


@inner
def _gain(board: Board, worth: Worth, v: int, c: int) -> float:
    return float(worth.rate[worth.start[v] + board.held[v]] + worth.bonus[v, c])


@inner
def _take(board: Board, worth: Worth, trial: _Trial, v: int, c: int) -> None:
    _note(worth, trial, v, c, board.held[v], int64(1))
    place(board, v, c, int64(1))


@inner
def _note(worth: Worth, trial: _Trial, v: int, c: int, others: int, sign: int) -> None:
    """Log that v, holding `others` channels besides, took or gave up c."""
    row = trial.length[0]
    trial.log[row, 0], trial.log[row, 1], trial.log[row, 2] = v, c, sign
    trial.length[0] += 1
    trial.gain[0] += sign * (worth.rate[worth.start[v] + others] + worth.bonus[v, c])


@inner
def _undo(board: Board, trial: _Trial) -> None:
    for row in range(trial.length[0] - 1, -1, -1):
        if trial.log[row, 2] > 0:
            remove(board, trial.log[row, 0], trial.log[row, 1])
        else:
            place(board, trial.log[row, 0], trial.log[row, 1], int64(1))
