"""A problem as carriers, one for each channel demanded, and what holds between any two."""

from typing import NamedTuple

import numpy as np

from planners.base import limits
from planners.base.arrays import Bools, Ints, Ragged, ints, member_pairs, starts
from planners.base.errors import UnsuitableError
from planners.model.problem import Problem
from planners.runtime.conflicts import with_hops

_MOST_LINKS = 30_000_000


class Carriers(NamedTuple):
    """Links are listed from both ends, strongest first. A cell's first carrier is its control."""

    cell: Ints
    usable: Bools
    """By carrier, and by channel less `base`. The first and last columns are false."""
    base: int
    start: Ints
    other: Ints
    gap: Ints
    co: Ints
    adjacent: Ints

    def plan(self, problem: Problem, column: Ints) -> Ragged:
        return Ragged(starts(problem.cells.demand), column + self.base)


def carriers_of(problem: Problem) -> Carriers:
    cells, costs, handovers = problem.cells, problem.costs, problem.handovers
    if problem.channels is None and not cells.listed.all():
        raise UnsuitableError("the goal interference needs a band: give the problem `channels`")
    top = cells.allowed.top if problem.channels is None else problem.channels
    limits.within(cells.demand.sum() * (top + 2), limits.CELL_CHANNELS, "carriers times channels")
    pairs = with_hops(problem.pairs, len(cells), problem.hop_separations)
    first = starts(cells.demand)
    everyone = np.arange(len(cells))

    def linked(u: Ints, v: Ints) -> tuple[Ints, Ints, Ints]:
        """For each pair of carriers of a pair of cells: which pair, and the two carriers."""
        limits.within((cells.demand[u] * cells.demand[v]).sum(), _MOST_LINKS, "pairs of carriers")
        return member_pairs(cells.demand, u, v)

    rows = []
    for u, v, gap in (
        (pairs.first, pairs.second, pairs.gap),
        (everyone, everyone, cells.self_separation),
    ):
        pair, a, b = linked(u, v)
        rows.append(np.column_stack([a, b, gap[pair], 0 * a, 0 * a])[a < b])
    pair, a, b = linked(handovers.source, handovers.target)
    kind = 2 * (a != first[handovers.source][pair]) + (b != first[handovers.target][pair])
    rows.append(np.column_stack([a, b, ints(handovers.gaps)[kind], 0 * a, 0 * a]))
    pair, a, b = linked(costs.source, costs.target)
    rows.append(np.column_stack([a, b, 0 * a, costs.co[pair], costs.adjacent[pair]]))

    cell = np.repeat(everyone, cells.demand)
    usable = _usable(problem, cell, top)
    base = max(int(usable.any(axis=0).argmax()) - 1, 0)
    return Carriers(
        cell, np.pad(usable[:, base:], ((0, 0), (0, 1))), base, *_merged(rows, len(cell))
    )


def covers_every_plan(problem: Problem) -> bool:
    """Whether the carriers can represent every plan. They cannot if a cell with
    handovers has several carriers and a fixed channel: that goes to its control
    carrier, although a plan may use it for traffic."""
    cells, handovers = problem.cells, problem.handovers
    involved = np.union1d(handovers.source, handovers.target)
    return not ((cells.fixed.sizes > 0) & (cells.demand > 1))[involved].any()


def _usable(problem: Problem, cell: Ints, top: int) -> Bools:
    """Fixed channels go to a cell's carriers in order, so the lowest is its control channel."""
    cells = problem.cells
    usable = cells.usable(top)[cell]
    pinned = starts(cells.demand)[cells.fixed.owners] + cells.fixed.ranks
    usable[pinned] &= np.arange(top + 1) == cells.fixed.values[:, None]
    return usable


def _merged(rows: list[Ints], count: int) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    table = np.concatenate(rows)
    table = np.concatenate([table, table[:, [1, 0, 2, 3, 4]]])
    key = table[:, 0] * count + table[:, 1]
    order = np.argsort(key, kind="stable")
    table, heads = table[order], np.flatnonzero(np.diff(key[order], prepend=-1))
    owner, gap = table[heads, 0], np.maximum.reduceat(table[:, 2], heads)
    co, adjacent = (np.add.reduceat(table[:, column], heads) for column in (3, 4))
    ranked = np.lexsort((-co - adjacent, -gap, owner))
    start = starts(np.bincount(owner, minlength=count))
    return start, table[heads[ranked], 1], gap[ranked], co[ranked], adjacent[ranked]
