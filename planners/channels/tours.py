"""The tour bound for separations.

Listed by channel, the carriers of a clique form a path, each step at least as long as the
separation of its ends. The cheapest way to give each carrier a successor is a transport problem,
and no path is shorter.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from planners.base.arrays import Bools, Ints
from planners.channels.bounds import Bound, named
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import Conflicts, conflicts_of
from planners.sharing.cliques import heavy_cliques

_CLIQUES, _LARGEST, _WIDTHS = 24, 60, 10


def tour_bounds(problem: Problem, meter: Meter) -> list[tuple[Bound, Ints]]:
    """Bounds with their cliques, the strongest first."""
    found: dict[tuple[int, ...], Bound] = {}
    for clique in _promising_cliques(problem):
        if not meter.running:
            break
        # A cell with narrow separations fills the others' gaps, so removing it may raise the bound.
        while tuple(clique) not in found:
            gaps = gap_table(problem, clique)
            span = _shortest_path(gaps, problem.cells.demand[clique])
            found[tuple(clique)] = separation_bound(problem, clique, span)
            if len(clique) > 2:
                clique = np.delete(clique, (gaps @ problem.cells.demand[clique]).argmin())
            meter.charge(1e5 + 300 * gaps.size)
    ranked = sorted(found, key=found.__getitem__, reverse=True)
    return [(found[clique], np.array(clique)) for clique in ranked]


def edge_of_band_bound(problem: Problem) -> Bound:
    """A cell at an edge of the band needs its separation on one side only. Of three cells that
    cannot share a channel, at least one has neither the lowest channel nor the highest."""
    rules, demand = conflicts_of(problem), problem.cells.demand
    inside = {}
    for centre in _pressed(rules, demand):
        star = _star(rules, demand, centre)
        inside[centre] = _shortest_path(gap_table(problem, star), demand[star], star == centre)
    near = {v: set(rules.neighbours.row(v).tolist()) for v in inside}
    bounds = [Bound()]
    for u, v, w in combinations(inside, 3):
        if {v, w} <= near[u] and w in near[v]:
            span, cells = min(inside[u], inside[v], inside[w]), named(problem, np.array([u, v, w]))
            reason = (
                f"cells {cells} and their neighbours need {span} channels, "
                "because one of the three has neither the lowest nor the highest channel"
            )
            bounds.append(Bound(span, reason))
    return max(bounds)


def separation_bound(problem: Problem, clique: Ints, span: int) -> Bound:
    return Bound(
        span, f"cells {named(problem, clique)} need {span} channels to keep their separations"
    )


def gap_table(problem: Problem, clique: Ints) -> Ints:
    rules = conflicts_of(problem)
    gaps = np.diag(problem.cells.self_separation[clique])
    for i, v in enumerate(clique.tolist()):
        others = np.arange(len(clique)) != i
        at = rules.near_start[v] + np.searchsorted(rules.neighbours.row(v), clique[others])
        gaps[i, others] = rules.gap[at]
    return gaps


def _promising_cliques(problem: Problem) -> Iterator[Ints]:
    """The heaviest cliques, and those of a cell with the neighbours it must stay furthest from."""
    rules, demand = conflicts_of(problem), problem.cells.demand
    owners = rules.neighbours.owners
    reach = np.bincount(owners, rules.gap, len(demand)) / np.maximum(rules.neighbours.sizes, 1)
    for weight in (demand, (demand * reach**2).astype(np.int64)):
        cliques, _ = heavy_cliques(rules.neighbours, weight)
        for i in range(min(cliques.rows, _CLIQUES)):
            yield np.sort(cliques.row(i)[:_LARGEST])
    # Lemma 1 of Bertossi, Pinotti and Rizzi: cliques in which every separation is wide.
    for gap in np.unique(rules.gap[rules.gap > 1])[::-1][:_WIDTHS].tolist():
        cliques, _ = heavy_cliques(rules.neighbours.where(rules.gap >= gap), demand)
        for i in range(min(cliques.rows, 2)):
            yield np.sort(cliques.row(i)[:_LARGEST])
    for centre in _pressed(rules, demand):
        yield _star(rules, demand, centre)


def _pressed(rules: Conflicts, demand: Ints) -> list[int]:
    """The cells that lose most to wide separations."""
    lost = np.bincount(rules.neighbours.owners, demand[rules.near] * (rules.gap - 1), len(demand))
    return [
        v
        for v in np.argsort(-demand * lost, kind="stable")[:_CLIQUES].tolist()
        if demand[v] * lost[v]
    ]


def _star(rules: Conflicts, demand: Ints, centre: int) -> Ints:
    mine = slice(rules.near_start[centre], rules.near_start[centre + 1])
    candidates = rules.near[mine][(rules.gap[mine] > 1) & (demand[rules.near[mine]] > 0)]
    clique = [centre]
    while len(candidates) and len(clique) < _LARGEST:
        clique.append(int(candidates[demand[candidates].argmax()]))
        candidates = np.intersect1d(candidates, rules.neighbours.row(clique[-1]))
    return np.sort(clique)


def _shortest_path(gaps: Ints, demand: Ints, off_edge: Bools | bool = False) -> int:
    """A lower bound on the span. A dummy carrier closes the path into a tour; its links cost
    nothing, except to the cells marked `off_edge`."""
    carriers, cost = np.append(demand, 1), np.pad(gaps, (0, 1))
    cost[-1, :-1] = cost[:-1, -1] = off_edge
    count = len(carriers)
    tail, head = np.indices(cost.shape).reshape(2, -1)
    capacity = np.minimum(carriers[tail], carriers[head]) - (tail == head)
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(tail, head + count, capacity, cost.ravel())
    flow.set_nodes_supplies(np.arange(2 * count), np.concatenate([carriers, -carriers]))
    return int(flow.optimal_cost()) + 1 if flow.solve() == flow.OPTIMAL else 0
