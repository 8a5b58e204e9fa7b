"""A partial plan that is always valid, and cheap to change.

A `Board` updates the cost of every channel at each change. Annealing undoes most of its changes, so
a `Ledger` computes the interference to other cells only on request.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base import limits
from planners.base.arrays import Bools, Ints, Ragged
from planners.jit.compiled import inlined, inner, int64
from planners.model.cells import Cells
from planners.runtime.conflicts import Conflicts

HELD, FIXED = 1, 2
CLOSED = 1 << 30
"""In `blocked`, a channel that the cell may not use."""


class Ledger(NamedTuple):
    """Each table is laid out so that its hot loop stays within a row. Channel 0 is unused."""

    rules: Conflicts
    demand: Ints
    self_gap: Ints
    holds: NDArray[np.uint8]
    """By channel and cell: HELD, FIXED or 0."""
    owns: Bools
    """The same by cell and channel."""
    blocked: NDArray[np.int32]
    """By cell and channel: the number of assignments that are too close, including its own."""
    load: Ints
    """By channel and cell: the incoming interference."""
    held: Ints

    @property
    def complete(self) -> bool:
        return bool((self.held >= self.demand).all())

    def plan(self) -> Ragged:
        return Ragged.from_mask(self.owns)


def new_ledger(rules: Conflicts, cells: Cells, top: int, *starts: Ragged | None) -> Ledger:
    """Channels 1..top, holding the fixed channels and then as much of each start as is valid."""
    shape = top + 1, len(cells)
    limits.within(shape[0] * shape[1], limits.CELL_CHANNELS, "cells times channels")
    blocked, owns = np.zeros(shape[::-1], np.int32), np.zeros(shape[::-1], np.bool_)
    blocked[:, 0] = CLOSED
    if not cells.unrestricted:
        blocked[~cells.usable(top)] = CLOSED
    holds, load = np.zeros(shape, np.uint8), np.zeros(shape, np.int64)
    held = np.zeros(len(cells), np.int64)
    ledger = Ledger(rules, cells.demand, cells.self_separation, holds, owns, blocked, load, held)
    if len(cells.fixed.values):
        _take_all(ledger, cells.fixed)
        holds *= FIXED
    for start in filter(None, starts):
        _take_all(ledger, start)
    return ledger


@inner
def _take_all(ledger: Ledger, plan: Ragged) -> None:
    for v in range(len(ledger.held)):
        for i in range(plan.start[v], plan.start[v + 1]):
            c = plan.values[i]
            if c < len(ledger.holds) and has_room(ledger, v, c) and harms_none(ledger, v, c):
                enter(ledger, v, c, int64(1))


@inlined
def has_room(ledger: Ledger, v: int, c: int) -> bool:
    """Whether v needs a channel, and c keeps its separations and its own interference limit. The
    interference to other cells is not checked."""
    is_quiet = ledger.blocked[v, c] == 0 and ledger.load[c, v] < ledger.rules.limit
    return bool(is_quiet and ledger.held[v] < ledger.demand[v])


@inlined
def harms_none(ledger: Ledger, v: int, c: int) -> bool:
    rules, holds, load = ledger.rules, ledger.holds[c], ledger.load[c]
    for i in range(np.uint64(rules.out_start[v]), np.uint64(rules.out_start[v + 1])):
        u = np.uint64(rules.out_cell[i])
        if (holds[u] != 0) & (load[u] + rules.out_weight[i] >= rules.limit):
            return False
    return True


@inlined
def enter(ledger: Ledger, v: int, c: int, sign: int) -> int:
    """Let v take c (+1) or give it up (-1), and return the steps that this took."""
    rules, blocked, load, width = ledger.rules, ledger.blocked, ledger.load[c], len(ledger.holds)
    ledger.holds[c, v], ledger.owns[v, c] = HELD * (sign > 0), sign > 0
    ledger.held[v] += sign
    for d in range(max(c - ledger.self_gap[v] + 1, 1), min(c + ledger.self_gap[v], width)):
        blocked[v, d] += sign
    for i in range(rules.near_start[v], rules.near_start[v + 1]):
        u, gap = rules.near[i], rules.gap[i]
        blocked[u, c] += sign
        for offset in range(1, min(gap, width)):
            if c - offset > 0:
                blocked[u, c - offset] += sign
            if c + offset < width:
                blocked[u, c + offset] += sign
    for j in range(np.uint64(rules.out_start[v]), np.uint64(rules.out_start[v + 1])):
        load[np.uint64(rules.out_cell[j])] += sign * rules.out_weight[j]
    return 10 + reach(rules, v)


@inlined
def reach(rules: Conflicts, v: int) -> int:
    """The number of v's separations and outgoing arcs."""
    near: int = rules.near_start[v + 1] - rules.near_start[v]
    return near + int(rules.out_start[v + 1] - rules.out_start[v])
