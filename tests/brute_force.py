"""Slow and plain answers, straight from the definitions, and random problems to ask about."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from chanplan import Cell, Problem


class Rules:
    def __init__(self, problem):
        self.cells, self.band = list(problem.cells), problem.channels
        self.arcs = {(u, v): Fraction(w) for u, v, w in problem.interference}
        self.gaps = {frozenset((u, v)): gap for u, v, gap in problem.separations}
        graph, by_hop = nx.Graph(map(tuple, self.gaps)), problem.hop_separations
        for u, reached in nx.all_pairs_shortest_path_length(graph, len(by_hop)):
            for v, hops in reached.items():
                if hops:
                    pair = frozenset((u, v))
                    self.gaps[pair] = max(self.gaps.get(pair, 0), by_hop[hops - 1])

    def suits(self, cell, mine, partial):
        return (
            (len(mine) <= cell.demand if partial else len(mine) == cell.demand)
            and set(cell.fixed) <= set(mine) <= set(mine if cell.allowed is None else cell.allowed)
            and not set(mine) & set(cell.barred)
            and all(self.band is None or c <= self.band for c in mine)
            and all(abs(c - d) >= cell.self_separation for c, d in combinations(mine, 2))
        )

    def compatible(self, plan):
        for u, v in combinations(plan, 2):
            gap = self.gaps.get(frozenset((u, v)), 0)
            if any(abs(c - d) < gap for c in plan[u] for d in plan[v]):
                return False
        return not self.arcs or all(
            sum(self.arcs.get((u, v), 0) for u in plan if c in plan[u]) < 1
            for v in plan
            for c in plan[v]
        )

    def valid(self, plan, partial=False):
        suited = all(self.suits(cell, plan[cell.id], partial) for cell in self.cells)
        return suited and self.compatible(plan)

    def plans(self, top, partial=False, so_far=None):
        so_far = so_far or {}
        if len(so_far) == len(self.cells):
            yield so_far
            return
        cell = self.cells[len(so_far)]
        for size in range(cell.demand + 1):
            for mine in combinations(range(1, top + 1), size):
                longer = so_far | {cell.id: mine}
                if self.suits(cell, mine, partial) and self.compatible(longer):
                    yield from self.plans(top, partial, longer)


def least_span(problem, most=None):
    rules, tops = Rules(problem), range((most or problem.channels) + 1)
    return next((top for top in tops if next(rules.plans(top), None) is not None), None)


def most_served(problem):
    plans = Rules(problem).plans(problem.channels, partial=True)
    return max((sum(map(len, plan.values())) for plan in plans), default=None)


def schedules(problem):
    """Every partition of the cells into groups that can share a slot."""
    rules, found = Rules(problem), [[]]
    for v in problem.cells.ids:
        found = [
            [*groups[:i], group | {v}, *groups[i + 1 :]]
            for groups in found
            for i, group in enumerate([*groups, frozenset()])
            if rules.compatible(dict.fromkeys(group | {v}, (1,)))
        ]
    return found


def groups_of(plan):
    return frozenset(frozenset(v for v in plan if plan[v] == slot) for slot in plan.values())


def frame(groups, load):
    return sum(max(load[v] for v in group) for group in groups)


def regrets(problem):
    """The worst regret of every schedule, over all extreme loads."""
    ids, every = problem.cells.ids, list(schedules(problem))
    loads = np.array(list(product(*problem.cells.load)))
    frames = [
        sum(loads[:, [ids.index(v) for v in g]].max(axis=1) for g in groups) for groups in every
    ]
    worst = (np.array(frames) - np.min(frames, axis=0)).max(axis=1)
    return dict(zip(map(frozenset, every), worst, strict=True))


def total_penalty(penalties, plan):
    return sum(
        (co if c == d else adjacent if abs(c - d) == 1 else 0)
        for u, v, co, adjacent in penalties
        for c in plan[u]
        for d in plan[v]
    )


def from_graph(graph, **options):
    return Problem.from_graph(nx.convert_node_labels_to_integers(graph), **options)


@st.composite
def problems(draw, *, cells=4, channels=5, demand=2, lists=True, gaps=True, arcs=True):
    """Small problems with any mix of the rules that are switched on."""
    top = draw(st.integers(2, channels))
    some = st.sets(st.integers(1, top), max_size=top)
    gap = st.sampled_from([1, 1, 2, 3] if gaps and draw(st.booleans()) else [1])
    restricted = lists and draw(st.booleans())
    made = []
    for name in "ABCDEFGHIJ"[: draw(st.integers(min(cells, 2), cells))]:
        wanted = draw(st.sampled_from([1, *range(demand + 1)]))
        kind = draw(st.sampled_from(["allowed", "barred", "fixed", ""])) if restricted else ""
        chosen = sorted(draw(some))
        own = {"allowed": chosen, "barred": chosen[:2], "fixed": chosen[: min(wanted, 1)]}
        extra = {kind: own[kind]} if kind else {}
        made.append(Cell(name, wanted, self_separation=draw(gap), **extra))
    ids = [cell.id for cell in made]
    separations = [(u, v, draw(gap)) for u, v in combinations(ids, 2) if draw(st.booleans())]
    weight = st.sampled_from([0, 0.1, 0.2, 0.3, 0.5, 0.7, 1])
    cumulative = arcs and draw(st.booleans())
    digraph = [(u, v, draw(weight)) for u, v in permutations(ids, 2)] if cumulative else []
    by_hop = draw(st.sampled_from([(), (), (), (1, 1), (2, 1) if gaps else (1,)]))
    apart = separations[:2] if cumulative else separations
    return Problem(made, apart, digraph, channels=top, hop_separations=by_hop)


def erlang_b(circuits, erlangs):
    terms = [math.exp(n * math.log(erlangs) - math.lgamma(n + 1)) for n in range(circuits + 1)]
    return terms[-1] / sum(terms)
