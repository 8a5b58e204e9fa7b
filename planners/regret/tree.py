"""Depth-first search through every schedule whose regret in the known cases is below a threshold.

It assumes nothing about the number of slots: a cell may always open a new one. Cases can be
added between one schedule and the next, and the search goes on from where it was.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Array, Floats, Ints
from planners.jit.compiled import inner
from planners.model.problem import Problem
from planners.regret.pool import Pool
from planners.runtime.budget import Meter, OutOfBudgetError
from planners.runtime.conflicts import conflicts_of
from planners.sharing.heaviest import harm_table

MOST_CELLS = 62


class _Path(NamedTuple):
    """Row d describes the node with d cells placed."""

    harm: Ints
    limit: int
    cell: Ints
    choice: Ints
    untried: Ints
    """A bit mask of slots, as is `open_to`."""
    open_to: Ints
    slots: Ints
    slot: Ints
    """The slot of each cell, or -1."""
    heard: Ints
    activity: Floats
    """Cells that were left without a slot before are placed early."""
    depth: Ints


class _Cases(NamedTuple):
    """The arrays use the narrowest integer type that fits, so that loops vectorise well."""

    loads: Array
    width: Array
    """By depth, slot and case."""
    slack: Array
    reach: Array


class Tree:
    def __init__(self, problem: Problem, high: Ints) -> None:
        rules, count = conflicts_of(problem), len(high)
        self._path = _Path(
            harm_table(rules),
            rules.limit,
            cell=np.zeros(count + 1, np.int64),
            choice=np.zeros(count + 1, np.int64),
            untried=np.zeros(count + 1, np.int64),
            open_to=np.zeros((count + 1, count), np.int64),
            slots=np.zeros(count + 1, np.int64),
            slot=np.full(count, -1),
            heard=np.zeros((count + 1, count), np.int64),
            activity=(1 + rules.neighbours.sizes) * (high / max(high.max(), 1)) ** 3 + 1e-3,
            depth=np.zeros(1, np.int64),
        )
        self._type = np.int16 if high.sum() < 2**14 else np.int64

    def restart(self) -> None:
        path = self._path
        path.depth[0], path.slot[:], path.open_to[0] = 0, -1, 1
        path.cell[0], path.untried[0] = path.activity.argmax(), 1

    def next(self, pool: Pool, threshold: int, meter: Meter) -> Ints | None:
        """The next such schedule; None when there are no more. The threshold may only fall."""
        count, size = len(self._path.slot), len(pool)
        cases = _Cases(
            pool.loads.astype(self._type, order="C"),
            np.empty((count + 1, count + 1, size), self._type),
            np.empty((count + 1, size), self._type),
            np.empty(size, self._type),
        )
        cases.slack[0], cases.width[0, 0] = threshold - 1 + pool.allowance, 0
        _retrace(self._path, cases)
        while self._path.depth[0] >= 0:
            if not meter.running:
                raise OutOfBudgetError
            meter.charge(_explore(self._path, cases, meter.slice()))
            if self._path.depth[0] == count:
                self._path.depth[0] -= 1
                return self._path.slot + 1
        return None


@inner
def _retrace(path: _Path, cases: _Cases) -> None:
    """Walk down the current path under the new cases, for as far as it still holds."""
    target = path.depth[0]
    for depth in range(target + 1):
        path.slot[path.cell[depth]] = -1
    for depth in range(target):
        if not _place(path, cases, depth):
            path.depth[0] = depth
            return


@inner
def _explore(path: _Path, cases: _Cases, budget: int) -> int:
    """Search depth first until a schedule is complete, none is left or `budget` is spent. The cells
    placed so far always keep every case within its limit."""
    steps, count = 0, len(path.slot)
    while steps < budget and 0 <= path.depth[0] < count:
        depth = path.depth[0]
        if not path.untried[depth]:
            path.slot[path.cell[depth]] = -1
            path.depth[0] -= 1
            continue
        slot = 0
        while not path.untried[depth] >> slot & 1:
            slot += 1
        path.untried[depth] ^= 1 << slot
        path.choice[depth] = slot
        steps += (count - depth + 8) * (path.slots[depth] + 1) * (8 + len(cases.reach) // 24)
        if _place(path, cases, depth):
            path.depth[0] += 1
            _choose_cell(path, depth + 1)
    return steps


@inner
def _place(path: _Path, cases: _Cases, depth: int) -> bool:
    """Build the node below. False if a case is over its limit, or a cell is left no slot."""
    v, slot, below = path.cell[depth], path.choice[depth], depth + 1
    slots = path.slots[below] = max(path.slots[depth], slot + 1)
    path.slot[v] = slot
    slack, before, load, over = cases.slack[below], cases.width[depth, slot], cases.loads[v], False
    for s in range(len(slack)):
        slack[s] = cases.slack[depth, s] - max(load[s] - before[s], 0)
        over |= slack[s] < 0
    if over:
        return False
    for u in range(len(path.slot)):
        path.heard[below, u] = path.heard[depth, u] + path.harm[v, u] * (path.slot[u] == slot)
        path.open_to[below, u] = path.open_to[depth, u]
        if slots > path.slots[depth]:  # the next new slot is open to whoever this one was
            path.open_to[below, u] |= (path.open_to[depth, u] >> slot & 1) << slots
    for u in range(len(path.slot)):
        if path.slot[u] == slot and u != v:
            path.heard[below, v] += path.harm[u, v]
    for k in range(slots + 1):
        _narrow(path, cases, depth, k)
    for u in range(len(path.slot)):
        if path.slot[u] < 0 and not path.open_to[below, u]:
            path.activity[u] += 1
            path.activity[v] += 0.5
            return False
    return True


@inner
def _narrow(path: _Path, cases: _Cases, depth: int, slot: int) -> None:
    """Work out the slot's widths below, and close it to the cells that it can no longer take."""
    below, changed = depth + 1, slot == path.choice[depth]
    width, reach, slack = cases.width[below, slot], cases.reach, cases.slack[below]
    if slot == path.slots[below]:
        for s in range(len(width)):
            width[s] = 0
    else:
        before = cases.width[depth, slot]
        added = cases.loads[path.cell[depth]] if changed else before
        for s in range(len(width)):
            width[s] = max(before[s], added[s])
    for s in range(len(width)):
        reach[s] = width[s] + slack[s]
    for u in range(len(path.slot)):
        if path.slot[u] < 0 and path.open_to[below, u] >> slot & 1:
            load, over = cases.loads[u], changed and not _can_join(path, below, u, slot)
            for s in range(len(reach)):
                over |= load[s] > reach[s]
            if over:
                path.open_to[below, u] ^= 1 << slot


@inner
def _can_join(path: _Path, depth: int, u: int, slot: int) -> bool:
    heard = 0
    for v in range(len(path.slot)):
        if path.slot[v] == slot:
            heard += path.harm[v, u]
            if max(heard, path.heard[depth, v] + path.harm[u, v]) >= path.limit:
                return False
    return True


@inner
def _choose_cell(path: _Path, depth: int) -> None:
    best = -1.0
    for u in range(len(path.slot)):
        if path.slot[u] < 0:
            options = 0
            for slot in range(path.slots[depth] + 1):
                options += path.open_to[depth, u] >> slot & 1
            urgency = path.activity[u] / (options - 0.999) ** 2
            if urgency > best:
                best, path.cell[depth], path.untried[depth] = urgency, u, path.open_to[depth, u]
