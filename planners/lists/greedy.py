"""Algorithm 1, and the ordering that gives it the guarantee of Theorem 1."""

from collections.abc import Collection, Mapping, Sequence
from itertools import count, islice
from typing import TypeAlias

import numpy as np

from planners.base import limits
from planners.base.errors import UnsuitableError
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of

Graph: TypeAlias = Mapping[int, Mapping[int, int]]
"""The separation between each cell and each of its neighbours."""
Lists: TypeAlias = Mapping[int, Collection[int]]
Assignment: TypeAlias = dict[int, int]


def graph_and_lists(problem: Problem, method: str) -> tuple[Graph, dict[int, set[int]]]:
    """The graph and the lists of the cells that need a channel. Each list is cut to one more than
    the weighted degree, which is all that Algorithm 1 can use."""
    cells = problem.cells
    if (cells.demand > 1).any() or (rules := conflicts_of(problem)).cumulative:
        raise UnsuitableError(
            f"the method {method} gives each cell one channel, "
            "and does not support cumulative interference"
        )
    wanting = cells.demand.astype(bool).tolist()
    near, gaps = rules.neighbours.lists(), rules.neighbours._replace(values=rules.gap).lists()
    graph = {
        v: {u: gap for u, gap in zip(near[v], gaps[v], strict=True) if wanting[u]}
        for v in np.flatnonzero(cells.demand).tolist()
    }
    limits.within(rules.gap.sum(), limits.TOTAL_DEMAND, "channels in all lists")
    allowed, barred, fixed = cells.allowed.lists(), cells.barred.lists(), cells.fixed.lists()
    band = limits.CHANNEL if problem.channels is None else problem.channels
    lists = {}
    for v in graph:
        pool = fixed[v] or (allowed[v] if cells.listed[v] else count(1))
        closed = set(barred[v])
        first = islice((c for c in pool if c not in closed), degree(graph, v) + 1)
        lists[v] = {c for c in first if c <= band}
    return graph, lists


def degree(graph: Graph, v: int) -> int:
    return sum(graph[v].values())


def induced(graph: Graph, cells: Collection[int]) -> Graph:
    """Linear in the smaller of a cell's neighbours and the part, however busy the cell is."""
    part = set(cells)
    return {
        v: {u: graph[v][u] for u in min(part, graph[v], key=len) if u in part and u in graph[v]}
        for v in cells
    }


def towards(graph: Graph, last: int, without: Collection[int] = ()) -> list[int]:
    """The cells connected to `last`, each before some neighbour, and `last` at the end."""
    order, seen = [last], {last, *without}
    for v in order:
        order += (fresh := [u for u in graph[v] if u not in seen])
        seen.update(fresh)
    return order[::-1]


def sweep(graph: Graph, lists: Lists, order: Sequence[int]) -> Assignment:
    """Algorithm 1: offer each channel, lowest first, to the cells in order. Some may get none."""
    assigned: Assignment = {}
    earliest = dict.fromkeys(graph, -limits.CHANNEL)
    for channel, position in sorted((c, i) for i, v in enumerate(order) for c in lists[v]):
        v = order[position]
        if v not in assigned and channel >= earliest[v]:
            assigned[v] = channel
            for u, gap in graph[v].items():
                earliest[u] = max(earliest[u], channel + gap)
    return assigned


def with_surplus(graph: Graph, lists: Lists) -> Assignment | None:
    """Theorem 1, on a connected graph; None if no list is longer than its weighted degree."""
    rich = next((v for v in graph if len(lists[v]) > degree(graph, v)), None)
    return None if rich is None else sweep(graph, lists, towards(graph, rich))
