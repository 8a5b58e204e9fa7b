"""Calls in progress that will need attention, soonest first: a binary heap for kernels."""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Floats, Ints
from planners.jit.compiled import inner, int64


class Agenda(NamedTuple):
    rows: Floats
    """The fields of `Entry`."""
    size: Ints


class Entry(NamedTuple):
    time: float
    cell: int
    channel: int
    next_cell: int
    """Where the call hands over to; -1 if it simply ends."""
    next_holding: float


def with_room(agenda: Agenda | None, more: int) -> Agenda:
    agenda = agenda or Agenda(np.zeros((0, 5)), np.zeros(1, np.int64))
    size = int(agenda.size[0])
    if size + more <= len(agenda.rows):
        return agenda
    rows = np.empty((2 * (size + more), 5))
    rows[:size] = agenda.rows[:size]
    return Agenda(rows, agenda.size)


@inner
def is_due(agenda: Agenda, now: float) -> bool:
    return bool(agenda.size[0] > 0 and agenda.rows[0, 0] <= now)


@inner
def push(agenda: Agenda, entry: Entry) -> None:
    rows, at = agenda.rows, agenda.size[0]
    agenda.size[0] += 1
    while at and rows[(at - 1) // 2, 0] > entry.time:
        _copy(rows, (at - 1) // 2, at)
        at = (at - 1) // 2
    rows[at, 0], rows[at, 1], rows[at, 2] = entry.time, entry.cell, entry.channel
    rows[at, 3], rows[at, 4] = entry.next_cell, entry.next_holding


@inner
def pop(agenda: Agenda) -> Entry:
    rows = agenda.rows
    first = Entry(rows[0, 0], int64(rows[0, 1]), int64(rows[0, 2]), int64(rows[0, 3]), rows[0, 4])
    agenda.size[0] -= 1
    last, at = agenda.size[0], int64(0)
    while 2 * at + 1 < last:
        child = 2 * at + 1
        child += rows[child + 1, 0] < rows[child, 0]
        if rows[child, 0] >= rows[last, 0]:
            break
        _copy(rows, child, at)
        at = child
    _copy(rows, last, at)
    return first


@inner
def _copy(rows: Floats, source: int, target: int) -> None:
    for field in range(5):
        rows[target, field] = rows[source, field]
