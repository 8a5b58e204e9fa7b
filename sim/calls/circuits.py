"""Calls on a plan: each cell has so many circuits, and a call that finds none free is lost."""

from typing import NamedTuple

import numpy as np

from planners.arrays import Floats, Ints, Ragged, starts
from planners.compiled import inner
from sim.calls.arrivals import Calls
from sim.calls.tally import Tally


class _Circuits(NamedTuple):
    """Cell v has the circuits from `start[v]` to `start[v + 1]`. A call's end needs no event:
    a circuit is free whenever `busy_until` has passed."""

    start: Ints
    busy_since: Floats
    busy_until: Floats


class Circuits:
    def __init__(self, cells: int, calls_per_channel: int) -> None:
        self._per_channel = calls_per_channel
        self._state = _Circuits(np.zeros(cells + 1, np.int64), np.zeros(0), np.zeros(0))

    def retune(self, plan: Ragged, now_s: float, tally: Tally) -> None:
        """Move the calls in progress to the plan's circuits. If too few, the newest calls drop."""
        old = self._state
        start = starts(plan.sizes * self._per_channel)
        if np.array_equal(start, old.start):
            return
        busy = np.flatnonzero(old.busy_until > now_s)
        cell = np.searchsorted(old.start, busy, "right") - 1
        busy = busy[np.lexsort((old.busy_since[busy], cell))]
        seat = start[cell] + np.arange(len(cell)) - np.searchsorted(cell, cell)
        fits = seat < start[cell + 1]
        new = self._state = _Circuits(start, np.zeros(start[-1]), np.full(start[-1], -np.inf))
        new.busy_since[seat[fits]] = old.busy_since[busy[fits]]
        new.busy_until[seat[fits]] = old.busy_until[busy[fits]]
        np.add.at(tally.dropped, cell[~fits], 1)
        np.subtract.at(tally.carried_s, cell[~fits], old.busy_until[busy[~fits]] - now_s)

    def play(self, calls: Calls, tally: Tally) -> None:
        _play(self._state, calls, tally)


@inner
def _play(circuits: _Circuits, calls: Calls, tally: Tally) -> None:
    for i in range(len(calls.time)):
        now, v = calls.time[i], calls.cell[i]
        tally.offered[v] += 1
        circuit = _free_circuit(circuits, v, now)
        if circuit < 0:
            tally.blocked[v] += 1
        else:
            circuits.busy_since[circuit] = now
            circuits.busy_until[circuit] = now + calls.holding[i]
            tally.carried_s[v] += calls.holding[i]


@inner
def _free_circuit(circuits: _Circuits, v: int, now: float) -> int:
    """A free circuit of v, or -1. Scanning them all without a branch beats keeping a heap."""
    first, free = circuits.start[v], -1
    busy_until = circuits.busy_until[first : circuits.start[v + 1]]
    for k in range(len(busy_until)):
        free = max(free, first + k if busy_until[k] <= now else -1)
    return free
