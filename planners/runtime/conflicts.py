"""A problem's rules between cells, as adjacency arrays for kernels."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planners.base import limits
from planners.base.arrays import Ints, Ragged, ints, ranges, starts
from planners.jit.compiled import kernel
from planners.model.pairs import Digraph, Separations
from planners.model.problem import Problem

_MANY_ARCS = 500_000
"""So many are kept in 32 bits where they fit, which saves memory and time. Kernels are compiled
once more for them."""


class Conflicts(NamedTuple):
    """Three adjacency lists. Only arcs that can matter are kept, and those of weight 1 have
    become separations."""

    near_start: Ints
    near: Ints
    gap: Ints
    out_start: Ints
    out_cell: Ints
    out_weight: Ints
    in_start: Ints
    in_cell: Ints
    in_weight: Ints
    """Like `out_weight`, heaviest first within each cell, so that a search for harm ends soon."""
    in_reverse: Ints
    """The weight of the opposite arc, or 0."""
    limit: int
    """The weight 1, in the units of the arrays."""

    @property
    def neighbours(self) -> Ragged:
        return Ragged(self.near_start, self.near)

    @property
    def arc_counts(self) -> Ints:
        """The arcs into and out of each cell."""
        return np.diff(self.in_start) + np.diff(self.out_start)

    @property
    def cumulative(self) -> bool:
        return len(self.in_cell) > 0

    @property
    def widest(self) -> int:
        return int(self.gap.max(initial=1))

    def renumbered(self, order: Ints) -> "Conflicts":
        """Renumber cell `order[i]` as i. Each list keeps its order, so it is no longer
        sorted by cell."""
        lists = []
        for start, cell, *columns in (self[:3], self[3:6], self[6:10]):
            place = np.argsort(order).astype(cell.dtype)
            sizes = np.diff(start)[order]
            entries = ranges(start[order], sizes)
            lists += [starts(sizes), place[cell[entries]], *(c[entries] for c in columns)]
        return Conflicts._make([*lists, self.limit])

    def separations(self) -> Separations:
        owners = self.neighbours.owners
        once = owners < self.near
        return Separations(owners[once], self.near[once], self.gap[once])

    def digraph(self) -> Digraph:
        targets = Ragged(self.in_start, self.in_cell).owners
        return Digraph(ints(self.in_cell), targets, ints(self.in_weight), self.limit)


def conflicts_of(problem: Problem) -> Conflicts:
    return problem.derived(_build)


def spelt_out(problem: Problem) -> Problem:
    """The same problem with hop separations made explicit and irrelevant arcs dropped, so that any
    part of it can be solved alone."""
    rules = conflicts_of(problem)
    return Problem(problem.cells, rules.separations(), rules.digraph(), channels=problem.channels)


def co_channel_only(problem: Problem) -> bool:
    """Whether all rules are about sharing one channel, so that a plan is a sum of sharing sets."""
    cells = problem.cells
    return (
        conflicts_of(problem).widest == 1
        and not (cells.self_separation[cells.demand > 1] > 1).any()
    )


def adjacency(pairs: Separations, count: int) -> tuple[Ragged, Ints]:
    """Each cell's neighbours in ascending order, and the separation from each."""
    start = starts(np.bincount(np.concatenate([pairs.first, pairs.second]), minlength=count))
    near, gap = _scatter(start, pairs.first, pairs.second, pairs.gap)
    return Ragged(start, near), gap


def with_hops(pairs: Separations, count: int, by_hop: tuple[int, ...]) -> Separations:
    """The separations, with those between cells several hops apart spelt out."""
    if not by_hop:
        return pairs
    graph, _ = adjacency(pairs, count)
    total = _walk_hops(graph, len(by_hop), np.zeros((0, 3), np.int64), limits.PAIRS)
    limits.within(total, limits.PAIRS, "pairs of cells within hop_separations")
    found = np.zeros((total, 3), np.int64)
    _walk_hops(graph, len(by_hop), found, limits.PAIRS)
    return pairs | Separations(found[:, 0], found[:, 1], ints(by_hop)[found[:, 2] - 1])


def _build(problem: Problem) -> Conflicts:
    count, arcs = len(problem.cells), problem.arcs
    pairs = with_hops(problem.pairs, count, problem.hop_separations)
    if (full := arcs.units >= arcs.scale).any():
        pairs |= Separations.between(arcs.source[full], arcs.target[full])
    real = pairs.gap > 0
    pairs = Separations(pairs.first[real], pairs.second[real], pairs.gap[real])
    graph, gap = adjacency(pairs, count)
    return Conflicts(*graph, gap, *_arc_lists(_that_matter(arcs, pairs, count), count), arcs.scale)


def _that_matter(arcs: Digraph, pairs: Separations, count: int) -> Digraph:
    """Drop arcs between cells that never share a channel, then arcs into cells that stay below the
    limit even with all their interferers."""
    if not len(arcs):
        return arcs
    apart = csr_array((np.ones(len(pairs), np.bool_), (pairs.first, pairs.second)), (count, count))
    kept = ~(apart + apart.T)[arcs.source, arcs.target]
    total = np.zeros(count, np.int64)
    np.add.at(total, arcs.target, arcs.units * kept)
    kept &= (total >= arcs.scale)[arcs.target]
    return Digraph(arcs.source[kept], arcs.target[kept], arcs.units[kept], arcs.scale)


def _arc_lists(arcs: Digraph, count: int) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]:
    inward = _heaviest_first(arcs.target, arcs.units, count)
    kind: Any = np.int32 if len(arcs) >= _MANY_ARCS and arcs.scale < 2**30 else np.int64
    source, target, units = (x.astype(kind)[inward] for x in (arcs.source, arcs.target, arcs.units))
    table = csr_array((units, (source, target)), (count, count))
    table.sort_indices()
    reverse = np.asarray(table[target, source] if len(units) else [], kind)
    outward = _heaviest_first(ints(source), units, count)
    return (
        ints(table.indptr),
        target[outward],
        units[outward],
        starts(np.bincount(arcs.target, minlength=count)),
        source,
        units,
        reverse,
    )


def _heaviest_first(cell: Ints, units: Ints, count: int) -> Ints:
    """The arcs by their `cell`. One key sorts several times as fast as two, where it fits."""
    if (heaviest := int(units.max(initial=0))) * count < 2**62:
        return np.argsort(cell * (heaviest + 1) - units, kind="stable")
    return np.lexsort((-units, cell))


@kernel
def _scatter(start: Ints, first: Ints, second: Ints, gaps: Ints) -> tuple[Ints, Ints]:
    """Enter each pair in both cells' rows. `filled[u]` is the next free position in u's row."""
    near, gap = np.empty(start[-1], np.int64), np.empty(start[-1], np.int64)
    filled = start.copy()
    for i in range(len(first)):
        for u, v in ((first[i], second[i]), (second[i], first[i])):
            near[filled[u]], gap[filled[u]] = v, gaps[i]
            filled[u] += 1
    return near, gap


@kernel
def _walk_hops(graph: Ragged, reach: int, found: Ints, most: int) -> int:
    """Count the (cell, later cell, hops) within `reach`, and fill `found` while it has room."""
    count = len(graph.start) - 1
    seen_from = np.full(count, -1)
    queue, hops = np.empty(count, np.int64), np.empty(count, np.int64)
    total = 0
    for origin in range(count):
        queue[0], hops[origin], seen_from[origin] = origin, 0, origin
        head, tail = 0, 1
        while head < tail and hops[queue[head]] < reach:
            v = queue[head]
            head += 1
            for u in graph.values[graph.start[v] : graph.start[v + 1]]:
                if seen_from[u] != origin:
                    queue[tail], hops[u], seen_from[u] = u, hops[v] + 1, origin
                    tail += 1
                    if u > origin:
                        if total < len(found):
                            found[total, 0], found[total, 1], found[total, 2] = origin, u, hops[u]
                        total += 1
        if total > most:
            break
    return total
