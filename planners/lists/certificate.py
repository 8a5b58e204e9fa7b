"""The bad blocks of Theorems 3 and 4, which Theorem 5 joins into a proof of infeasibility."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx

from planners.lists.greedy import Graph, Lists, graph_and_lists, induced, towards
from planners.model.problem import Problem


@dataclass(frozen=True)
class BadBlock:
    """A block that has no plan within its share of the lists."""

    kind: str
    """`odd cycle`, `clique` or `uneven clique`."""
    lists: Mapping[str, tuple[int, ...]]


def proves_infeasible(problem: Problem, blocks: Sequence[BadBlock]) -> bool:
    """Check a certificate of `brooks` against the problem.

    The blocks must be bad, join as a forest, and between them cover their cells' lists. Any
    plan would then keep within the lists of some block, and no block allows that.
    """
    graph, lists = graph_and_lists(problem, "brooks")
    covered: dict[int, set[int]] = defaultdict(set)
    joints: nx.Graph[object] = nx.Graph()
    for number, block in enumerate(blocks):
        shares = {problem.cells.position(name): set(own) for name, own in block.lists.items()}
        if not shares or not shares.keys() <= graph.keys():
            return False
        if bad_kind(induced(graph, shares), shares) != block.kind:
            return False
        for v, share in shares.items():
            covered[v] |= share
            joints.add_edge(("block", number), v)
    return bool(blocks) and nx.is_forest(joints) and all(lists[v] <= covered[v] for v in covered)


def bad_kind(block: Graph, lists: Lists) -> str | None:
    """Which of Theorem 5's three forms the block has, if any."""
    sets = {v: set(lists[v]) for v in block}
    if is_complete(block):
        if _is_bad_clique(block, sets):
            return "clique"
        if _is_bad_uneven_clique(block, sets):
            return "uneven clique"
    return (
        "odd cycle" if is_cycle(block) and len(block) % 2 and _is_bad_cycle(block, sets) else None
    )


def is_complete(block: Graph) -> bool:
    return all(len(near) == len(block) - 1 for near in block.values())


def is_cycle(block: Graph) -> bool:
    two_each = all(len(near) == 2 for near in block.values())
    return two_each and len(towards(block, next(iter(block)))) == len(block)


def _runs(starts: Sequence[int], length: int) -> set[int]:
    return {start + i for start in starts for i in range(length)}


def _is_bad_cycle(block: Graph, lists: Mapping[int, set[int]]) -> bool:
    """Theorem 3."""
    channels = set().union(*lists.values())
    k, a = min(channels, default=0), min(min(near.values()) for near in block.values())
    b = max(channels, default=0) - k - a + 1

    def has_form(v: int) -> bool:
        gaps = sorted(block[v].values())
        if gaps == [a, a]:
            return lists[v] == _runs([k, k + b], a)
        return gaps == [a, b] and lists[v] == _runs([k], a + b)

    return a <= b and all(map(has_form, block))


def _is_bad_clique(block: Graph, lists: Mapping[int, set[int]]) -> bool:
    """Theorem 4 (a)."""
    gaps = {gap for near in block.values() for gap in near.values()}
    common = lists[next(iter(block))]
    a = min(gaps, default=1)
    return (
        len(gaps) <= 1
        and len(common) == a * (len(block) - 1)
        and common == _runs(sorted(common)[::a], a)
        and all(own == common for own in lists.values())
    )


def _is_bad_uneven_clique(block: Graph, lists: Mapping[int, set[int]]) -> bool:
    """Theorem 4 (b)."""
    count, odd = len(block), min(block, key=lambda v: sum(block[v].values()))
    gaps = sorted({gap for near in block.values() for gap in near.values()})
    if len(gaps) != 2 or not lists[odd]:
        return False
    (a, b), k = gaps, min(lists[odd])
    return (
        all(gap == (a if odd in (u, v) else b) for v in block for u, gap in block[v].items())
        and lists[odd] == _runs(range(k, k + b * (count - 1), b), a)
        and all(lists[v] == _runs([k], b * (count - 2) + a) for v in block if v != odd)
    )
