"""Section 4: L(1, ..., 1) on trees, optimally in O(nt), and L(δ1, 1, ..., 1) within 2(δ1 - 1).

In breadth-first order each cell is strongly simplicial among those before it (Lemma 5). Those
within t hops of it form one window on each of t + 1 levels, and the windows only slide forward.
"""

from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints, Ragged, starts
from planners.base.errors import UnsuitableError
from planners.hops.palette import Palette, block, take
from planners.hops.pattern import Pattern
from planners.jit.compiled import inner, int64, kernel
from planners.model.problem import Problem
from planners.runtime.conflicts import adjacency
from planners.runtime.task import Outcome, Task

_LEVELS_BETWEEN_TREES = 100


class Forest(NamedTuple):
    """By position in breadth-first order, one tree after another. A root is its own parent."""

    cell: Ints
    parent: Ints
    level: Ints


def tree(task: Task) -> Outcome:
    problem, cells = task.problem, task.problem.cells
    pattern = Pattern.of(problem, "tree")
    pattern.require_ones_after_first("tree")
    forest = forest_of(problem)
    if forest is None:
        raise UnsuitableError("the method tree needs separations that form no cycle")
    demand, reach = cells.demand[forest.cell], len(pattern.gaps)
    ancestors = np.empty((reach + 1, len(demand)), np.int64)
    ancestors[0] = np.arange(len(demand))
    for up in range(reach):
        ancestors[up + 1] = forest.parent[ancestors[up]]
    start = starts(demand)
    plan = Ragged(start, np.zeros(start[-1], np.int64))
    palette = pattern.palette(problem, 2 * int(demand.max(initial=0)), int(start[-1]))
    self_gap = cells.self_separation[forest.cell]
    largest = _assign(forest, ancestors, plan, palette, self_gap, pattern.gaps[0])

    cliques = [0] * reach
    cliques[0] = int(
        (demand + demand[forest.parent] * (forest.parent != ancestors[0])).max(initial=0)
    )
    cliques[-1] = largest
    by_cell = Ragged.from_pairs(forest.cell[plan.owners], plan.values, len(cells))
    return pattern.outcome(problem, by_cell, cliques)


def forest_of(problem: Problem) -> Forest | None:
    """None if the separations form a cycle."""
    return problem.derived(_search_forest)


def _search_forest(problem: Problem) -> Forest | None:
    count = len(problem.cells)
    if len(problem.pairs) > count:
        return None
    forest = Forest(*_breadth_first(adjacency(problem.pairs, count)[0]))
    edges = np.count_nonzero(forest.parent != np.arange(count))
    return forest if edges == len(problem.pairs) else None


@kernel
def _breadth_first(graph: Ragged) -> tuple[Ints, Ints, Ints]:
    count = len(graph.start) - 1
    cell, parent = np.empty(count, np.int64), np.empty(count, np.int64)
    level, seen = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    head = tail = 0
    for root in range(count):
        if not seen[root]:
            cell[tail], parent[tail], seen[root] = root, tail, True
            level[tail] = level[tail - 1] + _LEVELS_BETWEEN_TREES
            tail += 1
        while head < tail:
            for u in graph.values[graph.start[cell[head]] : graph.start[cell[head] + 1]]:
                if not seen[u]:
                    cell[tail], parent[tail], level[tail], seen[u] = u, head, level[head] + 1, True
                    tail += 1
            head += 1
    return cell, parent, level


@kernel
def _assign(
    forest: Forest, ancestors: Ints, plan: Ragged, palette: Palette, self_gap: Ints, first_gap: int
) -> int:
    """Fill the plan, and return the most carriers that lie within reach of one another."""
    reach = len(ancestors) - 1
    low, high = np.zeros(reach + 1, np.int64), np.zeros(reach + 1, np.int64)
    largest = 0
    for v in range(len(forest.cell)):
        carriers = plan.start[v + 1] - plan.start[v]
        for up in range(reach + 1):
            # On the level `up` above v, the window is the cells under one ancestor of v.
            below = (reach - up) // 2
            key = forest.level[v] - up, ancestors[up + below, v]
            while high[up] < v and (forest.level[high[up]], ancestors[below, high[up]]) <= key:
                block(palette, plan, high[up], int64(1), int64(1))
                high[up] += 1
            while low[up] < high[up] and (forest.level[low[up]], ancestors[below, low[up]]) < key:
                block(palette, plan, low[up], int64(1), int64(-1))
                low[up] += 1
            carriers += plan.start[high[up]] - plan.start[low[up]]
        largest = max(largest, carriers)
        _serve(palette, plan, v, forest.parent[v], self_gap[v], first_gap)
    return largest


@inner
def _serve(palette: Palette, plan: Ragged, v: int, parent: int, self_gap: int, gap: int) -> None:
    if parent != v:
        block(palette, plan, parent, gap, int64(1))
    take(palette, plan, v, self_gap)
    block(palette, plan, v, int64(1), int64(-1))  # the windows will block it from now on
    if parent != v:
        block(palette, plan, parent, gap, int64(-1))
