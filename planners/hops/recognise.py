"""Intervals for a graph, by Habib, McConnell, Paul and Viennot's Lex-BFS and clique refinement."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from planners.base.arrays import Floats, Ragged


class _Partition:
    """Items in a row, cut into classes that are contiguous and can be split in place."""

    def __init__(self, count: int) -> None:
        self.items, self.place = list(range(count)), list(range(count))
        self.label = [0] * count
        self.bounds = [[0, count]]

    def split(self, members: list[int], to_front: bool) -> bool:
        """Make a class of these members of one class, unless they are all of it."""
        bounds = self.bounds[self.label[members[0]]]
        if len(members) == bounds[1] - bounds[0]:
            return False
        first = bounds[0] if to_front else bounds[1] - len(members)
        for at, item in enumerate(members, first):
            displaced = self.items[at]
            self.items[self.place[item]], self.place[displaced] = displaced, self.place[item]
            self.items[at], self.place[item], self.label[item] = item, at, len(self.bounds)
        bounds[:] = (first + len(members), bounds[1]) if to_front else (bounds[0], first)
        self.bounds.append([first, first + len(members)])
        return True

    def by_class(self, items: Iterable[int]) -> list[list[int]]:
        groups = defaultdict(list)
        for item in items:
            groups[self.label[item]].append(item)
        return list(groups.values())


def guess_intervals(graph: Ragged) -> Floats:
    """Each cell's first and last maximal clique, in an order of the cliques that is consecutive
    if any is. The intervals represent the graph just if it is an interval graph."""
    near = graph.lists()
    cliques = _maximal_cliques(near, _lex_bfs(near))
    containing: list[list[int]] = [[] for _ in near]
    for number, clique in enumerate(cliques):
        for v in clique:
            containing[v].append(number)
    place = _arrange(cliques, containing)
    ends = [(min(place[c] for c in own), max(place[c] for c in own)) for own in containing]
    return np.array(ends, float).reshape(-1, 2)


def _lex_bfs(near: list[list[int]]) -> _Partition:
    row = _Partition(len(near))
    for at in range(len(near)):
        v = row.items[at]
        row.split([v], to_front=True)
        for members in row.by_class(u for u in near[v] if row.place[u] > at):
            row.split(members, to_front=True)
    return row


def _maximal_cliques(near: list[list[int]], order: _Partition) -> list[list[int]]:
    """In a chordal graph, a cell and its earlier neighbours, unless a later cell extends them."""
    earlier = [[u for u in near[v] if order.place[u] < order.place[v]] for v in range(len(near))]
    extended = set()
    for before in filter(None, earlier):
        latest = max(before, key=order.place.__getitem__)
        if len(before) == len(earlier[latest]) + 1 and set(before) >= set(earlier[latest]):
            extended.add(latest)
    return [[*earlier[v], v] for v in order.items if v not in extended]


def _arrange(cliques: list[list[int]], containing: list[list[int]]) -> list[int]:
    """The clique found last in a class can go at its end. A cell whose cliques then lie in
    several classes draws them together."""
    row, pivots, queued = _Partition(len(cliques)), list[int](), set[int]()

    def split(members: list[int], to_front: bool) -> None:
        if row.split(members, to_front):
            for v, count in Counter(v for clique in members for v in cliques[clique]).items():
                if count < len(containing[v]) and v not in queued:
                    queued.add(v)
                    pivots.append(v)

    for clique in reversed(range(len(cliques))):
        split([clique], to_front=False)
        while pivots:
            groups = row.by_class(containing[pivots.pop()])
            groups.sort(key=lambda members: row.place[members[0]])
            split(groups[0], to_front=False)
            split(groups[-1], to_front=True)
    return row.place
