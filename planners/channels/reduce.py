"""Reductions: remove the cells that always fit, and split the rest into components."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planners.base.arrays import Bools, Ints, Ragged, ints
from planners.channels.board import new_board
from planners.channels.construct import serve_in_order
from planners.jit.compiled import kernel
from planners.model.problem import Problem
from planners.runtime.conflicts import Conflicts, conflicts_of


def easy_cells(problem: Problem, top: int) -> Ints:
    """Cells that always fit within `top`, if they are served last and in reverse order."""
    cells, rules = problem.cells, conflicts_of(problem)
    room = top if cells.unrestricted else cells.usable(top).sum(axis=1)
    spare = room - ((cells.demand - 1) * cells.self_separation + 1)
    return peel(rules, cells.demand, spare, (rules.arc_counts == 0) & (cells.fixed.sizes == 0))


def components(problem: Problem, without: Ints) -> Ragged:
    """The other cells, in groups with no rule between them."""
    rules, count = conflicts_of(problem), len(problem.cells)
    present = np.ones(count, np.bool_)
    present[without] = False
    arcs = rules.digraph()
    first = np.concatenate([rules.neighbours.owners, arcs.source])
    second = np.concatenate([rules.near, arcs.target])
    both = present[first] & present[second]
    graph = csr_array((both[both], (first[both], second[both])), (count, count))
    _, label = connected_components(graph, directed=False)
    labels, group = np.unique(label[present], return_inverse=True)
    return Ragged.from_pairs(group, np.flatnonzero(present), len(labels))


def has_cycle(problem: Problem) -> bool:
    """Whether the separations form a cycle. The problem must have no arcs."""
    edges, trees = len(conflicts_of(problem).near) // 2, components(problem, ints([])).rows
    return edges > len(problem.cells) - trees


def restored(problem: Problem, plan: Ragged, easy: Ints, top: int) -> Ragged:
    """Complete a plan by serving the `easy_cells` that were removed for this `top`."""
    board = new_board(problem, max(top, plan.top), plan)
    serve_in_order(board, easy[::-1].copy())
    return board.plan()


@kernel
def peel(rules: Conflicts, demand: Ints, spare: Ints, eligible: Bools) -> Ints:
    """Remove, one after another, cells whose `spare` room exceeds all that the remaining
    neighbours could block."""
    for v in range(len(demand)):
        for i in range(rules.near_start[v], rules.near_start[v + 1]):
            spare[v] -= demand[rules.near[i]] * (2 * rules.gap[i] - 1)
    gone = (demand == 0) | (eligible & (spare >= 0))
    order = np.empty(len(demand), np.int64)
    count = head = 0
    for v in range(len(demand)):
        order[count] = v
        count += gone[v]
    while head < count:
        v = order[head]
        head += 1
        for i in range(rules.near_start[v], rules.near_start[v + 1]):
            u = rules.near[i]
            spare[u] += demand[v] * (2 * rules.gap[i] - 1)
            if eligible[u] and not gone[u] and spare[u] >= 0:
                gone[u], order[count] = True, u
                count += 1
    return order[:count]
