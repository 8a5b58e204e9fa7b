"""Algorithm 2: a table over the colours of each bag's cells and the budgets they have spent.

Unlike the printed text, it charges an arc only when both ends share a colour, ranges over the
bag alone, and is run for one number of colours at a time.
"""

import math
from collections.abc import Mapping
from itertools import product
from operator import add, le
from typing import Any, TypeAlias

import numpy as np

from planners.base.arrays import Ints
from planners.improper.decomposition import Bag
from planners.improper.digraph import Weighted
from planners.runtime.budget import Meter, OutOfBudgetError

Row: TypeAlias = tuple[int, ...]
Ways: TypeAlias = dict[Row, tuple[object, ...]]
"""For each undominated vector of spent budgets, a trail that shows how it was reached: either
(cell, colour, trail) or a pair of trails."""


def table_sizes(graph: Weighted, bags: list[Bag], colours: int) -> list[int]:
    """Bound each table's size, by the possible spent budgets and by the colourings below it."""
    levels = [
        min(2 ** min(len(arcs), 64), graph.limit // math.gcd(graph.limit, *arcs.values()))
        for arcs in graph.arcs_into
    ]
    below, sizes = list[int](), []
    for bag in bags:
        below.append(sum(below[child] + 1 for child in bag.children))
        members = (bag.cell, *bag.shared)
        spendings = min(math.prod(levels[v] for v in members), colours ** min(below[-1], 64))
        sizes.append(colours ** len(members) * spendings)
    return sizes


def colouring(graph: Weighted, bags: list[Bag], colours: int, meter: Meter) -> Ints | None:
    tables: list[dict[Row, Ways]] = []
    for bag in bags:
        table: dict[Row, Ways] = {}
        for shared in product(range(colours), repeat=len(bag.shared)):
            if not meter.running:
                raise OutOfBudgetError
            ways: Ways = {}
            for own in range(colours):
                for spent, trail in _ways(graph, bags, tables, bag, (own, *shared), meter).items():
                    ways[spent[1:]] = bag.cell, own, trail
            if ways:
                table[shared] = _unbeaten(ways, meter)
        if not table:
            return None
        tables.append(table)
        for child in bag.children:
            tables[child] = {}

    colour = np.zeros(len(graph), np.int64)
    trails: list[Any] = [table[()][()] for table in tables if () in table]
    while trails:
        if len(trail := trails.pop()) == 3:
            colour[trail[0]], trail = trail[1], trail[2:]
        trails += trail
    return colour


def _ways(
    graph: Weighted,
    bags: list[Bag],
    tables: list[dict[Row, Ways]],
    bag: Bag,
    colours: Row,
    meter: Meter,
) -> Ways:
    """Charge the arcs at the bag's own cell, then add each child's spending: `Distribute`."""
    v, members = bag.cell, (bag.cell, *bag.shared)
    colour = dict(zip(members, colours, strict=True))
    same = {u for u in bag.shared if colour[u] == colour[v]}
    heard = sum(graph.arcs_into[v].get(u, 0) for u in same)
    first = (heard, *(graph.arcs_into[u].get(v, 0) * (u in same) for u in bag.shared))
    ways: Ways = {first: ()} if max(first) < graph.limit else {}
    meter.charge(3000)
    for child in bag.children if ways else ():
        scope, joined = bags[child].shared, {}
        for theirs, their_trail in tables[child].get(tuple(colour[u] for u in scope), {}).items():
            by_cell = dict(zip(scope, theirs, strict=True))
            extra = [by_cell.get(u, 0) for u in members]
            for spent, trail in ways.items():
                if max(total := tuple(map(add, spent, extra))) < graph.limit:
                    joined[total] = trail, their_trail
        ways = _unbeaten(joined, meter)
    return ways


def _unbeaten(ways: Mapping[Row, tuple[object, ...]], meter: Meter) -> Ways:
    kept: Ways = {}
    for spent in sorted(ways):
        if not any(all(map(le, other, spent)) for other in kept):
            kept[spent] = ways[spent]
    meter.charge(500 * len(ways) * (len(kept) + 2))
    return kept
