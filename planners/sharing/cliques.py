"""Cliques: cells of which no two can share a channel, so that their demands add up."""

import numpy as np

from planners.base.arrays import Ints, Ragged
from planners.jit.compiled import inner, kernel

_MOST_STEPS = 30_000_000


def heavy_cliques(graph: Ragged, weight: Ints) -> tuple[Ragged, Ints]:
    """A greedy maximal clique around each cell, heaviest first, and their weights.

    In a large, dense graph only the most promising cells get one.
    """
    around = weight + np.bincount(graph.owners, weight[graph.values], graph.rows).astype(np.int64)
    seeds = np.argsort(-around, kind="stable")
    seeds = seeds[weight[seeds] > 0]
    effort = np.cumsum(graph.sizes[seeds] * (graph.sizes[seeds] + 1))
    seeds = seeds[: np.searchsorted(effort, _MOST_STEPS) + 1]
    cliques = Ragged(*_grow_all(graph, weight, seeds))
    totals = np.bincount(cliques.owners, weight[cliques.values], len(seeds)).astype(np.int64)
    order = np.argsort(-totals, kind="stable")
    return cliques.take(order), totals[order]


def covering_cliques(graph: Ragged) -> list[list[int]]:
    """Maximal cliques that between them contain every edge."""
    near = [set(row) for row in graph.lists()]
    uncovered = [set(row) for row in near]
    cliques = []
    for v, open_ends in enumerate(uncovered):
        while open_ends:
            clique, candidates = [v], set(near[v])
            while candidates:
                clique.append(min(candidates & open_ends or candidates))
                candidates &= near[clique[-1]]
            for member in clique:
                uncovered[member].difference_update(clique)
            cliques.append(clique)
    return cliques


@kernel
def _grow_all(graph: Ragged, weight: Ints, seeds: Ints) -> tuple[Ints, Ints]:
    """Grow a clique from each seed. `adjacent` is all zeros between one seed and the next."""
    start = np.zeros(len(seeds) + 1, np.int64)
    members = np.empty(len(graph.values) + len(seeds), np.int64)
    adjacent, score = np.zeros(len(weight), np.int64), np.zeros(len(weight), np.int64)
    for i, seed in enumerate(seeds):
        start[i + 1] = start[i] + _grow(graph, weight, seed, adjacent, score, members[start[i] :])
    return start, members[: start[-1]]


@inner
def _grow(graph: Ragged, weight: Ints, seed: int, adjacent: Ints, score: Ints, clique: Ints) -> int:
    """`adjacent[u]` counts the members next to u, so u is a candidate while it equals the size.
    Candidates are ranked by their own weight and that of the seed's neighbours next to them."""
    around = graph.values[graph.start[seed] : graph.start[seed + 1]]
    for u in around:
        adjacent[u] = 1
    for u in around:
        score[u] = 2 * weight[u]
        for w in graph.values[graph.start[u] : graph.start[u + 1]]:
            score[u] += adjacent[w] * weight[w]
    clique[0], size = seed, 1
    while True:
        best = -1
        for u in around:
            if adjacent[u] == size and weight[u] and (best < 0 or score[u] > score[best]):
                best = u
        if best < 0:
            break
        for u in graph.values[graph.start[best] : graph.start[best + 1]]:
            adjacent[u] += adjacent[u] == size
        clique[size] = best
        size += 1
    for u in around:
        adjacent[u] = 0
    return size
