"""Calls on a plan, where a call that finds no circuit free waits for one in order of arrival."""

import math
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner, int64
from scenarios.schema.scenario import Scenario
from sim.voice.calls.agenda import Agenda, Entry, is_due, pop, push, with_room
from sim.voice.calls.arrivals import Calls
from sim.voice.calls.circuits import Circuits, Seats, free_circuit, move_on
from sim.voice.calls.tally import Tally

_ARRIVAL, _HOLDING, _NEXT_CELL, _NEXT_HOLDING = range(4)


class _Queues(NamedTuple):
    """Invariant: a cell with a queue has an entry on the agenda at `wake`, just after the next of
    its calls ends. The delay lets that call hand over before its circuit is taken."""

    calls: Floats
    """A ring for each cell, of a fixed size, with four fields for each place."""
    first: Ints
    length: Ints
    late: Ints
    """So many at the head have been counted as blocked."""
    wake: Floats
    counted_to: Floats
    """One element: waits up to this time are in the tally."""
    longest_s: float
    patience_s: float
    guard: int


class Queues(Circuits):
    def __init__(self, cells: int, scenario: Scenario) -> None:
        demand = scenario.demand
        super().__init__(cells, demand.handover.guard_circuits)
        first, length, late = np.zeros((3, cells), np.int64)
        self._queues = _Queues(
            np.zeros((cells, demand.queue_places, 4)),
            first,
            length,
            late,
            np.full(cells, -math.inf),
            np.array([-math.inf]),
            float(scenario.run.longest_wait_s),
            float(demand.patience_s or math.inf),
            self._guard,
        )

    def retune(self, circuits: Ints, now_s: float, tally: Tally) -> None:
        super().retune(circuits, now_s, tally)
        self._make_room(0)
        _serve_all(self._state, self._queues, self._handovers, now_s, tally)

    def play(self, calls: Calls, tally: Tally) -> None:
        self._make_room(len(calls.time) + len(calls.next_cell))
        _play(self._state, self._queues, self._handovers, calls, tally)

    def _make_room(self, entries: int) -> None:
        lengths = self._queues.length
        self._handovers = with_room(self._handovers, entries + int(lengths.sum()) + len(lengths))


@inner
def _play(seats: Seats, queues: _Queues, agenda: Agenda, calls: Calls, tally: Tally) -> None:
    places = queues.calls.shape[1]
    for i in range(len(calls.time)):
        now, v = calls.time[i], calls.cell[i]
        _attend(seats, queues, agenda, now, tally)
        _age(queues, v, now, tally)
        tally.offered[v] += 1
        if queues.length[v] == places:
            tally.waited[v] += 1
            tally.blocked[v] += 1
            continue
        call = queues.calls[v, (queues.first[v] + queues.length[v]) % places]
        call[_ARRIVAL], call[_HOLDING], call[_NEXT_CELL] = now, calls.holding[i], -1
        if len(calls.next_cell):
            call[_NEXT_CELL], call[_NEXT_HOLDING] = calls.next_cell[i], calls.next_holding[i]
        queues.length[v] += 1
        if queues.length[v] == 1:
            _serve(seats, queues, agenda, v, now, tally)
        tally.waited[v] += queues.length[v] > 0
    _attend(seats, queues, agenda, calls.until, tally)
    for v in range(len(queues.length)):
        _age(queues, v, calls.until, tally)
        for k in range(queues.length[v]):
            arrival = queues.calls[v, (queues.first[v] + k) % places, _ARRIVAL]
            tally.waited_s[v] += calls.until - max(arrival, queues.counted_to[0])
    queues.counted_to[0] = calls.until


@inner
def _attend(seats: Seats, queues: _Queues, agenda: Agenda, now: float, tally: Tally) -> None:
    while is_due(agenda, now):
        entry = pop(agenda)
        if entry.next_cell >= 0:
            move_on(seats, entry, tally)
        elif entry.time == queues.wake[entry.cell]:
            queues.wake[entry.cell] = -math.inf
            _serve(seats, queues, agenda, entry.cell, entry.time, tally)


@inner
def _serve_all(seats: Seats, queues: _Queues, agenda: Agenda, now: float, tally: Tally) -> None:
    for v in range(len(queues.length)):
        _serve(seats, queues, agenda, v, now, tally)


@inner
def _serve(seats: Seats, queues: _Queues, agenda: Agenda, v: int, now: float, tally: Tally) -> None:
    """Give the cell's free circuits to the calls that have waited longest."""
    _age(queues, v, now, tally)
    while queues.length[v]:
        circuit, idle = free_circuit(seats, v, now)
        if idle <= queues.guard:
            break
        call = queues.calls[v, queues.first[v]]
        end = seats.busy_until[circuit] = now + call[_HOLDING]
        seats.busy_since[circuit] = now
        tally.carried_s[v] += call[_HOLDING]
        if call[_NEXT_CELL] >= 0:
            push(agenda, Entry(end, v, int64(0), int64(call[_NEXT_CELL]), call[_NEXT_HOLDING]))
        _leave(queues, v, now, tally)
    soonest = math.inf
    for end in seats.busy_until[seats.start[v] : seats.start[v + 1]]:
        soonest = min(soonest, end) if end > now else soonest
    wake = np.nextafter(soonest, math.inf)
    if queues.length[v] and wake < math.inf and wake != queues.wake[v]:
        queues.wake[v] = wake
        push(agenda, Entry(wake, v, int64(0), int64(-1), 0.0))


@inner
def _age(queues: _Queues, v: int, now: float, tally: Tally) -> None:
    """Count the calls that have now waited too long, and let those out of patience leave."""
    places, limit_s = queues.calls.shape[1], min(queues.longest_s, queues.patience_s)
    while queues.late[v] < queues.length[v]:
        if now - queues.calls[v, (queues.first[v] + queues.late[v]) % places, _ARRIVAL] <= limit_s:
            break
        queues.late[v] += 1
        tally.blocked[v] += 1
    while queues.length[v] and now - queues.calls[v, queues.first[v], _ARRIVAL] > queues.patience_s:
        _leave(queues, v, queues.calls[v, queues.first[v], _ARRIVAL] + queues.patience_s, tally)


@inner
def _leave(queues: _Queues, v: int, time: float, tally: Tally) -> None:
    arrival = queues.calls[v, queues.first[v], _ARRIVAL]
    tally.waited_s[v] += time - max(arrival, queues.counted_to[0])
    queues.length[v] -= 1
    queues.late[v] = max(queues.late[v] - 1, 0)
    # Starting an empty ring afresh leaves most of its memory untouched.
    queues.first[v] = (queues.first[v] + 1) % queues.calls.shape[1] if queues.length[v] else 0
