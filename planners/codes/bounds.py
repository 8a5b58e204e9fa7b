"""Lower bounds for code plans, from cliques and the pigeonhole principle."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from planners.base.arrays import Ints
from planners.codes.network import CodeGraph
from planners.model.codes import Coding
from planners.runtime.budget import Meter

Links: TypeAlias = dict[int, dict[int, float]]
"""What is left of each pair's cost: a whole number, or infinity for a forbidden pair."""
_STEPS_PER_LOOK = 60
_FIRST_SIZES = (4, 3, 2.5, 2, 1.5, 1)
"""One pass for each value, using the cliques with more than that many cells per residue."""


def least_costs(network: CodeGraph, coding: Coding, meter: Meter) -> list[int]:
    """Each cell's share of a lower bound, in units. Summed over a component, they bound its cost.

    In a clique with more cells than residues, some pairs have equal residues. Each clique subtracts
    the same amount from each of its pairs' costs, so that no cost is counted twice.
    """
    shares = [0] * len(network.current)
    if not network.weight.any():
        return shares
    only = np.where(network.open.sum(axis=1) == 1, network.open.argmax(axis=1), -1)
    first, second = only[coding.pairs.T]
    is_settled = (first >= 0) & (second >= 0)
    for i in np.flatnonzero(is_settled & (first == second)).tolist():
        shares[coding.pairs[i, 0]] += coding.units[i]
    links: Links = defaultdict(dict)
    order, listing = np.argsort(coding.pairs.max(axis=1), kind="stable"), meter.portion(0.3)
    for number, i in enumerate(order[~is_settled[order]].tolist()):
        if not number % 10_000 and not listing.running:
            break  # a bound from the pairs listed so far is still valid
        (u, v), cost = coding.pairs[i].tolist(), coding.units[i]
        if coding.forbidden[i] or links[u].get(v) == math.inf:
            links[u][v] = links[v][u] = math.inf
        elif cost:
            links[u][v] = links[v][u] = links[u].get(v, 0) + cost
    modulus = int(network.open.any(axis=0).sum())
    for number, size in enumerate(_FIRST_SIZES):
        turn = meter.portion(2 / (len(_FIRST_SIZES) + 1 - number))
        for v in list(links):
            while turn.running and len(clique := _grown(links, v, turn)) > size * modulus:
                if not (taken := _take(links, clique)):
                    break
                shares[v] += taken * equal_pairs(len(clique), modulus)
    return shares


def equal_pairs(cells: int, residues: int) -> int:
    """The fewest pairs that share a residue, which is when the cells are spread evenly."""
    each, more = divmod(cells, residues)
    return residues * math.comb(each, 2) + more * each


def overfull(network: CodeGraph, meter: Meter) -> tuple[Ints, str] | None:
    """Cells that must all differ, and have too few "codes" or "residues" to do so."""
    banned = network.near.where(network.hard > 0)
    for rivals, choices, what in (
        (banned, network.open, "residues"),
        (network.differ.union(banned), network.allowed, "codes"),
    ):
        # A cell with more choices than cells to differ from always finds one.
        is_short = choices.sum(axis=1) <= rivals.sizes
        rivals = rivals.where(is_short[rivals.values] & is_short[rivals.owners])
        links = {v: dict.fromkeys(row, 1.0) for v, row in enumerate(rivals.lists()) if row}
        for clique in _cliques(links, meter.portion(0.5 if what == "residues" else 1)):
            if (maximum_bipartite_matching(csr_array(choices[clique]), "column") < 0).any():
                return np.sort(clique), what
    return None


def _cliques(links: Links, meter: Meter) -> Iterator[list[int]]:
    for v in sorted(links, key=lambda v: -len(links[v])):
        if not meter.running:
            return
        meter.charge(1000 * _STEPS_PER_LOOK)
        yield _grown(links, v, meter)


def _grown(links: Links, v: int, meter: Meter) -> list[int]:
    """Grow a clique from v. Among the candidates with a high cost to all its members, add the one
    that keeps the most candidates."""
    clique, least = [v], dict(links[v])
    while least:
        meter.charge(_STEPS_PER_LOOK * len(least) * (1 + len(least) // 4))
        top = max((cost for cost in least.values() if cost < math.inf), default=0)
        dear = [u for u, cost in least.items() if 2 * cost >= top]
        clique.append(u := max(dear, key=lambda u: len(least.keys() & links[u].keys())))
        least = {w: min(cost, links[u][w]) for w, cost in least.items() if w in links[u]}
    return clique


def _take(links: Links, clique: list[int]) -> int:
    """Take the cheapest pair's cost from every pair, and return it; 0 if all are forbidden."""
    pairs = [(u, v) for u in clique for v in clique if u != v and links[u][v] < math.inf]
    least = min((links[u][v] for u, v in pairs), default=0)
    for u, v in pairs:
        links[u][v] -= least
        if not links[u][v]:
            del links[u][v]
    return int(least)
