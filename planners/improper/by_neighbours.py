"""Algorithm 1: a table over the colours of each bag's cells and of their in-neighbours."""

import numpy as np

from planners.base.arrays import Array, Bools, Ints
from planners.improper.decomposition import Bag
from planners.improper.digraph import Weighted
from planners.runtime.budget import Meter, OutOfBudgetError


def table_sizes(graph: Weighted, bags: list[Bag], colours: int) -> list[int]:
    return [colours ** min(len(scope), 64) for scope in _scopes(graph, bags)]


def colouring(graph: Weighted, bags: list[Bag], colours: int, meter: Meter) -> Ints | None:
    """A table marks the colourings of its scope that extend to all the bags below."""
    scopes, tables = _scopes(graph, bags), list[Bools]()
    for bag, scope in zip(bags, scopes, strict=True):
        if not meter.running:
            raise OutOfBudgetError
        axis = dict(zip(scope, np.indices([colours] * len(scope), sparse=True), strict=True))
        load: Array = np.zeros([1] * len(scope), np.int64)
        for u, weight in graph.arcs_into[bag.cell].items():
            load = np.minimum(load + weight * (axis[u] == axis[bag.cell]), graph.limit)
        table = np.broadcast_to(load < graph.limit, [colours] * len(scope))
        for child in bag.children:
            hidden = tuple(i for i, u in enumerate(scopes[child]) if u not in axis)
            shape = [colours if u in scopes[child] else 1 for u in scope]
            table = table & tables[child].any(axis=hidden).reshape(shape)
        meter.charge(5e4 + 3 * table.size)
        if not table.any():
            return None
        tables.append(table)

    colour = np.full(len(graph), -1)
    for scope, table in zip(reversed(scopes), reversed(tables), strict=True):
        choices = table[tuple(slice(None) if colour[u] < 0 else colour[u] for u in scope)]
        open_cells = [u for u in scope if colour[u] < 0]
        colour[open_cells] = np.unravel_index(choices.argmax(), choices.shape) if open_cells else []
    return colour


def _scopes(graph: Weighted, bags: list[Bag]) -> list[list[int]]:
    members = ((bag.cell, *bag.shared) for bag in bags)
    return [sorted({*bag}.union(*(graph.arcs_into[v] for v in bag))) for bag in members]
