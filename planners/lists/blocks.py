"""A plan for one block whose lists are as long as its weighted degrees, unless it is bad."""

from itertools import cycle
from typing import cast

import networkx as nx

from planners.lists.certificate import bad_kind, is_complete, is_cycle
from planners.lists.greedy import Assignment, Graph, Lists, induced, sweep, towards, with_surplus


def assign_block(block: Graph, lists: Lists) -> Assignment:
    """The block must be an edge or 2-connected, and `bad_kind` must be None."""
    if (plan := with_surplus(block, lists) or _lowest_not_shared(block, lists)) is not None:
        return plan
    if (plan := _lowest_not_shared(block, {v: [-c for c in lists[v]] for v in block})) is not None:
        return {v: -channel for v, channel in plan.items()}
    if is_complete(block):
        return _assign_clique(block, lists)
    if is_cycle(block):
        return _assign_cycle(block, lists)
    x, y, z = _two_apart(block)  # Theorem 2: both take the lowest channel, which leaves z room
    return sweep(block, lists, [x, y, *towards(block, z, without=(x, y))])


def as_networkx(graph: Graph) -> "nx.Graph[int]":
    return nx.Graph((v, u) for v in graph for u in graph[v])


def blocks_of(graph: "nx.Graph[int]") -> list[set[int]]:
    return cast(list[set[int]], list(nx.biconnected_components(graph)))


def _lowest_not_shared(block: Graph, lists: Lists) -> Assignment | None:
    """Lemma 1: a cell that cannot have the lowest channel goes last, and a neighbour takes it."""
    lowest = min(min(lists[v]) for v in block)
    has = {v for v in block if lowest in lists[v]}
    for first in has:
        for last in block[first].keys() - has:
            return sweep(block, lists, [first, *towards(block, last, without=[first])])
    return None


def _assign_cycle(block: Graph, lists: Lists) -> Assignment:
    """The lowest and highest channels alternate. In an odd cycle, one cell fits between them
    (Lemma 3)."""
    ring = [next(iter(block))]
    while len(ring) < len(block):
        ring.append(next(u for u in block[ring[-1]] if u not in ring[-2:]))
    ends = min(lists[ring[0]]), max(lists[ring[0]])
    if len(ring) % 2 == 0:
        return dict(zip(ring, cycle(ends), strict=False))
    at, channel, first, second = next(
        (i, channel, first, second)
        for i, v in enumerate(ring)
        for first, second in (ends, ends[::-1])
        for channel in sorted(lists[v])
        if abs(channel - first) >= block[v][ring[(i + 1) % len(ring)]]
        and abs(channel - second) >= block[v][ring[i - 1]]
    )
    others = zip(ring[at + 1 :] + ring[:at], cycle((first, second)), strict=False)
    return {ring[at]: channel, **dict(others)}


def _assign_clique(block: Graph, lists: Lists) -> Assignment:
    """While all lists share the lowest channel, some plan uses it; Theorem 4 tells which cell
    can take it without leaving a bad clique behind."""
    plan: Assignment = {}
    while not (rest := with_surplus(block, lists) or _lowest_not_shared(block, lists)):
        lowest = min(lists[next(iter(block))])
        for first in block:
            smaller = induced(block, [v for v in block if v != first])
            left = {v: [c for c in lists[v] if c >= lowest + block[v][first]] for v in smaller}
            if bad_kind(smaller, left) is None:
                break
        plan[first], block, lists = lowest, smaller, left
    return plan | rest


def _two_apart(block: Graph) -> tuple[int, int, int]:
    """Lemma 2: neighbours x and y of z that are not adjacent, and whose removal cuts nothing."""
    u = next((v for v in block if 3 <= len(block[v]) < len(block) - 1), None)
    if u is None:  # two cells are adjacent to all, and every other to those two alone
        x, y, *_, z = sorted(block, key=lambda v: len(block[v]))
        return x, y, z
    rest = as_networkx(induced(block, block.keys() - {u}))
    cuts = set(nx.articulation_points(rest))
    if not cuts:
        return next((u, y, z) for z in block[u] for y in block[z] if y != u and y not in block[u])
    ends = [part - cuts for part in blocks_of(rest) if len(part & cuts) == 1]
    x, y = (min(end & block[u].keys()) for end in ends[:2])
    return x, y, u
