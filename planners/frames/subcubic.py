"""Binary trees (chapter 3) and cacti of degree 3 (chapter 4), in O(n² log n).

Four slots suffice, and the first is as wide as the heaviest cell. For each width of the fourth,
the feasible weight set of the second and third is bounded by a staircase. Walking it changes
O(n) cells' lists. Feasibility is kept in a decomposition of depth O(log n), which does for both
classes what the thesis's spine decomposition does for trees.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np

from planners.base.arrays import Ints, Ragged, ints
from planners.base.errors import UnsuitableError
from planners.channels.reduce import has_cycle
from planners.frames.schedules import first_fit, heaviest_first, schedule
from planners.jit.compiled import inner, int64
from planners.model.loads import Loads, frame_length
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.runtime.task import Outcome, Task

_ALL = 0b1111


class _Contraction(NamedTuple):
    """Cells are eliminated in `order`, each when it has at most two neighbours left, its `ends`.

    Invariant: bit 4a + b of `fits[v]` says whether v and all below it can be placed when its
    ends are in slots a and b. Its first end is its parent.
    """

    order: Ints
    ends: Ints
    adjacent: Ints
    """Whether each end is a neighbour in the graph itself."""
    children: Ragged
    lists: Ints
    fits: Ints
    failing: Ints
    """The number of roots with no way to be placed."""


def binary_tree(task: Task) -> Outcome:
    _subcubic_graph(task.problem, "binary-tree")
    if has_cycle(task.problem):
        raise UnsuitableError("the method binary-tree needs separations that form no cycle")
    return _solve(task)


def cactus(task: Task) -> Outcome:
    graph = _subcubic_graph(task.problem, "cactus")
    edges = nx.Graph(zip(graph.owners.tolist(), graph.values.tolist(), strict=True))
    if any(len(b) > len(set().union(*b)) for b in nx.biconnected_component_edges(edges)):
        raise UnsuitableError("the method cactus needs each separation to lie on at most one cycle")
    return _solve(task)


def _subcubic_graph(problem: Problem, method: str) -> Ragged:
    rules = conflicts_of(problem)
    if rules.cumulative or rules.neighbours.sizes.max(initial=0) > 3:
        raise UnsuitableError(
            f"the method {method} supports only separations, and at most three for each cell"
        )
    return rules.neighbours


def _solve(task: Task) -> Outcome:
    graph, loads = conflicts_of(task.problem).neighbours, Loads.of(task.problem.cells)
    load, tree = loads.high, _contract(graph)
    rising, first = np.argsort(load, kind="stable"), int(load.max(initial=0))
    least_second = int(np.minimum(load[graph.owners], load[graph.values]).max(initial=0))
    # Lemma 4.5: a fourth slot helps only where two cells of degree 3 are adjacent.
    crowded = (graph.sizes[graph.owners] + graph.sizes[graph.values] == 6).any()
    best, proven = (3 * first, (first, first, first)), None
    for fourth in [-1, *(np.unique(load).tolist() if crowded else [])]:
        least = least_second + 2 * max(fourth, 0)
        if least >= best[0]:
            break
        if not task.meter.running:
            proven = least
            break
        total, second, third = _walk_staircase(tree, load, rising, fourth, least_second)
        best = min(best, (total, (second, third, fourth)))
        task.meter.charge(1000 * len(load))
    slot = _placement(tree, load, best[1])
    bound = frame_length(slot, load) if proven is None else first + proven
    if proven is not None:
        greedy = first_fit(task.problem, heaviest_first(load))
        slot = min(slot, greedy, key=lambda slots: frame_length(slots, load))
    return Outcome(schedule(slot, load), loads.value(min(bound, frame_length(slot, load))))


def _contract(graph: Ragged) -> _Contraction:
    """Each round eliminates an independent set, a fixed share of what is left."""
    original = graph.lists()
    near, order = dict(enumerate(map(set, original))), list[int]()
    left_with: list[list[int]] = [[] for _ in original]
    while near:
        touched = set[int]()
        for v in list(near):
            if len(near[v]) <= 2 and v not in touched:
                left_with[v] = list(others := near.pop(v))
                order.append(v)
                touched |= others
                for u in others:
                    near[u] = (near[u] | others) - {u, v}
    position = np.argsort(order).tolist()
    ends = [[*sorted(others, key=position.__getitem__), -1, -1][:2] for others in left_with]
    adjacent = [[u in original[v] for u in pair] for v, pair in enumerate(ends)]
    table = ints(ends).reshape(-1, 2)
    below = np.flatnonzero(table[:, 0] >= 0)
    lists, fits = (np.zeros(len(order), np.int64) for _ in range(2))
    children = Ragged.from_pairs(table[below, 0], below, len(order))
    return _Contraction(
        ints(order), table, ints(adjacent).reshape(-1, 2), children, lists, fits, ints([0])
    )


def _placement(tree: _Contraction, load: Ints, widths: tuple[int, int, int]) -> Ints:
    _reset(tree, load, *widths)
    slot = np.zeros(len(load) + 1, np.int64)  # a missing end, -1, reads the spare slot 0
    for v in tree.order[::-1].tolist():
        a, b = slot[tree.ends[v]]
        slot[v] = next(own for own in range(4) if _fits_in(tree, v, own) >> (4 * a + b) & 1)
    return slot[:-1]


@inner
def _walk_staircase(
    tree: _Contraction, load: Ints, rising: Ints, fourth: int, least_second: int
) -> tuple[int, int, int]:
    """The least total of the last three widths, with the second and the third. Width -1 is
    an unused slot."""
    count, heaviest = len(load), load[rising[-1]]
    _reset(tree, load, heaviest, fourth, fourth)
    least, best_second, best_third = 4 * heaviest + 1, heaviest, heaviest
    third, in_third, in_second = fourth, 0, count
    while in_second and load[rising[in_second - 1]] >= max(least_second, third):
        second = load[rising[in_second - 1]]
        while tree.failing[0] and in_third < in_second:
            third = max(third, load[rising[in_third]])
            _set_list(tree, rising[in_third], tree.lists[rising[in_third]] | 0b0100)
            in_third += 1
        if tree.failing[0]:
            break
        total = second + max(third, 0) + max(fourth, 0)
        if total < least:
            least, best_second, best_third = total, second, third
        in_second -= 1
        _set_list(tree, rising[in_second], tree.lists[rising[in_second]] & 0b1101)
    return least, best_second, best_third


@inner
def _reset(tree: _Contraction, load: Ints, second: int, third: int, fourth: int) -> None:
    tree.failing[0] = 0
    for v in tree.order:
        tree.lists[v] = (
            1 + 2 * (load[v] <= second) + 4 * (load[v] <= third) + 8 * (load[v] <= fourth)
        )
        tree.fits[v] = _fits(tree, v)
        tree.failing[0] += tree.ends[v, 0] < 0 and tree.fits[v] == 0


@inner
def _set_list(tree: _Contraction, v: int, slots: int) -> None:
    tree.lists[v] = slots
    while v >= 0:
        fits = _fits(tree, v)
        if fits == tree.fits[v]:
            return
        if tree.ends[v, 0] < 0:
            tree.failing[0] += int64(fits == 0) - int64(tree.fits[v] == 0)
        tree.fits[v], v = fits, tree.ends[v, 0]


@inner
def _fits(tree: _Contraction, v: int) -> int:
    fits = 0
    for own in range(4):
        fits |= _fits_in(tree, v, own)
    return fits


@inner
def _fits_in(tree: _Contraction, v: int, own: int) -> int:
    """The pairs of slots for v's ends that allow v in this slot."""
    if not tree.lists[v] >> own & 1:
        return 0
    first, second = _ALL & ~(tree.adjacent[v, 0] << own), _ALL & ~(tree.adjacent[v, 1] << own)
    for child in tree.children.values[tree.children.start[v] : tree.children.start[v + 1]]:
        allowed = tree.fits[child] >> 4 * own & _ALL
        if tree.ends[child, 1] == tree.ends[v, 0]:
            first &= allowed
        else:
            second &= allowed  # a child with one end allows all slots or none
    pairs = 0
    for a in range(4):
        pairs |= (second << 4 * a) * (first >> a & 1)
    return pairs
