"""The heaviest set of cells that can share a channel, by branch and bound."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planners.base.arrays import Ints
from planners.jit.compiled import inner
from planners.runtime.budget import Meter
from planners.runtime.conflicts import Conflicts


@dataclass(frozen=True)
class Heaviest:
    members: Ints
    """The best set found above the floor; empty if there is none."""
    ceiling: int
    """No set weighs more."""


class _Tree(NamedTuple):
    """Row d describes the node with d cells chosen."""

    harm: Ints
    limit: int
    weight: Ints
    loads: Ints
    peak: Ints
    chosen: Ints
    total: Ints
    load: Ints
    candidates: Ints
    bound: Ints
    """No set among `candidates[d, :i + 1]` weighs more than `bound[d, i]`."""
    remaining: Ints
    best: Ints
    state: Ints
    """The depth, the best weight and the size of the best set."""
    scratch: Ints


def harm_table(rules: Conflicts) -> Ints:
    """The weight of each cell (row) on each other (column); the limit where they are separated."""
    count, arcs = len(rules.near_start) - 1, rules.digraph()
    harm = np.zeros((count, count), np.int64)
    harm[arcs.source, arcs.target] = arcs.units
    harm[rules.neighbours.owners, rules.near] = rules.limit
    return harm


def heaviest_set(
    harm: Ints, limit: int, weight: Ints, floor: int, meter: Meter, loads: Ints | None = None
) -> Heaviest:
    """Look for sets heavier than `floor`. The ceiling is valid even if the budget runs out.

    For each row of `loads`, the greatest entry among a set's cells is subtracted from its weight.
    """
    loads = np.zeros((0, len(weight)), np.int64) if loads is None else loads[loads.any(axis=1)]
    cells = np.flatnonzero(weight > 0)
    harm = harm[np.ix_(cells, cells)]
    order = np.argsort(
        (harm + harm.T) / limit @ weight[cells] / weight[cells] ** 0.5, kind="stable"
    )
    cells, count = cells[order], len(cells)

    def table(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    tree = _Tree(
        np.ascontiguousarray(harm[np.ix_(order, order)]),
        limit,
        weight[cells],
        np.ascontiguousarray(loads[:, cells].T),
        peak=table(count + 1, len(loads)),
        chosen=table(count + 1),
        total=table(count + 1),
        load=table(count + 1, count),
        candidates=table(count + 1, count),
        bound=table(count + 1, count),
        remaining=table(count + 1),
        best=table(count),
        state=np.array([0, floor, 0]),
        scratch=table(3, count),
    )
    tree.scratch[0] = np.arange(count)
    _rank(tree, int(tree.state[0]), count)
    while tree.state[0] >= 0 and meter.running:
        meter.charge(_explore(tree, meter.slice()))
    # The root's candidate in hand has left its list, but may not have been explored to the end.
    unexplored = tree.bound[0, : tree.remaining[0] + 1].max(initial=0) if tree.state[0] >= 0 else 0
    return Heaviest(np.sort(cells[tree.best[: tree.state[2]]]), int(max(tree.state[1], unexplored)))


@inner
def _explore(tree: _Tree, budget: int) -> int:
    """Search depth first, skipping a node only if its bound cannot beat the best set so far."""
    steps = 0
    while tree.state[0] >= 0 and steps < budget:
        depth = tree.state[0]
        last = tree.remaining[depth] - 1
        if last < 0 or tree.total[depth] + tree.bound[depth, last] <= tree.state[1]:
            tree.state[0] -= 1
            continue
        tree.remaining[depth] = last
        v = tree.chosen[depth] = tree.candidates[depth, last]
        tree.total[depth + 1] = tree.total[depth] + tree.weight[v]
        for s in range(tree.loads.shape[1]):
            tree.peak[depth + 1, s] = max(tree.peak[depth, s], tree.loads[v, s])
            tree.total[depth + 1] -= tree.peak[depth + 1, s] - tree.peak[depth, s]
        if tree.total[depth + 1] > tree.state[1]:
            tree.state[1], tree.state[2] = tree.total[depth + 1], depth + 1
            for i in range(depth + 1):
                tree.best[i] = tree.chosen[i]
        count = _narrow(tree, depth, v)
        steps += 20 + last * (depth + 2) + _rank(tree, depth + 1, count)
        tree.state[0] += 1
    return steps


@inner
def _narrow(tree: _Tree, depth: int, v: int) -> int:
    """Put the candidates that can still join once v has into `scratch[0]`."""
    before, load, count = tree.load[depth], tree.load[depth + 1], 0
    for member in tree.chosen[: depth + 1]:
        load[member] = before[member] + tree.harm[v, member]
    for u in tree.candidates[depth, : tree.remaining[depth]]:
        load[u] = before[u] + tree.harm[v, u]
        fits = load[u] < tree.limit
        for member in tree.chosen[: depth + 1]:
            fits &= load[member] + tree.harm[u, member] < tree.limit
        if fits:
            tree.scratch[0, count] = u
            count += 1
    return count


@inner
def _rank(tree: _Tree, depth: int, count: int) -> int:
    """Cover the weights of `scratch[0]` with cliques, of which a set can take one cell each.
    Cells become the node's candidates in the order in which they are covered."""
    waiting, left, clique = tree.scratch[0], tree.scratch[1], tree.scratch[2]
    load, covered, steps = tree.load[depth], 0, 0
    for u in waiting[:count]:
        left[u] = tree.weight[u]
    tree.remaining[depth] = 0
    while count:
        size, least = 0, left[waiting[0]]
        for u in waiting[:count]:
            excluded = True
            for w in clique[:size]:
                if max(load[u] + tree.harm[w, u], load[w] + tree.harm[u, w]) < tree.limit:
                    excluded = False
                    break
            if excluded:
                clique[size], least = u, min(least, left[u])
                size += 1
        covered += least
        for u in clique[:size]:
            left[u] -= least
        steps += 4 * count
        remaining = 0
        for u in waiting[:count]:
            if left[u]:
                waiting[remaining] = u
                remaining += 1
            else:
                tree.candidates[depth, tree.remaining[depth]] = u
                tree.bound[depth, tree.remaining[depth]] = covered
                tree.remaining[depth] += 1
        count = remaining
    return steps
