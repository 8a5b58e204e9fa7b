"""Calls on a plan: each cell has so many circuits, and a call that finds none free is lost."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints, starts
from planners.jit.compiled import inner, int64
from sim.voice.calls.agenda import Agenda, Entry, is_due, pop, push, with_room
from sim.voice.calls.arrivals import Calls
from sim.voice.calls.tally import Tally

_SEATS_IN_CACHE = 100_000


class Seats(NamedTuple):
    """Cell v has the circuits from `start[v]` to `start[v + 1]`. A call's end needs no event:
    a circuit is free whenever `busy_until` has passed."""

    start: Ints
    busy_since: Floats
    busy_until: Floats


class Circuits:
    def __init__(self, cells: int, guard: int = 0) -> None:
        self._guard = guard
        self._handovers = with_room(None, 0)
        self._state = Seats(np.zeros(cells + 1, np.int64), np.zeros(0), np.zeros(0))

    def retune(self, circuits: Ints, now_s: float, tally: Tally) -> None:
        """Move the calls in progress to so many circuits. If too few, the newest calls drop."""
        old = self._state
        start = starts(circuits)
        if np.array_equal(start, old.start):
            return
        busy = np.flatnonzero(old.busy_until > now_s)
        cell = np.searchsorted(old.start, busy, "right") - 1
        busy = busy[np.lexsort((old.busy_since[busy], cell))]
        seat = start[cell] + np.arange(len(cell)) - np.searchsorted(cell, cell)
        fits = seat < start[cell + 1]
        new = self._state = Seats(start, np.zeros(start[-1]), np.full(start[-1], -np.inf))
        new.busy_since[seat[fits]] = old.busy_since[busy[fits]]
        new.busy_until[seat[fits]] = old.busy_until[busy[fits]]
        np.add.at(tally.dropped, cell[~fits], 1)
        np.subtract.at(tally.carried_s, cell[~fits], old.busy_until[busy[~fits]] - now_s)

    def play(self, calls: Calls, tally: Tally) -> None:
        self._handovers = with_room(self._handovers, len(calls.next_cell))
        if len(self._state.busy_until) > _SEATS_IN_CACHE and not len(calls.next_cell):
            calls = _cell_by_cell(calls, len(tally.offered))
        _play(self._state, self._guard, self._handovers, calls, tally)


def _cell_by_cell(calls: Calls, cells: int) -> Calls:
    """With no handover, cells do not affect each other, and this order reads the seats in turn."""
    counts = np.bincount(calls.cell, minlength=cells)
    time, holding = np.empty((2, len(calls.time)))
    _deal(calls, starts(counts), time, holding)
    return calls._replace(time=time, cell=np.repeat(np.arange(cells), counts), holding=holding)


@inner
def _deal(calls: Calls, place: Ints, time: Floats, holding: Floats) -> None:
    for i in range(len(calls.time)):
        at = place[calls.cell[i]]
        time[at], holding[at], place[calls.cell[i]] = calls.time[i], calls.holding[i], at + 1


@inner
def _play(circuits: Seats, guard: int, handovers: Agenda, calls: Calls, tally: Tally) -> None:
    moving = len(calls.next_cell) > 0
    for i in range(len(calls.time)):
        now, v = calls.time[i], calls.cell[i]
        if is_due(handovers, now):
            _hand_over(circuits, handovers, now, tally)
        tally.offered[v] += 1
        circuit, idle = free_circuit(circuits, v, now)
        if idle <= guard:
            tally.blocked[v] += 1
            continue
        end = circuits.busy_until[circuit] = now + calls.holding[i]
        circuits.busy_since[circuit] = now
        tally.carried_s[v] += calls.holding[i]
        if moving and calls.next_cell[i] >= 0:
            push(handovers, Entry(end, v, int64(0), calls.next_cell[i], calls.next_holding[i]))
    _hand_over(circuits, handovers, calls.until, tally)


@inner
def _hand_over(circuits: Seats, handovers: Agenda, now: float, tally: Tally) -> None:
    while is_due(handovers, now):
        move_on(circuits, pop(handovers), tally)


@inner
def move_on(circuits: Seats, call: Entry, tally: Tally) -> None:
    circuit, idle = free_circuit(circuits, call.next_cell, call.time)
    alive = False
    for end in circuits.busy_until[circuits.start[call.cell] : circuits.start[call.cell + 1]]:
        alive |= end == call.time  # a call that a retune dropped is on no circuit
    if alive and idle:
        circuits.busy_since[circuit] = call.time
        circuits.busy_until[circuit] = call.time + call.next_holding
        tally.carried_s[call.next_cell] += call.next_holding
    elif alive:
        tally.dropped[call.next_cell] += 1


@inner
def free_circuit(circuits: Seats, v: int, now: float) -> tuple[int, int]:
    """A free circuit of v, and how many there are. A scan with no branch beats keeping a heap."""
    first, free, idle = circuits.start[v], -1, 0
    busy_until = circuits.busy_until[first : circuits.start[v + 1]]
    for k in range(len(busy_until)):
        free = max(free, first + k if busy_until[k] <= now else -1)
        idle += busy_until[k] <= now
    return free, idle
