"""A tree decomposition, from eliminating a cell of least degree again and again."""

import heapq
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Ints
from planners.improper.digraph import Weighted, rows_of


@dataclass(frozen=True)
class Bag:
    cell: int
    """The cell that is in no bag nearer the root."""
    shared: tuple[int, ...]
    """The others, which are all in the parent."""
    children: list[int]


def decompose(graph: Weighted, most_width: int) -> list[Bag] | None:
    """Children come before their parents. None once the width passes `most_width`.

    Least degree is a heuristic, exact up to width 2; at a fixed width it takes O(n log n).
    """
    if graph.underlying.nnz > 2 * most_width * len(graph):
        return None
    near = [set(row) for row in rows_of(graph.underlying)[0].lists()]
    heap = sorted((len(others), v) for v, others in enumerate(near))
    bags, position = list[Bag](), dict[int, int]()
    while heap:
        size, v = heapq.heappop(heap)
        if v in position or size != len(near[v]):
            continue
        if size > most_width:
            return None
        position[v] = len(bags)
        bags.append(Bag(v, tuple(sorted(near[v])), []))
        for u in near[v]:
            near[u] |= near[v]
            near[u] -= {u, v}
            heapq.heappush(heap, (len(near[u]), u))
    for number, bag in enumerate(bags):
        if bag.shared:
            bags[min(position[u] for u in bag.shared)].children.append(number)
    return bags


def by_width(bags: list[Bag]) -> Ints:
    """A proper colouring with at most width + 1 colours (Fact 1)."""
    colour = np.zeros(len(bags), np.int64)
    for bag in reversed(bags):
        colour[bag.cell] = min(set(range(len(bag.shared) + 1)) - {colour[u] for u in bag.shared})
    return colour
